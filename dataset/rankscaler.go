package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
)

// Scaler is [NewScaler] for X and the RowWeights, on the rows of all Ranks.
func (d *Data) Scaler(center bool) (scaler *Scaler, err error) {
	if d == nil {
		return nil, errNoInputs
	}
	team := ranks.Of(d.Ranks)
	if team == nil {
		return NewScaler(d.X, d.RowWeights, center)
	}
	defer team.Enter().Leave(&err)
	rows, own := dims(d.X)
	columns := int(team.Max(float64(own)))
	if err := checkWeights(d.RowWeights, rows); err != nil && !errors.Is(err, errNoWeight) {
		return nil, err
	}
	share := floats.Sum(team.Shares(d.RowWeights, rows))
	means, deviations, hasZero := make([]float64, columns), make([]float64, columns), make([]bool, columns)
	switch {
	case !team.Any(share > 0):
		return nil, errors.New("no rank has a row of any weight")
	case rows > 0 && own != columns:
		return nil, fmt.Errorf("the data has %s, and %d on another rank", phrase.Count(own, "column"), columns)
	case share > 0:
		if err := checkFinite(d.X, nil); err != nil {
			return nil, err
		}
		if means, deviations, hasZero = columnMoments(d.X, d.RowWeights); hasZero == nil {
			hasZero = slices.Repeat([]bool{true}, columns)
		}
	}
	means, deviations = poolMoments(team, share, means, deviations)
	return scalerOf(means, deviations, anyOfEach(team, hasZero), team.Any(share > 0 && isSparse(d.X)), center), nil
}

// poolMoments adds the variance between the ranks' means to that within each, relative to a
// rough deviation so that no square overflows. A constant column keeps its value, and exactly 0.
func poolMoments(team *ranks.Team, share float64, ownMeans, ownDeviations []float64) (means, deviations []float64) {
	means = team.Mean(ownMeans, share)
	halves := func(j int) float64 { return math.Hypot(ownDeviations[j]/2, ownMeans[j]/2-means[j]/2) }
	rough, deviations := make([]float64, len(means)), make([]float64, len(means))
	for j := range rough {
		rough[j] = math.Sqrt(share) * halves(j) / float64(team.Size())
	}
	team.Add(rough)
	for j, size := range rough {
		if size > 0 && share > 0 {
			relative := math.Sqrt(share) * halves(j) / size
			deviations[j] = relative * relative
		}
	}
	team.Add(deviations)
	for j, size := range rough {
		deviations[j] = 2 * (size * math.Sqrt(deviations[j]))
	}
	return means, deviations
}

func anyOfEach(team *ranks.Team, conditions []bool) []bool {
	counts := make([]int, len(conditions))
	for j, holds := range conditions {
		counts[j] = oneIf(holds)
	}
	team.Counts(counts)
	for j, n := range counts {
		conditions[j] = n > 0
	}
	return conditions
}
