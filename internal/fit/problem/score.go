package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/constant"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
)

// Score is as in package proxscore.
type Score struct{ Loss, StandardError, Error float64 }

// Sample is some rows to score models on.
type Sample struct {
	// Share is that of these rows in the weight of all.
	Share float64

	problem optim.Problem
	team    *ranks.Team
	shares  []float64 // of the rows in the sample
	scales  []float64 // that lead each output to the data's units

	outputs, values []float64
}

// Score returns how well x predicts the rows. A loss that is NaN counts as +Inf.
func (s *Sample) Score(x []float64) (score Score, err error) {
	if err := s.problem.Model.Predict(s.outputs, x); err != nil {
		return score, err
	}
	return s.scoreOutputs(), nil
}

// ConstantLoss returns the loss of giving the same outputs for every row.
func (s *Sample) ConstantLoss(outputs []float64) float64 {
	return constant.LossBeside(s.team, s.problem.Loss, outputs, s.problem.Targets, offsetsOf(s.problem.Model), s.shares)
}

// scoreOutputs may overwrite the outputs.
func (s *Sample) scoreOutputs() (score Score) {
	s.problem.Loss.Values(s.values, losses.Batch{Outputs: len(s.scales), Targets: s.problem.Targets, Predictions: s.outputs})
	score.Loss, score.StandardError = MeanAndError(s.team, s.values, s.shares)
	if _, classifies := s.problem.Loss.(losses.Classifier); classifies {
		score.Error = s.misclassified()
	} else {
		score.Error = s.rmse()
	}
	return score
}

// Parts splits the last score's share of the loss over all rows into a few sums, each over
// other rows. They are enough to compare two models row by row.
func (s *Sample) Parts() []float64 {
	const most = 20 // enough for a standard error, and few to keep for each model
	sums, before := make([]float64, min(most, s.team.Count(len(s.shares)))), s.team.Before(len(s.shares))
	for i, share := range s.shares {
		if share > 0 {
			sums[(before+i)%len(sums)] += s.Share * share * s.values[i]
		}
	}
	s.team.Add(sums)
	return sums
}

func (s *Sample) misclassified() (share float64) {
	classifier, outputs := s.problem.Loss.(losses.Classifier), len(s.scales)
	var chances [2]float64
	for i, weight := range s.shares {
		row, targets := s.outputs[i*outputs:][:outputs], s.problem.Targets[i*outputs:][:outputs]
		right := targets[floats.MaxIdx(row)]
		if outputs == 1 {
			if classifier.Probabilities(chances[:], row); chances[0] >= chances[1] {
				right = 1 - right
			}
		}
		share += weight * (1 - right)
	}
	return s.team.Total(share)
}

func (s *Sample) rmse() float64 {
	if linked, ok := s.problem.Loss.(losses.Linked); ok {
		linked.Means(s.outputs, s.outputs)
	}
	outputs := len(s.scales)
	for k, target := range s.problem.Targets {
		s.outputs[k] = (s.outputs[k] - target) * s.scales[k%outputs] * math.Sqrt(s.shares[k/outputs]/float64(outputs))
	}
	return s.team.Norm(s.outputs)
}

// MeanAndError returns the weighted mean of independent values, and its standard error.
func MeanAndError(team *ranks.Team, values, shares []float64) (mean, standardError float64) {
	var variance, concentration float64 // the latter is 1/n for equal shares
	for i, share := range shares {
		if share > 0 {
			mean, concentration = mean+share*values[i], concentration+share*share
		}
	}
	if mean, concentration = team.Total(mean), team.Total(concentration); !(mean < math.Inf(1)) {
		return math.Inf(1), 0
	}
	if concentration >= 1 || mean == 0 {
		return mean, 0
	}
	for i, share := range shares {
		if share > 0 {
			variance += share * (values[i]/mean - 1) * (values[i]/mean - 1) // relative, so that it cannot overflow
		}
	}
	return mean, mean * math.Sqrt(team.Total(variance)*concentration/(1-concentration))
}
