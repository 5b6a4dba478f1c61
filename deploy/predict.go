package deploy

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/link"
	"github.com/proxscore/proxscore/internal/records"
)

// Prediction is what a model says of one row.
type Prediction struct {
	// Values holds a regression's predicted targets, or the probability of each class.
	Values []float64
	// Class is the place in [Model.Classes] of the likeliest one, or of the one that a [Decision]
	// chooses, and Label is its name. For a regression they are −1 and "".
	Class int
	Label string
	// Unseen counts the row's categories that training never saw. Each was taken as
	// none of its column's categories.
	Unseen int
}

type workspace struct {
	rowBuffers
	memory *interp.Memory
}

// Predict takes a raw row: one value for each column of [Model.Preparation], in its
// order. A column that the model does not use may hold anything. In named columns NaN
// is a missing value, and a date is in days since 1970. If the model uses categories
// that are not numbers, call [Model.PredictText].
//
// The Values are written into dst if it has room for [Model.Outputs] of them, and the
// call then allocates nothing. It may be nil.
func (m *Model) Predict(dst, row []float64) (Prediction, error) {
	if m.States() > 0 {
		return Prediction{}, errRecurrent
	}
	return m.Step(dst, nil, row)
}

// PredictText is like [Model.Predict], for a row of text such as a CSV record without its
// target. Numbers are written as in -1234.5 or 1e-3.
func (m *Model) PredictText(dst []float64, row []string) (Prediction, error) {
	if m.States() > 0 {
		return Prediction{}, errRecurrent
	}
	return m.StepText(dst, nil, row)
}

// Matrix is the part of gonum's mat.Matrix that prediction needs.
type Matrix interface {
	Dims() (rows, columns int)
	At(row, column int) float64
}

// PredictMatrix predicts rows that are already prepared but not standardised, such as a
// dataset.Data's X, or what a dataset.Table's Inputs gives for [Model.Preparation].
// A recurrent model simulates the records that those carry, and takes any other matrix as one record.
func (m *Model) PredictMatrix(x Matrix) (predictions []Prediction, err error) {
	if m.empty() {
		return nil, errEmpty
	}
	if x == nil {
		return nil, errors.New("the matrix is nil")
	}
	defer func() {
		if cause := recover(); cause != nil {
			predictions, err = nil, fmt.Errorf("reading the matrix: %v", cause)
		}
	}()
	rows, columns := x.Dims()
	if features := m.contents.Preparation.Width(); columns != features {
		return nil, fmt.Errorf("the matrix has %d columns, but a prepared row has %d", columns, features)
	}
	w := m.workspaces.Get().(*workspace)
	defer m.workspaces.Put(w)
	if m.States() > 0 {
		return m.simulate(records.Of(x), w)
	}
	predictions, values := make([]Prediction, rows), make([]float64, rows*m.Outputs())
	for i := range predictions {
		if m.readPrepared(w.inputs, x, i); !ir.Finite(w.inputs...) {
			return nil, fmt.Errorf("row %d holds a value that is not finite", i+1)
		}
		if predictions[i], err = m.run(slices.Clip(values[i*m.Outputs():][:m.Outputs()]), nil, w, 0); err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
	}
	return predictions, nil
}

func (m *Model) readPrepared(dst []float64, x Matrix, row int) {
	inputs := m.contents.Inputs
	sparse, isSparse := x.(interface {
		DoRowNonZero(row int, do func(row, column int, value float64))
	})
	if !isSparse {
		for i, input := range inputs {
			dst[i] = x.At(row, input.Feature)
		}
		return
	}
	clear(dst)
	sparse.DoRowNonZero(row, func(_, column int, value float64) {
		if i, found := slices.BinarySearchFunc(inputs, column, func(in file.Input, j int) int { return in.Feature - j }); found {
			dst[i] = value
		}
	})
}

var errOverflow = errors.New("the model overflows on the row's values, or they are outside the domain of one of its ops")

// run also replaces the state by the next.
func (m *Model) run(dst, state []float64, w *workspace, unseen int) (Prediction, error) {
	p := Prediction{Values: slices.Grow(dst[:0], m.Outputs())[:m.Outputs()], Unseen: unseen}
	if m.standardizes {
		m.contents.ToInputs(w.inputs)
	}
	copy(w.memory.Inputs[len(w.inputs):], state)
	results := m.program.Run(w.memory)
	outputs, next := results[:len(m.contents.Scales)], results[len(m.contents.Scales):]
	for c, z := range outputs {
		outputs[c] = z*m.contents.Scales[c] + m.contents.Centers[c]
	}
	if slices.ContainsFunc(outputs, math.IsNaN) || !ir.Finite(next...) {
		return Prediction{}, errOverflow
	}
	if p.Class = m.contents.Link.Apply(p.Values, outputs); !ir.Finite(p.Values...) {
		return Prediction{}, errOverflow
	}
	if m.cut != 0 {
		p.Class = link.Decide(outputs, m.cut)
	}
	if copy(state, next); p.Class >= 0 {
		p.Label = m.labels[p.Class]
	}
	return p, nil
}
