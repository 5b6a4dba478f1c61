package deploy

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/records"
)

// States returns how many numbers a recurrent model carries from step to step. Those that no prediction
// depends on are gone. It is 0 for a model whose rows stand alone.
func (m *Model) States() int {
	if m.empty() {
		return 0
	}
	return m.contents.Graph.States
}

// FirstState returns a new copy of the state at which a record starts.
func (m *Model) FirstState() []float64 {
	if m.States() == 0 {
		return nil
	}
	return slices.Clone(m.contents.Graph.First.Data)
}

// Step is [Model.Predict] for one time step. It replaces the state, which came from [Model.FirstState] or
// [Model.WarmUp], by the next one. After an error the state is as it was.
func (m *Model) Step(dst, state, row []float64) (Prediction, error) {
	return m.step(dst, state, func(b *rowBuffers) (int, error) { return m.reader.readNumbers(b, row) })
}

// StepText is like [Model.Step], for a row as [Model.PredictText] takes it.
func (m *Model) StepText(dst, state []float64, row []string) (Prediction, error) {
	return m.step(dst, state, func(b *rowBuffers) (int, error) { return m.reader.readText(b, row) })
}

func (m *Model) step(dst, state []float64, read func(*rowBuffers) (unseen int, err error)) (Prediction, error) {
	switch {
	case m.empty():
		return Prediction{}, errEmpty
	case len(state) != m.States():
		return Prediction{}, fmt.Errorf("the state has %d values, and the model carries %d: start from FirstState", len(state), m.States())
	}
	w := m.workspaces.Get().(*workspace)
	defer m.workspaces.Put(w)
	unseen, err := read(&w.rowBuffers)
	if err != nil {
		return Prediction{}, err
	}
	return m.run(dst, state, w, unseen)
}

var errRecurrent = errors.New("the model is recurrent, so a row's prediction depends on the rows before it: use Step or StepText")

// WarmUp returns the first state that best explains the start of a record. It takes some rows as [Model.Step] does,
// and their targets, row after row, in which NaN is a missing one. Step on from there, beginning with the first row.
func (m *Model) WarmUp(rows [][]float64, targets []float64) ([]float64, error) {
	switch {
	case m.empty():
		return nil, errEmpty
	case len(rows) == 0 || len(targets) != len(rows)*m.Outputs():
		return nil, fmt.Errorf("there are %d rows and %d targets, and a warm-up needs some rows, with %d targets for each", len(rows), len(targets), m.Outputs())
	}
	set := &records.Set{Starts: []int{0, len(rows)}, Targets: targets, WarmUp: len(rows)}
	if err := m.checkWarmUp(set); err != nil {
		return nil, err
	}
	return m.warmUp(set, 0, func(dst, state []float64, step int) (Prediction, error) { return m.Step(dst, state, rows[step]) })
}

func (m *Model) checkWarmUp(set *records.Set) error {
	switch {
	case set.WarmUp == 0 || m.States() == 0:
		return nil
	case m.contents.Prior == nil:
		return records.ErrNoWarmUp
	}
	return set.CheckTargets(m.Outputs())
}

// stepper predicts one step of a set's records.
type stepper func(dst, state []float64, step int) (Prediction, error)

func (m *Model) warmUp(set *records.Set, record int, next stepper) ([]float64, error) {
	c, state := m.contents, m.FirstState()
	if set.WarmUp == 0 || m.States() == 0 {
		return state, nil
	}
	steps, targets := set.WarmUpSteps(record)
	shift, err := c.Prior.WarmUp(len(targets), func(dst, shift []float64) error {
		for i, first := range c.Graph.First.Data {
			state[i] = first + shift[i]
		}
		for step, k := set.Starts[record], 0; k < len(steps); step++ {
			if _, err := next(dst[k*len(c.Scales):], state, step); errors.Is(err, errOverflow) {
				dst[0] = overflowed
				return nil
			} else if err != nil {
				return fmt.Errorf("row %d: %w", step+1, err)
			}
			if step == steps[k] {
				k++
			}
		}
		for k, target := range targets {
			dst[k] = (dst[k] - target) / c.Scales[k%len(c.Scales)]
		}
		return nil
	})
	for i := range shift {
		state[i] = c.Graph.First.Data[i] + shift[i]
	}
	return state, err
}

// overflowed is the residual of a first state from which the simulation fails, and which the search so avoids.
const overflowed = 1e300

// simulate is [Model.PredictMatrix] of a recurrent model.
func (m *Model) simulate(set *records.Set, w *workspace) ([]Prediction, error) {
	next := func(dst, state []float64, step int) (Prediction, error) {
		if m.readPrepared(w.inputs, set.Inputs, step); !ir.Finite(w.inputs...) {
			return Prediction{}, errors.New("it holds a value that is not finite")
		}
		return m.run(dst, state, w, 0)
	}
	if err := m.checkWarmUp(set); err != nil {
		return nil, err
	}
	predictions := make([]Prediction, len(set.Picked))
	for _, span := range set.Spans() {
		state, err := m.warmUp(set, span.Record, next)
		if err != nil {
			return nil, err
		}
		for step, rows := span.First, span.Rows; len(rows) > 0; step++ {
			p, err := next(nil, state, step)
			if err != nil {
				return nil, fmt.Errorf("row %d: %w", step+1, err)
			}
			for ; len(rows) > 0 && set.Picked[rows[0]] == step; rows = rows[1:] {
				predictions[rows[0]] = p
			}
		}
	}
	return predictions, nil
}
