package tune

import (
	"math"

	"github.com/proxscore/proxscore/internal/fit/problem"
)

// TrialCount is how many values of λ AdamW tries under validation. Each costs most of a run.
const TrialCount = 3

// FirstTrial returns the λ that AdamW starts at where none is given. A gradient on the rows is
// uncertain by about √(L/n), and λ is a small part of that.
func FirstTrial(p *problem.Problem) float64 {
	const part = 0.01
	loss, perRow := noiseOf(p)
	return part * math.Sqrt(loss*perRow)
}

// NextTrial returns the λ to try after a trial, given the best so far and whether that trial found it.
// So the second trial is larger than the first, and the third lies beyond the better of the two.
func NextTrial(best float64, improved bool) float64 {
	const factor = 3 // three trials then span about a power of ten
	if improved {
		return best * factor
	}
	return best / factor
}

// FollowOverfit stands in for trials under a budget alone. It moves λ a share of the way, in its
// logarithm, to a value that grows with the overfit: the part of the held-out loss that the
// training rows do not have.
func FollowOverfit(lambda, first, overfit, share float64) float64 {
	const (
		usual    = 0.25 // the overfit at which λ is the first one
		response = 100  // the ratio of λ between an overfit of 1 and of 0
	)
	return lambda * math.Pow(first*math.Pow(response, overfit-usual)/lambda, share)
}
