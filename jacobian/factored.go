package jacobian

import (
	"github.com/proxscore/proxscore/internal/compact"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/parallel"
)

// blockSource returns the factors of a block of rows. They stay valid until the
// same worker asks again.
type blockSource func(worker, block int) (plan.Factors, error)

// factored holds J as activations and sensitivities; see [plan.Layout].
type factored struct {
	layout                   *plan.Layout
	rows, outputs, blockRows int
	parameters               int
	source                   blockSource
	interrupt                *interrupt

	everything, some selection // the gradient and the working set take turns
	scratch          []scratch // for each worker
	summer           summer
	weights          [][]float64 // for each dense use
	unordered        []float64   // a Gram matrix

	pass        pass
	job         parallel.Job[*factored]
	addPartFunc func(worker, part int, partial []float64) error // bound once, since a method value is allocated
}

// A pass is one job on every block. Its work finds the operands in the block, and captures
// nothing, so that a pass does not allocate.
type pass struct {
	*selection
	in, out []float64
	hessian *compact.Hessian
	work    func(b block, partial []float64)
}

type scratch struct {
	units, outputs, left, right, mixed []float64
}

func newFactored(program *plan.Program, rows int, interrupt *interrupt, source blockSource) *factored {
	f := &factored{
		layout: program.Layout(), rows: rows, outputs: program.Outputs(), blockRows: program.BlockRows(),
		parameters: program.Size(), source: source, interrupt: interrupt,
		scratch: make([]scratch, parallel.Workers()), weights: make([][]float64, len(program.Layout().Uses)),
	}
	f.addPartFunc = f.addPart
	return f
}

// block is the factors of the samples from start on, and a worker's scratch space.
type block struct {
	plan.Factors
	*scratch
	of             *factored
	start, samples int
}

func (f *factored) blocks() int { return (f.rows + f.blockRows - 1) / f.blockRows }

func (f *factored) visit(worker, index int, partial []float64) error {
	factors, err := f.source(worker, index)
	if err == nil {
		f.pass.work(block{factors, &f.scratch[worker], f, index * f.blockRows, factors.Activations.Cols}, partial)
	}
	return err
}

// eachBlock runs a pass of about cost multiplications for each sample.
func (f *factored) eachBlock(cost int, p pass) error {
	f.pass = p
	return f.job.Run(workersFor(cost*f.rows, len(f.scratch)), f.blocks(), f, func(f **factored, worker, index int) error {
		return (*f).visit(worker, index, nil)
	})
}

// sumBlocks is eachBlock for a pass whose results add up.
func (f *factored) sumBlocks(cost int, p pass) error {
	f.pass = p
	return f.summer.sum(p.out, min(f.blocks(), mostParts), workersFor(cost*f.rows, len(f.scratch)), f.addPartFunc)
}

func (f *factored) addPart(worker, part int, partial []float64) (err error) {
	for index, end := share(f.blocks(), min(f.blocks(), mostParts), part); index < end && err == nil; index++ {
		if err = f.interrupt.check(); err == nil {
			err = f.visit(worker, index, partial)
		}
	}
	return err
}

func (f *factored) choose(columns []int) *selection {
	s := &f.some
	if len(columns) == f.parameters {
		s = &f.everything
	}
	s.choose(f.layout, columns)
	return s
}

// productCost is the multiplications for each sample in J·v or Jᵀw.
func (f *factored) productCost(s *selection) int { return len(s.terms) + len(s.units)*f.outputs }

// mulVec moves each unit by Σⱼ vⱼₖ aⱼ, and the outputs by the units' sensitivities.
func (f *factored) mulVec(dst, v []float64, columns []int) error {
	s := f.chooseToMove(v, columns)
	return f.eachBlock(f.productCost(s), pass{selection: s, in: v, out: dst, work: func(b block, _ []float64) {
		kernel.Transpose(b.rowsOf(b.of.pass.out, b.of.outputs), b.move())
	}})
}

// chooseToMove also lays v out as the matrices of the dense uses.
func (f *factored) chooseToMove(v []float64, columns []int) *selection {
	s := f.choose(columns)
	for i, use := range s.dense {
		weights := matrixIn(&f.weights[i], use.Out, use.In).Data
		clear(weights)
		for e, cell := range use.cells {
			weights[cell] = v[use.positions[e]]
		}
	}
	return s
}

