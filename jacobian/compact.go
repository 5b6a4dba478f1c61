package jacobian

import (
	"github.com/proxscore/proxscore/internal/compact"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/slice"
)

// offer is embedded under a private name.
type offer = compact.Offer

// compactModel is the [compact.Model] of a linear model of several outputs. One of its storages is nil.
type compactModel struct {
	*Jacobian
	dense  *factored
	sparse *sparse

	byOutput []int // the positions of the chosen columns, sorted by their outputs
	starts   []int // of each output among those
	total    []float64
	summer   summer
	scratch  []scratch // for each worker
}

func newCompactModel(j *Jacobian) *compactModel {
	m := &compactModel{Jacobian: j, scratch: make([]scratch, parallel.Workers())}
	m.dense, _ = j.storage.(*factored)
	m.sparse, _ = j.storage.(*sparse)
	return m
}

func (m *compactModel) orAll(columns []int) []int {
	if columns == nil {
		return m.all
	}
	return columns
}

func (m *compactModel) Intercepts() int {
	return m.program.Size() - m.program.Inputs()*m.program.Outputs()
}

func (m *compactModel) SparseInput(parameter int) (rows []int32, values []float64, ok bool) {
	if m.sparse == nil {
		return nil, nil, false
	}
	rows, values, _ = m.sparse.column(parameter)
	return rows, values, true
}

func (m *compactModel) GramMul(dst, v []float64, h *compact.Hessian, columns []int) error {
	if columns = m.orAll(columns); m.sparse != nil {
		moves := m.sparse.move(v, columns)
		h.MulPlanes(moves, 0, matrixIn(&m.total, 1, m.rows).Data)
		m.sparse.pull(dst, moves, columns)
		return nil
	}
	s := m.dense.chooseToMove(v, columns)
	return m.dense.sumBlocks(2*m.dense.productCost(s), pass{selection: s, in: v, out: dst, hessian: h, work: func(b block, partial []float64) {
		moves := b.move()
		b.of.pass.hessian.MulPlanes(moves, b.start, matrixIn(&b.right, 1, b.samples).Data)
		b.pull(partial, moves)
	}})
}

func (m *compactModel) GramDiagonal(dst []float64, h *compact.Hessian, columns []int) error {
	if columns = m.orAll(columns); m.sparse != nil {
		m.sparse.eachColumn(columns, func(position int, samples []int32, values []float64, output int) {
			total, diagonal := 0.0, h.Diagonal.Row(output)
			for e, i := range samples {
				total += values[e] * values[e] * diagonal[i]
			}
			dst[position] = total
		})
		return nil
	}
	s := m.dense.choose(columns)
	return m.dense.sumBlocks(m.dense.productCost(s), pass{selection: s, out: dst, hessian: h, work: func(b block, partial []float64) {
		f, weighted := b.of, matrixIn(&b.right, 1, b.samples).Data
		for _, t := range f.pass.terms {
			kernel.Mul(weighted, b.Activations.Row(t.activation), f.pass.hessian.Diagonal.Row(f.layout.Units[t.unit].First)[b.start:][:b.samples])
			partial[t.position] += kernel.Dot(weighted, b.Activations.Row(t.activation))
		}
	}})
}

