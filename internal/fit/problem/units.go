package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// Units leads from the data's own units to those that a model is trained in.
type Units struct {
	// Inputs and Targets are nil if they change nothing.
	Inputs, Targets *dataset.Scaler
	// Lambda is the user's λ for the problem's 1.
	Lambda float64
	// Extreme is the size of a column that equilibration could not bring near 1, or 0.
	Extreme float64

	bounds *penalties.Box // in the data's units, if the problem has them in others
}

// rescale learns the scalers, applies them to the problem's targets, and returns the inputs.
//
// A linear model with an intercept is centred even when it is not standardised. Its
// solution stays the same, and a large offset then costs no digits.
func (u *Units) rescale(problem *optim.Problem, model *graph.Model, data *dataset.Data, options Options) (_ mat.Matrix, err error) {
	hasBiases := problem.Biases > 0
	if !options.Standardize && (!model.Linear() || options.OwnUnits) {
		return data.X, nil
	}
	if options.Standardize || hasBiases {
		// A bounded output, such as a sigmoid's, could not reach a standardised target.
		scales, shifts := (*plan.Program)(model).OutputFreedom()
		if err := u.rescaleTargets(problem, model.Outputs(), shifts, scales && !model.Linear()); err != nil {
			return nil, err
		}
		if u.Inputs, err = data.Scaler(hasBiases); err != nil {
			return nil, err
		}
		if _, isSparse := data.X.(mat.RowNonZeroDoer); !isSparse { // Centring would fill it in.
			shareByChannel(u.Inputs, (*plan.Program)(model).Source().Graph)
		}
		for _, j := range (*plan.Program)(model).IndexInputs() {
			u.Inputs.Center[j], u.Inputs.Scale[j] = 0, 1
		}
	}
	scaled := options.Standardize
	if !scaled {
		scaled, err = u.equilibrateInputs(model, data, options)
	}
	if err == nil && scaled {
		err = u.rescaleBounds(problem, model)
	}
	if err != nil || u.Inputs == nil {
		return data.X, err
	}
	return u.Inputs.Apply(data.X)
}

// equilibrateInputs replaces the scales of the inputs by an [equilibration], and reports whether any may differ from 1.
func (u *Units) equilibrateInputs(model *graph.Model, data *dataset.Data, options Options) (scaled bool, err error) {
	const extreme = 1e30 // a fit that stalls on such a column is told to standardise it
	var sizes []float64
	if u.Inputs == nil {
		sizes = largestOfColumns(data)
	} else {
		sizes, u.Inputs.Scale = deviationsOf(u.Inputs), slices.Repeat([]float64{1}, model.Inputs())
	}
	e, err := equilibrate(sizes, model, options)
	if e.columns == nil || err != nil {
		return false, err
	}
	if u.Inputs == nil {
		u.Inputs = &dataset.Scaler{Center: make([]float64, len(sizes))}
	}
	u.Inputs.Scale, u.Lambda = e.columns, e.lambda
	for j, size := range sizes {
		if left := size / e.columns[j]; left > extreme || left > 0 && left < 1/extreme {
			u.Extreme = size
		}
	}
	return true, nil
}

