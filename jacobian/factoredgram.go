package jacobian

import "github.com/proxscore/proxscore/internal/kernel"

// mixed holds, for each chosen unit, its sensitivities multiplied by the
// samples' factors Lᵢ: one row for each output.
type mixed struct {
	kernel.Matrix
	outputs int
}

func (m *mixed) row(chosenUnit, output int) []float64 { return m.Row(chosenUnit*m.outputs + output) }

func (m *mixed) unit(chosenUnit int) kernel.Matrix {
	return m.Slice(chosenUnit*m.outputs, (chosenUnit+1)*m.outputs, 0, m.Cols)
}

// coupling writes δᵤᵀVδᵥ for each sample.
func (m *mixed) coupling(dst []float64, u, v int) { kernel.SumProducts(dst, m.unit(u), m.unit(v)) }

// mix takes the factors from the pass.
func (b block) mix() mixed {
	f, s, factors := b.of, b.of.pass.selection, b.of.pass.in
	m := mixed{paddedIn(&b.mixed, len(s.units)*f.outputs, b.samples), f.outputs}
	entries := paddedIn(&b.left, f.outputs*f.outputs, b.samples)
	if factors != nil {
		kernel.Transpose(entries, b.rowsOf(factors, entries.Rows))
	}
	for i, u := range s.units {
		for r := range f.outputs {
			switch unit := f.layout.Units[u.unit]; {
			case factors != nil:
				kernel.SumProducts(m.row(i, r), entries.Slice(r*f.outputs+unit.First, r*f.outputs+unit.End, 0, b.samples), b.SensitivitiesOf(unit))
			case unit.First <= r && r < unit.End:
				copy(m.row(i, r), b.Sensitivity(unit, r))
			default:
				clear(m.row(i, r))
			}
		}
	}
	return m
}

func (f *factored) gram(dst kernel.Matrix, factors []float64, columns []int) error {
	const termsPerUnit = 3 // from which on summing over the outputs first repays its extra products
	s, n := f.choose(columns), len(columns)
	add, position := addGramByOutput, func(e int) int { return e }
	if f.outputs > 1 && s.oneTermEach && n >= termsPerUnit*len(s.units) {
		add, position = addGramByUnit, func(e int) int { return s.terms[e].position }
	}
	total := matrixIn(&f.unordered, n, n)
	err := f.sumBlocks(n*n/4, pass{selection: s, in: factors, out: total.Data, work: add})
	for e := range n {
		for g, entry := range total.Row(e)[e:] {
			p, q := position(e), position(e+g)
			dst.Data[min(p, q)*dst.Stride+max(p, q)] = entry
		}
	}
	return err
}

// panel writes the block's rows of LJ for one output, transposed. It adds up the terms of each column.
func (m *mixed) panel(dst kernel.Matrix, b block, s *selection, output int) {
	if !s.oneTermEach {
		clear(dst.Data)
	}
	for i, u := range s.units {
		for _, t := range s.terms[u.first:u.end] {
			if s.oneTermEach {
				kernel.Mul(dst.Row(t.position), b.Activations.Row(t.activation), m.row(i, output))
			} else {
				kernel.MulAdd(dst.Row(t.position), b.Activations.Row(t.activation), m.row(i, output))
			}
		}
	}
}

// addGramByOutput takes one output at a time.
func addGramByOutput(b block, partial []float64) {
	s, m := b.of.pass.selection, b.mix()
	gram := kernel.View(partial, len(s.columns), len(s.columns))
	panel := matrixIn(&b.right, gram.Rows, b.samples)
	for r := range m.outputs {
		m.panel(panel, b, s, r)
		kernel.Syrk(false, 1, panel, 1, gram)
	}
}

// addGramByUnit sums over the outputs first, once for each pair of units, so
// that the matrix products cost no more for many outputs than for one. Its
// matrix is in the order of the terms.
func addGramByUnit(b block, partial []float64) {
	s, m := b.of.pass.selection, b.mix()
	gram := kernel.View(partial, len(s.columns), len(s.columns))
	coupling := matrixIn(&b.outputs, 1, b.samples).Data
	for i, u := range s.units {
		own := paddedIn(&b.left, u.end-u.first, b.samples)
		for e, t := range s.terms[u.first:u.end] {
			copy(own.Row(e), b.Activations.Row(t.activation))
		}
		later := paddedIn(&b.right, len(s.terms)-u.first, b.samples)
		for k := i; k < len(s.units); k++ {
			m.coupling(coupling, i, k)
			for e := s.units[k].first; e < s.units[k].end; e++ {
				kernel.Mul(later.Row(e-u.first), b.Activations.Row(s.terms[e].activation), coupling)
			}
		}
		kernel.Gemm(false, true, 1, own, later, 1, gram.Slice(u.first, u.end, u.first, gram.Cols))
	}
}

func (f *factored) gramDiagonal(dst, factors []float64, columns []int) error {
	s := f.choose(columns)
	if f.layout.Shared {
		return f.sumBlocks(len(s.terms)*f.outputs, pass{selection: s, in: factors, out: dst, work: addSharedGramDiagonal})
	}
	return f.sumBlocks(f.productCost(s), pass{selection: s, in: factors, out: dst, work: addGramDiagonal})
}

func addGramDiagonal(b block, partial []float64) {
	s, m, work := b.of.pass.selection, b.mix(), matrixIn(&b.right, 2, b.samples)
	coupling, weighted := work.Row(0), work.Row(1)
	for i, u := range s.units {
		m.coupling(coupling, i, i)
		for _, t := range s.terms[u.first:u.end] {
			kernel.Mul(weighted, b.Activations.Row(t.activation), coupling)
			partial[t.position] += kernel.Dot(weighted, b.Activations.Row(t.activation))
		}
	}
}

// addSharedGramDiagonal adds the terms of each column before it squares them.
func addSharedGramDiagonal(b block, partial []float64) {
	m, panel := b.mix(), matrixIn(&b.right, len(partial), b.samples)
	for r := range m.outputs {
		m.panel(panel, b, b.of.pass.selection, r)
		for p := range partial {
			partial[p] += kernel.Dot(panel.Row(p), panel.Row(p))
		}
	}
}
