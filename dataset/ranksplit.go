package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
)

// splitAcross is splitRows for one rank's rows. It lines up the shuffled rows of all ranks, class
// by class, and holds out rows at even intervals. Either set may be empty on this rank.
func splitAcross(team *ranks.Team, rows int, labels []string, fraction float64, options SplitOptions) (trainRows, testRows []int, err error) {
	shuffled, strata := rand.New(rand.NewPCG(options.Seed, uint64(team.Rank()))).Perm(rows), make([]int, rows)
	classes := ranks.Distinct(team, labels)
	starts := make([]int, len(classes)+2)
	for k := range labels {
		strata[k], _ = slices.BinarySearch(classes, labels[shuffled[k]])
		starts[strata[k]+1]++
	}
	team.Counts(starts)
	for k := range starts[1:] {
		starts[k+1] += starts[k]
	}
	isDue := func(place int) bool {
		return math.Round(fraction*float64(place+1)) > math.Round(fraction*float64(place))
	}
	for k, place := range team.Places(strata) {
		held := isDue(place)
		if first := starts[strata[k]]; options.Stratify { // The first of a class stays, and the next takes its turn.
			held = place > first && held || place == first+1 && isDue(first)
		}
		if held {
			testRows = append(testRows, shuffled[k])
		} else {
			trainRows = append(trainRows, shuffled[k])
		}
	}
	switch all, held := team.Count(rows), team.Count(len(testRows)); held {
	case 0:
		return nil, nil, fmt.Errorf("holding out %v of %s leaves none to test on", fraction, phrase.Count(all, "row"))
	case all:
		return nil, nil, fmt.Errorf("holding out %v of %s leaves none to train on", fraction, phrase.Count(all, "row"))
	}
	slices.Sort(trainRows)
	slices.Sort(testRows)
	return trainRows, testRows, nil
}

// isEmptyShard reports whether d is the part of a rank that has no rows.
func (d *Data) isEmptyShard() bool {
	return d != nil && d.Ranks != nil && d.X == nil && len(d.Y)+len(d.Labels) == 0
}

// shard is Subset, and on one of several ranks also takes no rows.
func (d *Data) shard(rows []int) (*Data, error) {
	if len(rows) > 0 {
		return d.Subset(rows)
	}
	return &Data{Columns: slices.Clone(d.Columns), Target: d.Target, Shape: slices.Clone(d.Shape), Preparation: d.Preparation, Ranks: d.Ranks}, nil
}
