package evaluate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/metrics"
)

func (m Model) scoreAmounts(s sample) *metrics.Evaluation {
	e := &metrics.Evaluation{Rows: len(s.Weights)}
	own, plain := m.scoreTargets(s, s.Values), m.scoreTargets(s, m.constantAmounts(s))
	if e.Model, e.Constant = overTargets(own), overTargets(plain); m.Outputs > 1 {
		for c, scores := range own {
			e.Parts = append(e.Parts, metrics.Part{Name: m.Names[c], Scores: scores})
		}
	}
	return e
}

func overTargets(parts []metrics.Scores) metrics.Scores {
	all := average(parts)
	all[metrics.RMSE] = 0
	for _, part := range parts {
		all[metrics.RMSE] = math.Hypot(all[metrics.RMSE], part[metrics.RMSE]/math.Sqrt(float64(len(parts))))
	}
	return all
}

// pinball returns the loss of a model of a quantile with its kink sharp again.
func (m Model) pinball() (losses.Quantile, bool) {
	quantile, ok := problem.ValueOf[losses.Quantile](m.Loss)
	return losses.Quantile{Level: quantile.Level, Delta: math.SmallestNonzeroFloat64}, ok
}

// constantAmounts returns each row's predictions by the best constant.
func (m Model) constantAmounts(s sample) []float64 {
	if linked, ok := m.Loss.(losses.Linked); ok && s.Offsets != nil && linked.Check(s.Targets, m.Outputs) == nil {
		outputs := constantOutputs(linked, s.Targets, s.Offsets, s.Weights)
		linked.Means(outputs, outputs)
		return outputs
	} else if ok {
		s.Offsets = nil
	}
	var loss losses.Loss = losses.Squared{}
	if pinball, ok := m.pinball(); ok {
		loss = pinball
	}
	if s.Offsets == nil {
		return constantOutputs(loss, s.Targets, nil, s.Weights)
	}
	outputs := constantOutputs(loss, floats.SubTo(make([]float64, len(s.Targets)), s.Targets, s.Offsets), nil, s.Weights)
	floats.Add(outputs, s.Offsets)
	return outputs
}

func (m Model) scoreTargets(s sample, predictions []float64) (parts []metrics.Scores) {
	shares := rows.Shares(s.Weights, len(s.Weights))
	column := func(values []float64, c int) []float64 {
		return mat.Col(nil, c, mat.NewDense(len(shares), m.Outputs, values))
	}
	for c := range m.Outputs {
		parts = append(parts, m.scoreTarget(column(s.Targets, c), column(predictions, c), shares))
	}
	return parts
}

func (m Model) scoreTarget(targets, predictions, shares []float64) metrics.Scores {
	scores, covered := metrics.Scores{metrics.RMSE: rmse(targets, predictions, shares)}, 0.0
	for i, share := range shares {
		if scores[metrics.MAE] += share * math.Abs(predictions[i]-targets[i]); targets[i] <= predictions[i] {
			covered += share
		}
	}
	if spread := rmse(targets, constantOutputs(losses.Squared{}, targets, nil, shares), shares); spread > 0 {
		const rounding = 1e-14 // so that the mean itself scores 0
		left := scores[metrics.RMSE] / spread
		if scores[metrics.R2] = 1 - left*left; math.Abs(scores[metrics.R2]) < rounding {
			scores[metrics.R2] = 0
		}
	}
	if pinball, ok := m.pinball(); ok {
		scores[metrics.PinballLoss], scores[metrics.Coverage] = meanLoss(pinball, targets, predictions, shares), covered
	} else if hasDeviance(m.Loss) && m.Loss.Check(targets, 1) == nil {
		scores[metrics.Deviance] = 2 * meanLoss(m.Loss, targets, predictions, shares)
	}
	return scores
}

// rmse takes also misses whose squares would overflow.
func rmse(targets, predictions, shares []float64) float64 {
	misses := make([]float64, len(shares))
	for i, share := range shares {
		misses[i] = (predictions[i] - targets[i]) * math.Sqrt(share)
	}
	return floats.Norm(misses, 2)
}

func hasDeviance(loss losses.Loss) bool {
	switch loss.(type) {
	case losses.Squared, losses.Poisson, losses.Gamma, losses.Tweedie, *losses.Squared, *losses.Poisson, *losses.Gamma, *losses.Tweedie:
		return true
	}
	return false
}

// meanLoss takes a loss whose link, if it has one, is the logarithm.
func meanLoss(loss losses.Loss, targets, predictions, shares []float64) float64 {
	outputs, values := slices.Clone(predictions), make([]float64, len(shares))
	if _, linked := loss.(losses.Linked); linked {
		for i, mean := range outputs {
			outputs[i] = max(math.Log(mean), leastLog)
		}
	}
	loss.Values(values, losses.Batch{Outputs: 1, Targets: targets, Predictions: outputs})
	return floats.Dot(values, shares)
}
