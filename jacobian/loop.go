package jacobian

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// loop is the storage of a recurrent model. Every step uses every parameter, so J has no factors, and is kept
// as plain columns. They are found on first use.
type loop struct {
	*factored
	simulator *plan.Simulator
	x         []float64 // the point of linearisation
	columns   plan.Factors
	isFresh   bool
	// isLazy says that a gradient is cheaper without J.
	isLazy bool
}

func newLoop(program *plan.Program, inputs mat.Matrix, rows int, interrupt *interrupt) *loop {
	l := &loop{simulator: program.NewSimulator(inputs)}
	l.simulator.Stop = interrupt.check
	size, outputs := l.simulator.Size(), program.Outputs()
	l.factored = newFactored(program, rows, interrupt, func(_, block int) (plan.Factors, error) {
		first, end := block*l.blockRows, min((block+1)*l.blockRows, rows)
		return plan.Factors{Activations: l.columns.Activations.Slice(0, 1, first, end), Sensitivities: l.columns.Sensitivities.Slice(0, size*outputs, first, end)}, nil
	})
	l.layout = &plan.Layout{Uses: []plan.Use{{In: 1, Out: size, Activation: plan.Ones}}, Activations: 1, Sensitivities: size * outputs}
	for i := range size {
		l.layout.Units = append(l.layout.Units, plan.Unit{Row: i * outputs, End: outputs})
	}
	l.parameters, l.blockRows = size, linearBlockRows
	l.isLazy = l.simulator.PrefersAdjoints() || rows > cacheBudget/l.layout.Sensitivities
	return l
}

func (l *loop) linearize(x []float64) { l.x, l.isFresh = append(l.x[:0], x...), false }

// refresh makes the columns those at x.
func (l *loop) refresh() (err error) {
	if l.isFresh {
		return nil
	}
	if l.columns.Activations.Data == nil {
		what := fmt.Sprintf("the Jacobian of %d parameters at %d time steps", l.parameters, l.rows)
		if err := limit.CheckMemory(what, 8*float64(l.rows)*float64(l.layout.Sensitivities)); err != nil {
			return err
		}
		l.columns = l.layout.NewFactors(l.rows)
		clear(l.columns.Sensitivities.Data)
	}
	err = l.simulator.Differentiate(l.columns.Sensitivities, l.x)
	l.isFresh = err == nil
	return err
}

func (l *loop) mulVecTrans(dst, w []float64, columns []int) error {
	if !l.isLazy || l.isFresh {
		return l.onColumns(func() error { return l.factored.mulVecTrans(dst, w, columns) })
	}
	gradient := make([]float64, l.parameters)
	err := l.simulator.Pullback(gradient, w, l.x)
	for k, column := range columns {
		dst[k] = gradient[column]
	}
	return err
}

func (l *loop) onColumns(work func() error) error {
	if err := l.refresh(); err != nil {
		return err
	}
	return work()
}

func (l *loop) mulVec(dst, v []float64, columns []int) error {
	return l.onColumns(func() error { return l.factored.mulVec(dst, v, columns) })
}

func (l *loop) gram(dst kernel.Matrix, factors []float64, columns []int) error {
	return l.onColumns(func() error { return l.factored.gram(dst, factors, columns) })
}

func (l *loop) gramDiagonal(dst, factors []float64, columns []int) error {
	return l.onColumns(func() error { return l.factored.gramDiagonal(dst, factors, columns) })
}

func (l *loop) addColumns(dst kernel.Matrix, columns []int) error {
	return l.onColumns(func() error { return l.factored.addColumns(dst, columns) })
}