// Gram takes two sums over the rows. The rank ones give the entries between different outputs, in one
// product, and the diagonal of V gives a small block for each output.
func (m *compactModel) Gram(dst kernel.Matrix, h *compact.Hessian, columns []int) error {
	columns = m.orAll(columns)
	n := len(columns)
	if s := m.sparse; s != nil && float64(s.nonzerosOf(columns)) < denseEnough*float64(n)*float64(m.rows) {
		return s.foldedGram(dst, columns, func(gram kernel.Matrix, first, end int) { s.addOuterProducts(gram, h.At, first, end) })
	}
	widest := m.sortByOutput(columns)
	blocks, total := ceilDiv(m.rows, linearBlockRows), matrixIn(&m.total, n, n+widest)
	// Each part clears and adds a whole matrix, so a large one gets few.
	const fewestParts, partEntries = 4, 1 << 18
	parts := min(blocks, mostParts, max(fewestParts, partEntries/(n*n)))
	err := m.summer.sum(total.Data, parts, workersFor(n*n/4*m.rows, len(m.scratch)), func(worker, part int, partial []float64) error {
		for block, end := share(blocks, parts, part); block < end; block++ {
			if err := m.interrupt.check(); err != nil {
				return err
			}
			m.addGram(kernel.View(partial, n, n+widest), &m.scratch[worker], h, columns, block)
		}
		return nil
	})
	for output, first := range m.starts[:len(m.starts)-1] {
		for e, end := first, m.starts[output+1]; e < end; e++ {
			row := total.Row(e)
			copy(row[first:end], row[n:])
			for g, entry := range row[e:n] {
				p, q := m.byOutput[e], m.byOutput[e+g]
				dst.Data[min(p, q)*dst.Stride+max(p, q)] = entry
			}
		}
	}
	return err
}

// sortByOutput is a counting sort. It returns the most columns that one output has.
func (m *compactModel) sortByOutput(columns []int) (widest int) {
	outputs := m.program.Outputs()
	m.starts, m.byOutput = slice.Sized(m.starts, outputs+1), slice.Sized(m.byOutput, len(columns))
	clear(m.starts)
	for _, parameter := range columns {
		m.starts[parameter%outputs]++
	}
	end := 0
	for output, count := range m.starts {
		end, widest = end+count, max(widest, count)
		m.starts[output] = end
	}
	for position := len(columns) - 1; position >= 0; position-- {
		output := columns[position] % outputs
		m.starts[output]--
		m.byOutput[m.starts[output]] = position
	}
	return widest
}

// addGram adds a block of rows, in the order of byOutput. Each output's own block goes to the right of the square.
func (m *compactModel) addGram(sums kernel.Matrix, space *scratch, h *compact.Hessian, columns []int, block int) {
	n, start := len(columns), block*linearBlockRows
	samples := min(linearBlockRows, m.rows-start)
	panel, work := paddedIn(&space.left, n, samples), matrixIn(&space.outputs, 2, samples)
	roots, rankOne := work.Row(0), work.Row(1)
	if h.Coupled() {
		kernel.Sqrt(roots, h.InverseSums[start:][:samples])
	}
	for output, first := range m.starts[:len(m.starts)-1] {
		count := m.starts[output+1] - first
		inputs, weighted := panel.Slice(first, first+count, 0, samples), paddedIn(&space.right, count, samples)
		for e := range count {
			m.copyInput(inputs.Row(e), columns[m.byOutput[first+e]], block)
			kernel.Mul(weighted.Row(e), inputs.Row(e), h.Diagonal.Row(output)[start:][:samples])
		}
		kernel.Gemm(false, true, 1, weighted, inputs, 1, sums.Slice(first, first+count, n, n+count))
		if h.Coupled() && count > 0 {
			kernel.Mul(rankOne, roots, h.D.Row(output)[start:][:samples])
			for e := range count {
				kernel.Mul(inputs.Row(e), inputs.Row(e), rankOne)
			}
		}
	}
	if h.Coupled() {
		kernel.Syrk(false, -1, panel, 1, sums.Slice(0, n, 0, n))
	}
}

// copyInput writes a block of rows of the input that a parameter multiplies.
func (m *compactModel) copyInput(dst []float64, parameter, block int) {
	if m.sparse != nil {
		m.sparse.copyInput(dst, parameter, block*linearBlockRows)
		return
	}
	activation := plan.Ones
	if input := parameter / m.program.Outputs(); input < m.program.Inputs() {
		activation = m.dense.layout.Uses[0].Activation + input
	}
	factors, _ := m.dense.source(0, block) // a linear model's are stored, and cannot fail
	copy(dst, factors.Activations.Row(activation))
}
