package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/ranks"
)

// scaleRobustly replaces a scaler's means by medians, and its deviations by the largest
// of the columns' median absolute deviations, if that is not 0. All columns get one
// scale, since Huber's loss has one δ.
func scaleRobustly(team *ranks.Team, scaler *dataset.Scaler, targets *mat.Dense, weights []float64, center, scale bool) {
	const toDeviation = 1.4826 // for normal data
	count, outputs := targets.Dims()
	weights = team.Shares(weights, count)
	spread := 0.0
	for c := range outputs {
		column := mat.Col(nil, c, targets)
		middle := median(team, column, weights)
		for i, y := range column {
			column[i] = math.Abs(y - middle)
		}
		if spread = max(spread, toDeviation*median(team, column, weights)); center {
			scaler.Center[c] = middle
		}
	}
	if spread == 0 || !scale {
		spread = slices.Max(scaler.Scale)
	}
	scaler.Scale = slices.Repeat([]float64{spread}, outputs)
}

func median(team *ranks.Team, values, weights []float64) float64 {
	if team != nil {
		return medianOfRanks(team, values, weights)
	}
	values, weights = slices.Clone(values), slices.Clone(weights)
	stat.SortWeighted(values, weights)
	return stat.Quantile(0.5, stat.Empirical, values, weights)
}

// medianOfRanks returns the least value up to which the shares of all ranks make a half. It
// bisects the floats, which without their signs are ordered as their bits are.
func medianOfRanks(team *ranks.Team, values, shares []float64) float64 {
	const half = 0.5 - 1e-12 // which an even number of equal shares must reach despite rounding
	at := func(place int64) float64 {
		return math.Copysign(math.Float64frombits(uint64(max(place, -place))), float64(place))
	}
	high := int64(math.Float64bits(math.Inf(1)))
	for low := -high; low+1 < high; {
		middle, below := (low>>1)+(high>>1)+(low&high&1), 0.0
		for i, v := range values {
			if v <= at(middle) {
				below += shares[i]
			}
		}
		if team.Total(below) >= half {
			high = middle
		} else {
			low = middle
		}
	}
	return at(high)
}
