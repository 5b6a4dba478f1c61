package proxscore

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// units leads from the data's own units to those that a model is trained in. A nil
// scaler changes nothing.
type units struct {
	inputs, targets *dataset.Scaler
	classes         []string
	bounds          *penalties.Box // in the data's units, if the problem has them in others
	lambda          float64        // the user's λ for the problem's 1
	extreme         float64        // the size of a column that no balance could bring near 1, or 0
}

// rescale learns the scalers, applies them to the problem's targets, and returns the inputs.
//
// A linear model with an intercept is centred even when it is not standardised. Its
// solution stays the same, and a large offset then costs no digits.
func (u *units) rescale(problem *optim.Problem, model *graph.Model, data *dataset.Data, options Options, onPath bool) (_ mat.Matrix, err error) {
	hasBiases := problem.Biases > 0
	if !options.Standardize && (!model.Linear() || optimizers.IsPublished(options.Optimizer)) {
		return data.X, nil
	}
	if options.Standardize || hasBiases {
		// A bounded output, such as a sigmoid's, could not reach a standardised target.
		scales, shifts := (*plan.Program)(model).OutputFreedom()
		if err := u.rescaleTargets(problem, model.Outputs(), shifts, scales && !model.Linear()); err != nil {
			return nil, err
		}
		if u.inputs, err = data.Scaler(hasBiases); err != nil {
			return nil, err
		}
	}
	scaled := options.Standardize
	if !scaled {
		scaled, err = u.balanceInputs(model, data, options, onPath)
	}
	if err == nil && scaled {
		err = u.rescaleBounds(problem, model)
	}
	if err != nil || u.inputs == nil {
		return data.X, err
	}
	return u.inputs.Apply(data.X)
}

// balanceInputs replaces the scales of the inputs by a [balance], and reports whether any may differ from 1.
func (u *units) balanceInputs(model *graph.Model, data *dataset.Data, options Options, onPath bool) (scaled bool, err error) {
	const extreme = 1e30
	var sizes []float64
	if u.inputs == nil {
		sizes = largestOfColumns(data)
	} else {
		sizes, u.inputs.Scale = deviationsOf(u.inputs), slices.Repeat([]float64{1}, model.Inputs())
	}
	b, err := newBalance(sizes, model, options, onPath)
	if b.columns == nil || err != nil {
		return false, err
	}
	if u.inputs == nil {
		u.inputs = &dataset.Scaler{Center: make([]float64, len(sizes))}
	}
	u.inputs.Scale, u.lambda = b.columns, b.lambda
	for j, size := range sizes {
		if left := size / b.columns[j]; left > extreme || left > 0 && left < 1/extreme {
			u.extreme = size
		}
	}
	return true, nil
}

// rescaleTargets centres and scales the targets of a loss that depends only on ŷ − y.
func (u *units) rescaleTargets(problem *optim.Problem, outputs int, center, scale bool) error {
	huber, isHuber := valueOf[losses.Huber](problem.Loss)
	if _, isSquared := valueOf[losses.Squared](problem.Loss); !isSquared && !isHuber {
		return nil
	}
	targets := mat.NewDense(len(problem.Targets)/outputs, outputs, problem.Targets)
	scaler, scaled, err := learnScaler(&dataset.Data{X: targets, RowWeights: problem.RowWeights, Ranks: problem.Ranks}, center, scale)
	if err == nil && isHuber {
		if resistOutliers(ranks.Of(problem.Ranks), scaler, targets, problem.RowWeights, center, scale); scale {
			problem.Loss = losses.Huber{Delta: cmp.Or(huber.Delta, 1) / scaler.Scale[0]}
		}
		scaled, err = scaler.Apply(targets)
	}
	if err == nil {
		u.targets, problem.Targets = scaler, mat.DenseCopyOf(scaled).RawMatrix().Data
	}
	return err
}

func learnScaler(data *dataset.Data, center, scale bool) (*dataset.Scaler, mat.Matrix, error) {
	scaler, err := data.Scaler(center)
	if err != nil {
		return nil, nil, err
	}
	if !scale {
		scaler.Scale = slices.Repeat([]float64{1}, len(scaler.Scale))
	}
	scaled, err := scaler.Apply(data.X)
	return scaler, scaled, err
}

// valueOf returns the T that an option is, or points to.
func valueOf[T any](option any) (value T, ok bool) {
	if pointer, ok := option.(*T); ok {
		return *pointer, true
	}
	value, ok = option.(T)
	return value, ok
}

// foldInto moves the scalers into a linear model's parameters, which then act on the data as it is.
func (u *units) foldInto(x []float64, model *graph.Model) {
	outputs, intercepts := model.Outputs(), x[model.Weights():]
	if u.inputs != nil {
		for i := range model.Weights() {
			if x[i] = u.unscale(i, x[i], u.inputs.Scale[i/outputs]); len(intercepts) > 0 {
				intercepts[i%outputs] -= x[i] * u.inputs.Center[i/outputs]
			}
		}
	}
	if u.targets != nil {
		for c := range intercepts {
			intercepts[c] += u.targets.Center[c]
		}
	}
}

// unfoldFrom is the inverse of foldInto: it makes a linear model's parameters act on the scaled data.
func (u *units) unfoldFrom(x []float64, model *graph.Model) {
	outputs, intercepts := model.Outputs(), x[model.Weights():]
	if u.inputs != nil {
		for i := range model.Weights() {
			if len(intercepts) > 0 {
				intercepts[i%outputs] += x[i] * u.inputs.Center[i/outputs]
			}
			x[i] *= u.inputs.Scale[i/outputs]
		}
	}
	if u.targets != nil {
		for c := range intercepts {
			intercepts[c] -= u.targets.Center[c]
		}
	}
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
