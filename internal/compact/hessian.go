// Package compact holds the Hessians of a loss of many outputs in rows × outputs numbers, where
// their factors would take rows × outputs². That serves a loss that is a sum over the outputs, whose
// Hessian is diagonal, and softmax, whose Hessian is a diagonal less a rank one.
package compact

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Hessian is V, which has one block for each row: diag(d), or if it is coupled, diag(d) − ddᵀ/Σd.
//
// Its diagonal is kept apart, and its products centre twice, so that they keep their relative
// accuracy where a model is so sure that 1 − p is lost in rounding.
type Hessian struct {
	// D and Diagonal have a row for each output, so that work runs along the rows of the data.
	D, Diagonal kernel.Matrix
	// InverseSums holds 1/Σd, which is finite also where d is 0. It is nil unless the Hessian is coupled.
	InverseSums []float64
}

// centringPasses has the second correct the rounding of the first.
const centringPasses = 2

// New returns a Hessian of zeros.
func New(rows, outputs int, coupled bool) *Hessian {
	h := &Hessian{D: kernel.NewMatrix(outputs, rows)}
	if h.Diagonal = h.D; coupled {
		h.Diagonal, h.InverseSums = kernel.NewMatrix(outputs, rows), make([]float64, rows)
	}
	return h
}

// Coupled reports whether the blocks have their rank one.
func (h *Hessian) Coupled() bool { return h.InverseSums != nil }

// Set takes d for the rows from first on, row after row, and overwrites it. Calls for different rows may run at once.
func (h *Hessian) Set(first int, d []float64) {
	outputs := h.D.Rows
	rows := len(d) / outputs
	planes := h.D.Slice(0, outputs, first, first+rows)
	if kernel.Transpose(planes, kernel.View(d, rows, outputs)); !h.Coupled() {
		return
	}
	const leastSum = 0x1p-1000 // whose inverse is finite
	diagonal, inverses, largest, rest := h.Diagonal.Slice(0, outputs, first, first+rows), h.InverseSums[first:][:rows], d[:rows], d[rows:2*rows]
	kernel.SplitLargest(largest, rest, planes, inverses)
	kernel.Add(inverses, largest, rest)
	kernel.Affine(inverses, 1, inverses, leastSum)
	ones := diagonal.Row(0)
	kernel.Affine(ones, 0, largest, 1)
	kernel.Div(inverses, ones, inverses)
	for c := range outputs {
		own, others := planes.Row(c), diagonal.Row(c)
		kernel.Sub(others, largest, own)
		kernel.Add(others, others, rest)
		kernel.Mul(others, others, inverses)
		kernel.Mul(others, others, own)
	}
}

// At returns entry (a, b) of a row's block.
func (h *Hessian) At(row, a, b int) float64 {
	switch {
	case a == b:
		return h.Diagonal.Data[a*h.D.Stride+row]
	case h.Coupled():
		return -h.D.Data[a*h.D.Stride+row] * h.InverseSums[row] * h.D.Data[b*h.D.Stride+row]
	}
	return 0
}

// MulPlanes overwrites u with Vu. It has a row for each output, and a column for each of the data's
// rows from first on. The space has as many numbers as u has columns.
func (h *Hessian) MulPlanes(u kernel.Matrix, first int, space []float64) {
	d := h.D.Slice(0, u.Rows, first, first+u.Cols)
	h.centre(u, first, space)
	for c := range u.Rows {
		kernel.Mul(u.Row(c), u.Row(c), d.Row(c))
	}
}

// centre takes from each column of u its mean under d, if the Hessian is coupled.
func (h *Hessian) centre(u kernel.Matrix, first int, space []float64) {
	for pass := 0; pass < centringPasses && h.Coupled(); pass++ {
		kernel.SumProducts(space, h.D.Slice(0, u.Rows, first, first+u.Cols), u)
		kernel.Mul(space, space, h.InverseSums[first:][:u.Cols])
		kernel.EachRow(kernel.Sub, u, u, space)
	}
}

// centreTrans is the transpose of centre.
func (h *Hessian) centreTrans(u kernel.Matrix, first int, space []float64) {
	for pass := 0; pass < centringPasses && h.Coupled(); pass++ {
		kernel.SumRows(space, u)
		kernel.Mul(space, space, h.InverseSums[first:][:u.Cols])
		kernel.Affine(space, -1, space, 0)
		for c := range u.Rows {
			kernel.MulAdd(u.Row(c), h.D.Row(c)[first:][:u.Cols], space)
		}
	}
}

// Mul overwrites u, which goes row after row, with Vu. The buffer grows as needed.
func (h *Hessian) Mul(u []float64, buffer *[]float64) { h.byPlanes(u, buffer, h.MulPlanes) }

// MulRoot is Mul for the factor L = diag(√d)·(I − 1dᵀ/Σd) of V = LᵀL, or for Lᵀ if trans.
func (h *Hessian) MulRoot(trans bool, u []float64, buffer *[]float64) {
	h.byPlanes(u, buffer, func(planes kernel.Matrix, first int, space []float64) {
		if !trans {
			h.centre(planes, first, space)
		}
		for c := range planes.Rows {
			kernel.Sqrt(space, h.D.Row(c)[first:][:len(space)])
			kernel.Mul(planes.Row(c), planes.Row(c), space)
		}
		if trans {
			h.centreTrans(planes, first, space)
		}
	})
}

// byPlanes transposes u for some work and back, a few rows at a time so that they stay in the cache.
func (h *Hessian) byPlanes(u []float64, buffer *[]float64, work func(planes kernel.Matrix, first int, space []float64)) {
	const blockRows = 248 // not a power of 2, at which the planes would share their cache sets
	outputs, rows := h.D.Rows, h.D.Cols
	*buffer = slices.Grow((*buffer)[:0], (outputs+1)*blockRows)[:(outputs+1)*blockRows]
	for first := 0; first < rows; first += blockRows {
		count := min(blockRows, rows-first)
		byRow, planes := kernel.View(u[first*outputs:][:count*outputs], count, outputs), kernel.View((*buffer)[count:], outputs, count)
		kernel.Transpose(planes, byRow)
		work(planes, first, (*buffer)[:count])
		kernel.Transpose(byRow, planes)
	}
}
