package proxscore

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/ranks"
)

// inputsOf returns the inputs of data, in the order of the columns that were trained on.
func (f *Fitted) inputsOf(data *dataset.Data) (mat.Matrix, error) {
	if f == nil {
		return inputsNamed(nil, data)
	}
	return inputsNamed(f.columns, data)
}

func inputsNamed(columns []string, data *dataset.Data) (mat.Matrix, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	if columns == nil || data.Columns == nil {
		return data.X, nil
	}
	inputs, err := data.Select(columns)
	if err != nil {
		return nil, fmt.Errorf("matching the columns that the model was trained on: %w", err)
	}
	return inputs, nil
}

// Accuracy returns the weighted share of the rows that a classifier gets right, or for
// targets that are probabilities, the share to expect. A label that it was not trained
// on is an error. If both this data and the training data name their columns, they are
// matched by name.
func (f *Fitted) Accuracy(data *dataset.Data) (float64, error) {
	return problem.OnAllRanks(data, f.accuracy)
}

func (f *Fitted) accuracy(data *dataset.Data) (float64, error) {
	inputs, err := f.inputsOf(data)
	if err != nil {
		return 0, err
	}
	chosen, err := f.likeliest(inputs)
	if err != nil {
		return 0, err
	}
	credit, err := f.credit(data)
	if err != nil {
		return 0, err
	}
	// Weights are scaled by a power of two, not shared out, so that 9 of 10 is exactly 0.9.
	weights := data.RowWeights
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(chosen))
	}
	team := ranks.Of(data.Ranks)
	_, exponent := math.Frexp(team.Max(slices.Max(weights)))
	right, total := 0.0, 0.0
	for i, class := range chosen {
		weight := math.Ldexp(weights[i], -exponent)
		right, total = right+weight*credit(i, class), total+weight
	}
	return team.Total(right) / team.Total(total), nil
}

// credit returns a function that gives the probability that a row of data is of a class.
func (f *Fitted) credit(data *dataset.Data) (func(row, class int) float64, error) {
	if outputs := f.model.Outputs(); problem.HasProbabilities(data) {
		targets, err := problem.NumericTargets(data, outputs)
		if err == nil {
			err = f.loss.Check(targets, outputs)
		}
		return func(row, class int) float64 {
			if outputs == 1 {
				return [2]float64{1 - targets[row], targets[row]}[class]
			}
			return targets[row*outputs+class]
		}, err
	}
	truth, err := problem.ClassIndices(data, f.units.classes)
	return func(row, class int) float64 {
		if truth[row] == class {
			return 1
		}
		return 0
	}, err
}

// RMSE returns the root of a regression's weighted mean squared error, over all its
// outputs. Columns are matched as in [Fitted.Accuracy].
func (f *Fitted) RMSE(data *dataset.Data) (float64, error) { return problem.OnAllRanks(data, f.rmse) }

func (f *Fitted) rmse(data *dataset.Data) (float64, error) {
	inputs, err := f.inputsOf(data)
	if err != nil {
		return 0, err
	}
	predictions, err := f.Predict(inputs)
	if err != nil {
		return 0, err
	}
	if f.units.classes != nil {
		return 0, errors.New("the model is a classifier: use Accuracy")
	}
	outputs := f.model.Outputs()
	targets, err := problem.NumericTargets(data, outputs)
	if err != nil {
		return 0, err
	}
	team := ranks.Of(data.Ranks)
	misses, weights := predictions.RawMatrix().Data, team.Shares(data.RowWeights, len(targets)/outputs)
	for k, target := range targets {
		misses[k] = (misses[k] - target) * math.Sqrt(weights[k/outputs]/float64(outputs))
	}
	return team.Norm(misses), nil
}
