package hessian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/losses"
)

// blockFactors holds each row's block of L in full, as any loss gives it and any model takes it.
type blockFactors struct {
	model         forward.Model
	rows, outputs int
	factors       []float64

	planes   []float64 // the factors transposed, so that a product runs along the rows
	from, to []float64
	moves    []float64
	header   mat.SymDense
}

func newBlockFactors(model forward.Model, factors []float64) *blockFactors {
	rows, outputs, _ := model.Dims()
	if factors == nil {
		factors = make([]float64, rows*outputs*outputs)
	}
	return &blockFactors{model: model, rows: rows, outputs: outputs, factors: factors}
}

func (h *blockFactors) Differentiate(slopes []float64, loss losses.Loss, b losses.Batch, first int, weights []float64) {
	size := h.outputs * h.outputs
	factors := h.factors[first*size:][:len(weights)*size]
	loss.Derivatives(slopes, factors, b)
	eachRun(weights, func(first, end int) {
		scaled := factors[first*size : end*size]
		kernel.Affine(scaled, math.Sqrt(weights[first]), scaled, 0)
	})
}

// eachRun visits the runs of equal weights, of which there is usually one.
func eachRun(weights []float64, visit func(first, end int)) {
	for first, end := 0, 0; first < len(weights); first = end {
		for end < len(weights) && weights[end] == weights[first] {
			end++
		}
		visit(first, end)
	}
}

func (h *blockFactors) Changed() { h.planes = h.planes[:0] }

func (h *blockFactors) Numbers() []float64 { return h.factors }

func (h *blockFactors) MulFactors(trans bool, u []float64) {
	n := h.outputs
	if n == 1 {
		kernel.Mul(u, u, h.factors)
		return
	}
	if len(h.planes) == 0 {
		linalg.Resize(len(h.factors), &h.planes)
		kernel.Transpose(kernel.View(h.planes, n*n, h.rows), kernel.View(h.factors, h.rows, n*n))
	}
	linalg.Resize(len(u), &h.from, &h.to)
	planes, from, to := kernel.View(h.planes, n*n, h.rows), kernel.View(h.from, n, h.rows), kernel.View(h.to, n, h.rows)
	kernel.Transpose(from, kernel.View(u, h.rows, n))
	clear(h.to)
	for a := range n {
		for b := range n {
			if trans {
				kernel.MulAdd(to.Row(a), planes.Row(b*n+a), from.Row(b))
			} else {
				kernel.MulAdd(to.Row(a), planes.Row(a*n+b), from.Row(b))
			}
		}
	}
	kernel.Transpose(kernel.View(u, h.rows, n), to)
}

func (h *blockFactors) MulLoss(u []float64) {
	h.MulFactors(false, u)
	h.MulFactors(true, u)
}

func (h *blockFactors) Mul(dst, s []float64, columns []int) {
	linalg.Resize(h.rows*h.outputs, &h.moves)
	forward.Must(h.model.MulVec(h.moves, s, columns))
	h.MulLoss(h.moves)
	forward.Must(h.model.MulVecTrans(dst, h.moves, columns))
}

func (h *blockFactors) Diagonal(dst []float64, columns []int) {
	forward.Must(h.model.GramDiagonal(dst, h.factors, columns))
}

func (h *blockFactors) gram(dst kernel.Matrix, columns []int) {
	forward.Must(h.model.Gram(symmetric(&h.header, dst), h.factors, columns))
}

// symmetric makes a header a view of m.
func symmetric(header *mat.SymDense, m kernel.Matrix) *mat.SymDense {
	header.SetRawSymmetric(blas64.Symmetric{N: m.Rows, Stride: m.Stride, Data: m.Data, Uplo: blas.Upper})
	return header
}

func (h *blockFactors) blank() rowHessians { return newBlockFactors(h.model, nil) }

func (h *blockFactors) withDiagonal(roots []float64) rowHessians {
	other := newBlockFactors(h.model, nil)
	for k, root := range roots {
		other.factors[k*h.outputs+k%h.outputs] = root
	}
	return other
}

func (h *blockFactors) unsaturated(weights []float64, least float64) (_ rowHessians, anySaturated bool) {
	const trace = 1e-6 // of a saturated class in the others' rows, which scaling by the diagonal would bring back
	factors := slices.Clone(h.factors)
	for k := range h.rows * h.outputs {
		row, weight := factors[k*h.outputs:][:h.outputs], weights[k/h.outputs]
		if size := kernel.Dot(row, row); size > least*weight {
			kernel.Affine(row, 1/math.Sqrt(size), row, 0)
			for output, entry := range row {
				if math.Abs(entry) < trace {
					row[output] = 0
				}
			}
		} else {
			clear(row)
			anySaturated = anySaturated || weight > 0
		}
	}
	return newBlockFactors(h.model, factors), anySaturated
}
