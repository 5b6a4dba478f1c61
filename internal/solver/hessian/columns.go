package hessian

import (
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/solver/forward"
)

// SparseInput returns the nonzeros of the input that a parameter of a linear model multiplies. It reports false
// unless they are stored as sparse, in this process, and V is in a form that [Columns] can take.
func (c *GaussNewton) SparseInput(parameter int) (rows []int32, values []float64, ok bool) {
	if v, ok := c.rowHessians.(*compactRows); ok {
		return v.model.SparseInput(parameter)
	}
	if model, ok := c.Model.(forward.Sparse); ok && c.Outputs == 1 {
		return model.SparseColumn(parameter)
	}
	return nil, nil, false
}

// Columns is RᵀR on some parameters of a sparse linear model, as PᵀP − NᵀN. P comes from the diagonal
// part of V and N from its rank ones, if it has any, so both are as sparse as the inputs, which R is
// not. The image of a step s is Ps followed by Ns.
type Columns struct {
	columns              []column
	values, rootInverses []float64
	rows, positive, size int // of the data; and of an image: Ps, and all
}

// column has the same rows in both parts, and shares them with the model.
type column struct {
	rows               []int32
	positive, negative []float64
	offset             int // of its output in Ps
}

// Load takes the parameters at the current point. They have a [GaussNewton.SparseInput].
func (m *Columns) Load(c *GaussNewton, parameters []int) {
	m.columns, m.rows, m.positive, m.size = slice.Sized(m.columns, len(parameters)), c.Rows, c.Height(), c.Height()
	v, isCompact := c.rowHessians.(*compactRows)
	count, parts := 0, 1
	if isCompact && v.Coupled() {
		parts, m.size, m.rootInverses = 2, m.size+c.Rows, slice.Sized(m.rootInverses, c.Rows)
		kernel.Sqrt(m.rootInverses, v.InverseSums)
	}
	for k, parameter := range parameters {
		rows, inputs, _ := c.SparseInput(parameter)
		m.columns[k], count = column{rows: rows, positive: inputs, offset: parameter % c.Outputs * c.Rows}, count+parts*len(rows)
	}
	m.values = slice.Sized(m.values, count)
	rest := m.values
	for k := range m.columns {
		own := &m.columns[k]
		inputs, n := own.positive, len(own.rows)
		own.positive, own.negative, rest = rest[:n], rest[n:parts*n], rest[parts*n:]
		if !isCompact {
			gather(own.positive, c.Numbers(), own.rows)
			kernel.Mul(own.positive, own.positive, inputs)
			continue
		}
		if gather(own.positive, v.D.Data[own.offset:][:c.Rows], own.rows); v.Coupled() {
			gather(own.negative, m.rootInverses, own.rows)
			kernel.Mul(own.negative, own.negative, own.positive)
			kernel.Mul(own.negative, own.negative, inputs)
		}
		kernel.Sqrt(own.positive, own.positive)
		kernel.Mul(own.positive, own.positive, inputs)
	}
}

func gather(dst, v []float64, rows []int32) {
	if len(rows) == len(v) {
		copy(dst, v)
		return
	}
	for e, i := range rows[:len(dst)] {
		dst[e] = v[i]
	}
}

// ImageSize returns the length of an image.
func (m *Columns) ImageSize() int { return m.size }

// Add adds a multiple of column k to an image.
func (m *Columns) Add(image []float64, k int, scale float64) {
	own := &m.columns[k]
	if kernel.SparseAxpy(scale, own.rows, own.positive, image[own.offset:][:m.rows]); len(own.negative) > 0 {
		kernel.SparseAxpy(scale, own.rows, own.negative, image[m.positive:])
	}
}

// Dot returns entry k of RᵀRs, given the image of s.
func (m *Columns) Dot(image []float64, k int) float64 {
	own := &m.columns[k]
	dot := kernel.SparseDot(own.rows, own.positive, image[own.offset:][:m.rows])
	if len(own.negative) > 0 {
		dot -= kernel.SparseDot(own.rows, own.negative, image[m.positive:])
	}
	return dot
}

// Inner returns sᵀRᵀRt, given the images of s and t.
func (m *Columns) Inner(s, t []float64) float64 {
	return kernel.Dot(s[:m.positive], t[:m.positive]) - kernel.Dot(s[m.positive:], t[m.positive:])
}
