// Package evaluate scores a finished model's predictions, and those of a constant beside them.
package evaluate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/internal/solver/constant"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/metrics"
)

// Model is what scoring needs to know of one.
type Model struct {
	Loss    losses.Loss
	Outputs int
	Offset  *file.Offset
	// Classes is nil for a regression, and Positive is a place in it. Names has the classes
	// or the targets, as the user knows them.
	Classes, Names []string
	Positive       int
}

// Predictions are a model's for some inputs. Values holds each row's targets or probabilities, and Chosen its class.
type Predictions struct {
	Inputs mat.Matrix
	Values []float64
	Chosen []int
}

// sample is the rows that count, each with the same number of entries in a slice, or none.
type sample struct {
	Weights, Values, Targets, Offsets []float64
	Chosen, Labels                    []int
}

// Score takes checked data. Ranking needs all rows in one place, so every rank gets the others' predictions.
func (m Model) Score(data *dataset.Data, p Predictions) (_ *metrics.Evaluation, err error) {
	own := sample{Weights: data.RowWeights, Values: p.Values, Chosen: p.Chosen}
	if count, _ := p.Inputs.Dims(); own.Weights == nil {
		own.Weights = slices.Repeat([]float64{1}, count)
	}
	switch {
	case m.Classes == nil:
		own.Targets, err = problem.NumericTargets(data, m.Outputs)
	case problem.HasProbabilities(data):
		if own.Targets, err = problem.NumericTargets(data, m.Outputs); err == nil {
			err = m.Loss.Check(own.Targets, m.Outputs)
		}
	default:
		own.Labels, err = problem.ClassIndices(data, m.Classes)
	}
	if err != nil {
		return nil, err
	}
	if m.Offset != nil {
		own.Offsets = problem.Offsets(p.Inputs, m.Offset, m.Outputs)
		for k, offset := range own.Offsets {
			own.Offsets[k] = max(offset, leastLog)
		}
	}
	all := join(ranks.Gather(ranks.Of(data.Ranks), own))
	if m.Classes == nil {
		return m.scoreAmounts(all), nil
	}
	return m.scoreClasses(all), nil
}

// leastLog stands for the logarithm of 0.
const leastLog = -700

// join leaves out the rows of weight 0. The others' weights are scaled by a power of two, and not shared
// out, so that 9 of 10 is exactly 0.9.
func join(parts []sample) (all sample) {
	for _, s := range parts {
		all.Weights = appendCounted(all.Weights, s.Weights, s.Weights)
		all.Values = appendCounted(all.Values, s.Values, s.Weights)
		all.Targets = appendCounted(all.Targets, s.Targets, s.Weights)
		all.Offsets = appendCounted(all.Offsets, s.Offsets, s.Weights)
		all.Chosen = appendCounted(all.Chosen, s.Chosen, s.Weights)
		all.Labels = appendCounted(all.Labels, s.Labels, s.Weights)
	}
	_, exponent := math.Frexp(slices.Max(all.Weights))
	for i, weight := range all.Weights {
		all.Weights[i] = math.Ldexp(weight, -exponent)
	}
	return all
}

func appendCounted[T any](dst, src []T, weights []float64) []T {
	width := len(src) / len(weights)
	dst = slices.Grow(dst, len(src))
	for i, weight := range weights {
		if weight > 0 {
			dst = append(dst, src[i*width:][:width]...)
		}
	}
	return dst
}

// constantOutputs returns those of the best constant for each row, with any offsets.
func constantOutputs(loss losses.Loss, targets, offsets, weights []float64) []float64 {
	best := make([]float64, len(targets)/len(weights))
	constant.BestBeside(nil, loss, best, targets, offsets, rows.Shares(weights, len(weights)))
	outputs := slices.Repeat(best, len(weights))
	for k, offset := range offsets {
		outputs[k] += offset
	}
	return outputs
}

// average returns the mean of each score over the parts that have it.
func average(parts []metrics.Scores) metrics.Scores {
	sums, counts := metrics.Scores{}, metrics.Scores{}
	for _, part := range parts {
		for name := range part {
			counts[name]++
		}
	}
	for _, part := range parts {
		for name, value := range part {
			sums[name] += value / counts[name]
		}
	}
	return sums
}
