package tune

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// candidate is a model that a search may choose, and its scores.
type candidate struct {
	solution Solution
	point    Point
	parts    []float64 // of the validation loss; see problem.Sample.Parts
	trainer  Trainer   // that made a net
}

// candidates are in the order of the path, from the most penalised on.
type candidates []candidate

// losses returns the validation loss of each candidate, or the training loss if there is none.
func (cs candidates) losses() []float64 {
	values := make([]float64, len(cs))
	for i, c := range cs {
		values[i] = cmp.Or(c.point.Validation, &c.point.Training).Loss
	}
	return values
}

// isClearlyWorse is a paired test: whether a candidate's validation loss exceeds the best one's by
// more than the standard error of their difference. Rows that are hard for both cancel in that.
func (cs candidates) isClearlyWorse(k int) bool {
	own, best := cs[k], cs[floats.MinIdx(cs.losses())]
	if own.point.Validation == nil || own.point.Validation == best.point.Validation {
		return false
	}
	excess := floats.SubTo(make([]float64, len(own.parts)), own.parts, best.parts)
	mean, deviation := stat.MeanStdDev(excess, nil)
	return !(mean <= deviation/math.Sqrt(float64(len(excess))))
}

// choose takes the least validation loss, or applies the one-standard-error rule. Under a budget
// alone, the candidates from full on come close to it, and the best of them wins unless it is
// clearly worse than a smaller one.
func (cs candidates) choose(validation *Validation, full int) Choice {
	values := cs.losses()
	best := floats.MinIdx(values)
	choice := Choice{Chosen: best, Best: -1, OneStandardError: -1}
	if score := cs[best].point.Validation; score != nil {
		enough := score.Loss + score.StandardError
		choice.Best, choice.OneStandardError = best, slices.IndexFunc(values, func(loss float64) bool { return loss <= enough })
	}
	switch {
	case validation != nil && validation.OneStandardError:
		choice.Chosen = max(0, choice.OneStandardError)
	case validation == nil && full < len(values):
		if large := full + floats.MinIdx(values[full:]); !cs.isClearlyWorse(large) {
			choice.Chosen = large
		}
	}
	return choice
}

// middleOfTies returns the middle one of the candidates that are as good as the best. A net has had only a few
// exact steps at its λ, and further ones move it most at either end of such a stretch.
func (cs candidates) middleOfTies() int {
	const tie = 1.005
	var ties []int
	values := cs.losses()
	for k, loss := range values {
		if loss <= tie*floats.Min(values) {
			ties = append(ties, k)
		}
	}
	if ties == nil {
		return floats.MinIdx(values)
	}
	return ties[len(ties)/2]
}
