package terms

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// isDense says that a column costs less in a matrix product than entry by entry.
func (c *column) isDense(rows int) bool { return 12*len(c.rows) > rows }

// addGram adds to h the products of some of the columns, times a sign. Each is first multiplied by the scales of its output.
func addGram(h kernel.Matrix, sign float64, columns []*column, some []int, scales kernel.Matrix) {
	const blockRows = 128
	count := scales.Cols
	order := slices.DeleteFunc(slices.Clone(some), func(j int) bool { return !columns[j].isDense(count) })
	dense := len(order)
	order = append(order, slices.DeleteFunc(slices.Clone(some), func(j int) bool { return columns[j].isDense(count) })...)

	// Of own, only the upper triangle of the dense and the sparse corner is filled, and the part below the former.
	own, block, next := kernel.NewMatrix(len(order), len(order)), kernel.NewMatrix(dense, blockRows), make([]int, len(order))
	byRow := kernel.NewMatrix(blockRows, dense)
	var places [blockRows][]int32
	var entries [blockRows][]float64
	for start := 0; start < count; start += blockRows {
		clear(block.Data)
		for k, j := range order {
			c, scale, at := columns[j], scales.Row(columns[j].Output), next[k]
			for ; at < len(c.rows) && int(c.rows[at]) < start+blockRows; at++ {
				if row := int(c.rows[at]); k < dense {
					block.Data[k*blockRows+row-start] = scale[row] * c.values[at]
				} else if scale[row] != 0 {
					places[row-start], entries[row-start] = append(places[row-start], int32(k)), append(entries[row-start], scale[row]*c.values[at])
				}
			}
			next[k] = at
		}
		kernel.Transpose(byRow, block)
		kernel.Syrk(true, 1, byRow, 1, own.Slice(0, dense, 0, dense))
		for i := range places {
			for e, k := range places[i] {
				kernel.Axpy(entries[i][e], byRow.Row(i), own.Row(int(k))[:dense])
			}
			kernel.SparseOuter(own, places[i], entries[i])
			places[i], entries[i] = places[i][:0], entries[i][:0]
		}
	}
	for a, i := range order {
		row := h.Row(i)
		for b, j := range order {
			first, second := min(a, b), max(a, b)
			if first < dense && second >= dense {
				first, second = second, first
			}
			row[j] += sign * own.Data[first*own.Stride+second]
		}
	}
}

// hessian returns that of a quadratic in the columns' weights.
func (q *quadratic) hessian(columns []*column) kernel.Matrix {
	h, roots := kernel.NewMatrix(len(columns), len(columns)), kernel.NewMatrix(q.curvature.Rows, q.curvature.Cols)
	kernel.Sqrt(roots.Data, q.curvature.Data)
	byOutput := make([][]int, roots.Rows)
	for j, c := range columns {
		byOutput[c.Output] = append(byOutput[c.Output], j)
	}
	for _, some := range byOutput {
		addGram(h, 1, columns, some, roots)
	}
	if q.coupling.Data != nil {
		addGram(h, -1, columns, slices.Concat(byOutput...), q.coupling)
	}
	return h
}

// system is a quadratic in the change of some weights, where the intercepts follow them at their best.
type system struct {
	hessian  kernel.Matrix
	gradient []float64
	// UᵀU is the intercepts' Hessian. Cross and own are U⁻ᵀ times their mixed derivatives and their gradient.
	factor, cross, own kernel.Matrix
}

// newSystem returns nil if the quadratic is flat or not finite.
func newSystem(q *quadratic, b *builder, columns []*column) *system {
	const damping = 1e-8 // softmax leaves the sum of its intercepts free
	width := q.slope.Rows
	var all []*column
	for c := range width {
		all = append(all, &column{Weight: Weight{Key: Key{Output: c}}, rows: b.all, values: b.ones})
	}
	all = append(all, columns...)
	h, gradient := q.hessian(all), make([]float64, len(all))
	for j, c := range all {
		gradient[j] = kernel.SparseDot(c.rows, c.values, q.slope.Row(c.Output))
	}
	s := &system{
		hessian: h.Slice(width, len(all), width, len(all)), gradient: gradient[width:],
		factor: h.Slice(0, width, 0, width), cross: h.Slice(0, width, width, len(all)), own: kernel.View(gradient, width, 1),
	}
	for c := range width {
		s.factor.Row(c)[c] += damping * q.typical
	}
	if !kernel.Cholesky(s.factor) {
		return nil
	}
	kernel.SolveTriangular(true, s.factor, s.cross)
	kernel.SolveTriangular(true, s.factor, s.own)
	kernel.Gemm(true, false, -1, s.cross, s.cross, 1, s.hessian)
	kernel.Gemv(true, -1, s.cross, s.own.Data, 1, s.gradient)
	return s
}

// intercepts returns their change, for one of the weights.
func (s *system) intercepts(change []float64) []float64 {
	own := kernel.View(slices.Clone(s.own.Data), s.own.Rows, 1)
	kernel.Gemv(false, -1, s.cross, change, -1, own.Data)
	kernel.SolveTriangular(false, s.factor, own)
	return own.Data
}