// rescaleTargets centres and scales the targets of a loss that depends only on ŷ − y.
func (u *Units) rescaleTargets(problem *optim.Problem, outputs int, center, scale bool) error {
	if !dependsOnResidual(problem.Loss) {
		return nil
	}
	targets := mat.NewDense(len(problem.Targets)/outputs, outputs, problem.Targets)
	scaler, scaled, err := learnScaler(&dataset.Data{X: targets, RowWeights: problem.RowWeights, Ranks: problem.Ranks}, center, scale)
	if _, isSquared := ValueOf[losses.Squared](problem.Loss); err == nil && !isSquared {
		if scaleRobustly(ranks.Of(problem.Ranks), scaler, targets, problem.RowWeights, center, scale); scale {
			problem.Loss = InUnitsOf(scaler.Scale[0], problem.Loss)
		}
		scaled, err = scaler.Apply(targets)
	}
	if err == nil {
		u.Targets, problem.Targets = scaler, mat.DenseCopyOf(scaled).RawMatrix().Data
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

// FoldInto moves the scalers into a linear model's parameters, which then act on the data as it is.
func (u *Units) FoldInto(x []float64, model *graph.Model) {
	outputs, intercepts := model.Outputs(), x[model.Weights():]
	if u.Inputs != nil {
		for i := range model.Weights() {
			if x[i] = u.unscale(i, x[i], u.Inputs.Scale[i/outputs]); len(intercepts) > 0 {
				intercepts[i%outputs] -= x[i] * u.Inputs.Center[i/outputs]
			}
		}
	}
	if u.Targets != nil {
		for c := range intercepts {
			intercepts[c] += u.Targets.Center[c]
		}
	}
}

// CheckFolded names the column of a linear model's first weight that [Units.FoldInto] has taken out of float64.
func (p *Problem) CheckFolded(x []float64) error {
	i := slices.IndexFunc(x[:p.Layout.Weights], func(v float64) bool { return math.IsInf(v, 0) })
	if i < 0 || p.Units.Inputs == nil {
		return nil
	}
	j := i / p.Graph.Outputs()
	return fmt.Errorf("%s varies by only about %.2g, so its coefficient overflows float64: give it in smaller units", NameColumn(p.Data.Columns, j), p.Units.Inputs.Scale[j])
}

// unfoldFrom is the inverse of FoldInto: it makes a linear model's parameters act on the scaled data.
func (u *Units) unfoldFrom(x []float64, model *graph.Model) {
	outputs, intercepts := model.Outputs(), x[model.Weights():]
	if u.Inputs != nil {
		for i := range model.Weights() {
			if len(intercepts) > 0 {
				intercepts[i%outputs] += x[i] * u.Inputs.Center[i/outputs]
			}
			x[i] *= u.Inputs.Scale[i/outputs]
		}
	}
	if u.Targets != nil {
		for c := range intercepts {
			intercepts[c] -= u.Targets.Center[c]
		}
	}
}

// rescaleBounds moves the penalty's bounds from the data's units to the standardised ones.
func (u *Units) rescaleBounds(problem *optim.Problem, model *graph.Model) error {
	if problem.Penalty == nil {
		return nil
	}
	blocks, err := problem.Penalty.Blocks(model.Weights())
	if err != nil {
		return err
	}
	own := BoundsOf(blocks, model.Weights())
	if !boundsHaveUnits(own) {
		return nil
	}
	if !model.Linear() {
		return errors.New("a standardised net's weights are not in the data's units, so its only bound can be 0: turn off standardising, and scale the data yourself")
	}
	scaled, isBox := ValueOf[penalties.Box](problem.Penalty)
	if !isBox {
		return errors.New("only the bounds of a penalties.Box can be standardised: put the Box outermost, or turn off standardising")
	}
	scaled.Lower, scaled.Upper = slices.Clone(own.Lower), slices.Clone(own.Upper)
	for i := range model.Weights() {
		scaled.Lower[i] *= u.Inputs.Scale[i/model.Outputs()]
		scaled.Upper[i] *= u.Inputs.Scale[i/model.Outputs()]
	}
	u.bounds, problem.Penalty = &own, scaled
	return nil
}

// unscale returns weight i of a linear model in the data's units. On a bound, it is exactly that bound.
func (u *Units) unscale(i int, weight, scale float64) float64 {
	if u.bounds == nil {
		return weight / scale
	}
	switch lower, upper := u.bounds.Lower[i], u.bounds.Upper[i]; {
	case weight <= lower*scale:
		return lower
	case weight >= upper*scale:
		return upper
	default:
		return max(lower, min(upper, weight/scale))
	}
}
