package proxscore

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/records"
)

// units leads from the data's own units to those that a fitted model acts in. A nil scaler
// changes nothing.
type units struct {
	inputs, targets *dataset.Scaler
	classes         []string
	prior           *records.Prior // of a recurrent model's states, if a warm-up can set them
	offset          *file.Offset   // or nil
}

// outputs runs a model on inputs in the data's units, and gives its outputs in them too.
func (u *units) outputs(model *graph.Model, x []float64, inputs mat.Matrix) (outputs *mat.Dense, err error) {
	var offsets []float64
	if u.offset != nil {
		offsets = problem.Offsets(inputs, u.offset, model.Outputs())
		if k := slices.IndexFunc(offsets, math.IsNaN); k >= 0 {
			return nil, fmt.Errorf("row %d has a negative exposure", k/model.Outputs()+1)
		}
		if inputs, err = problem.WithoutOffset(inputs, u.offset); err != nil {
			return nil, err
		}
	}
	if u.inputs != nil {
		if inputs, err = u.inputs.Apply(inputs); err != nil {
			return nil, err
		}
	}
	if inputs, err = u.warmUp((*plan.Program)(model), x, inputs); err != nil {
		return nil, err
	}
	if outputs, err = model.Predict(x, inputs); err == nil && u.targets != nil {
		outputs.Apply(func(_, c int, v float64) float64 { return v*u.targets.Scale[c] + u.targets.Center[c] }, outputs)
	}
	if err == nil && offsets != nil {
		floats.Add(outputs.RawMatrix().Data, offsets)
	}
	return outputs, err
}