// move returns the block's part of J·v, with a row for each output.
func (b block) move() kernel.Matrix {
	f, s, v := b.of, b.of.pass.selection, b.of.pass.in
	moves := paddedIn(&b.units, len(f.layout.Units), b.samples)
	for _, u := range s.units {
		clear(moves.Row(u.unit))
	}
	for i, use := range s.dense {
		kernel.Gemm(false, false, 1, kernel.View(f.weights[i], use.Out, use.In), b.activationsOf(use.Use), 1, unitsOf(moves, use.Use))
	}
	for _, t := range s.loose {
		kernel.Axpy(v[t.position], b.Activations.Row(t.activation), moves.Row(t.unit))
	}
	outputs := matrixIn(&b.outputs, f.outputs, b.samples)
	clear(outputs.Data)
	for _, u := range s.units {
		unit := f.layout.Units[u.unit]
		for c := unit.First; c < unit.End; c++ {
			kernel.MulAdd(outputs.Row(c), b.Sensitivity(unit, c), moves.Row(u.unit))
		}
	}
	return outputs
}

// mulVecTrans pulls w back to the units, and from them to the parameters.
func (f *factored) mulVecTrans(dst, w []float64, columns []int) error {
	s := f.choose(columns)
	return f.sumBlocks(f.productCost(s), pass{selection: s, in: w, out: dst, work: addPullback})
}

func addPullback(b block, partial []float64) {
	outputs := paddedIn(&b.outputs, b.of.outputs, b.samples)
	kernel.Transpose(outputs, b.rowsOf(b.of.pass.in, b.of.outputs))
	b.pull(partial, outputs)
}

// pull adds the block's part of Jᵀw, given w with a row for each output.
func (b block) pull(partial []float64, outputs kernel.Matrix) {
	f, s := b.of, b.of.pass.selection
	pulls := paddedIn(&b.units, len(f.layout.Units), b.samples)
	for _, u := range s.units {
		unit := f.layout.Units[u.unit]
		kernel.SumProducts(pulls.Row(u.unit), b.SensitivitiesOf(unit), outputs.Slice(unit.First, unit.End, 0, b.samples))
	}
	for _, use := range s.dense {
		gradient := matrixIn(&b.left, use.Out, use.In)
		kernel.Gemm(false, true, 1, unitsOf(pulls, use.Use), b.activationsOf(use.Use), 0, gradient)
		for e, cell := range use.cells {
			partial[use.positions[e]] += gradient.Data[cell]
		}
	}
	for _, t := range s.loose {
		partial[t.position] += kernel.Dot(b.Activations.Row(t.activation), pulls.Row(t.unit))
	}
}

// addColumns needs dst to be contiguous.
func (f *factored) addColumns(dst kernel.Matrix, columns []int) error {
	s := f.choose(columns)
	return f.eachBlock(len(s.terms)*f.outputs, pass{selection: s, out: dst.Data, work: addBlockColumns})
}

func addBlockColumns(b block, _ []float64) {
	f, s := b.of, b.of.pass.selection
	dst := kernel.View(f.pass.out, len(s.columns), f.rows*f.outputs)
	for _, t := range s.terms {
		unit, activation := f.layout.Units[t.unit], b.Activations.Row(t.activation)
		column := b.rowsOf(dst.Row(t.position), f.outputs).Data
		if f.outputs == 1 {
			kernel.MulAdd(column, activation, b.Sensitivity(unit, 0))
			continue
		}
		for c := unit.First; c < unit.End; c++ {
			for i, sensitivity := range b.Sensitivity(unit, c) {
				column[i*f.outputs+c] += activation[i] * sensitivity
			}
		}
	}
}

// rowsOf returns the block's part of a vector that has width entries for each sample.
func (b block) rowsOf(v []float64, width int) kernel.Matrix {
	return kernel.View(v[b.start*width:][:b.samples*width], b.samples, width)
}

func (b block) activationsOf(use plan.Use) kernel.Matrix {
	return b.Activations.Slice(use.Activation, use.Activation+use.In, 0, b.samples)
}

func unitsOf(units kernel.Matrix, use plan.Use) kernel.Matrix {
	return units.Slice(use.Unit, use.Unit+use.Out, 0, units.Cols)
}
