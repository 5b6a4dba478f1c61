package proxscore

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
)

// units leads from the data's own units to those that a fitted model acts in. A nil scaler
// changes nothing.
type units struct {
	inputs, targets *dataset.Scaler
	classes         []string
}

// outputs runs a model on inputs in the data's units, and gives its outputs in them too.
func (u *units) outputs(model *graph.Model, x []float64, inputs mat.Matrix) (outputs *mat.Dense, err error) {
	if u.inputs != nil {
		if inputs, err = u.inputs.Apply(inputs); err != nil {
			return nil, err
		}
	}
	if outputs, err = model.Predict(x, inputs); err == nil && u.targets != nil {
		outputs.Apply(func(_, c int, v float64) float64 { return v*u.targets.Scale[c] + u.targets.Center[c] }, outputs)
	}
	return outputs, err
}
