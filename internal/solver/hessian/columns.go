package hessian

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
)

// SparseInput returns the nonzeros of the input that a parameter of a linear model multiplies. It reports false
// unless they are stored as sparse, in this process, and V is in a form that [Columns] can take.
func (c *GaussNewton) SparseInput(parameter int) (rows []int32, values []float64, ok bool) {
	if v, ok := c.rowHessians.(*compactRows); ok && c.Height()+c.Rows <= math.MaxInt32 {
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
	starts, splits       []int // of each column, and of its part in N
	rows                 []int32
	values, rootInverses []float64
	positive, size       int // of an image: Ps, and all
}

// Load takes the parameters at the current point. They have a [GaussNewton.SparseInput].
func (m *Columns) Load(c *GaussNewton, parameters []int) {
	m.starts, m.splits, m.rows, m.values = append(m.starts[:0], 0), m.splits[:0], m.rows[:0], m.values[:0]
	m.positive, m.size = c.Height(), c.Height()
	v, isCompact := c.rowHessians.(*compactRows)
	if isCompact && v.Coupled() {
		m.size, m.rootInverses = m.size+c.Rows, append(m.rootInverses[:0], v.InverseSums...)
		kernel.Sqrt(m.rootInverses, m.rootInverses)
	}
	for _, parameter := range parameters {
		rows, inputs, _ := c.SparseInput(parameter)
		if !isCompact {
			factors, values := c.Numbers(), m.extend(rows, 0)
			for e, i := range rows {
				values[e] = factors[i] * inputs[e]
			}
			m.splits, m.starts = append(m.splits, len(m.rows)), append(m.starts, len(m.rows))
			continue
		}
		output := parameter % c.Outputs
		d, values := v.D.Row(output), m.extend(rows, output*c.Rows)
		for e, i := range rows {
			values[e] = math.Sqrt(d[i]) * inputs[e]
		}
		if m.splits = append(m.splits, len(m.rows)); v.Coupled() {
			values = m.extend(rows, m.positive)
			for e, i := range rows {
				values[e] = d[i] * m.rootInverses[i] * inputs[e]
			}
		}
		m.starts = append(m.starts, len(m.rows))
	}
}

// extend appends entries in some rows, and returns the room for their values.
func (m *Columns) extend(rows []int32, offset int) []float64 {
	start := len(m.rows)
	m.rows, m.values = append(m.rows, rows...), slices.Grow(m.values, len(rows))[:start+len(rows)]
	for e := start; offset > 0 && e < len(m.rows); e++ {
		m.rows[e] += int32(offset)
	}
	return m.values[start:]
}

// ImageSize returns the length of an image.
func (m *Columns) ImageSize() int { return m.size }

// Add adds a multiple of column k to an image.
func (m *Columns) Add(image []float64, k int, scale float64) {
	start, end := m.starts[k], m.starts[k+1]
	kernel.SparseAxpy(scale, m.rows[start:end], m.values[start:end], image)
}

// Dot returns entry k of RᵀRs, given the image of s.
func (m *Columns) Dot(image []float64, k int) float64 {
	start, split, end := m.starts[k], m.splits[k], m.starts[k+1]
	dot := kernel.SparseDot(m.rows[start:split], m.values[start:split], image)
	if split < end {
		dot -= kernel.SparseDot(m.rows[split:end], m.values[split:end], image)
	}
	return dot
}

// Inner returns sᵀRᵀRt, given the images of s and t.
func (m *Columns) Inner(s, t []float64) float64 {
	return kernel.Dot(s[:m.positive], t[:m.positive]) - kernel.Dot(s[m.positive:], t[m.positive:])
}
