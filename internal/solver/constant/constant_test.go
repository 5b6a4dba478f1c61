package constant_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
	"github.com/proxscore/proxscore/internal/solver/constant"
	"github.com/proxscore/proxscore/losses"
)

func TestTheBestConstantOfThreeRanks(t *testing.T) {
	for _, c := range []struct {
		loss    losses.Loss
		targets [][]float64
		want    float64
	}{
		{losses.Logistic{}, [][]float64{{0, 0}, {1}, {0, 0}}, math.Log(0.25)},
		{losses.Poisson{}, [][]float64{{0, 0}, {6}, {1, 3}}, math.Log(2)},
		{losses.Huber{}, [][]float64{{5, 5, 5, 1e9, -1e8}, {5}, {5}}, 5},
	} {
		for _, err := range rankstest.Run(t, 3, func(group cluster.Group) (err error) {
			team := ranks.Of(group)
			defer team.Enter().Leave(&err)
			own, got := c.targets[team.Rank()], []float64{0}
			if constant.Best(team, c.loss, got, own, team.Shares(nil, len(own))); !(math.Abs(got[0]-c.want) < 1e-12) {
				return fmt.Errorf("%T gives %v, want %v", c.loss, got[0], c.want)
			}
			return nil
		}) {
			if err != nil {
				t.Error(err)
			}
		}
	}
}

// With exposures, the best rate is the claims' total over the exposures', however far apart those lie.
func TestTheBestRateBesideExposures(t *testing.T) {
	shares, best := []float64{0.25, 0.25, 0.5}, make([]float64, 1)
	for _, exposures := range [][]float64{{1, 2, 3}, {1e-200, 5, 1e9}} {
		offsets := []float64{math.Log(exposures[0]), math.Log(exposures[1]), math.Log(exposures[2])}
		constant.BestBeside(nil, losses.Poisson{}, best, []float64{0, 4, 3}, offsets, shares)
		if want := math.Log(10 / (exposures[0] + exposures[1] + 2*exposures[2])); math.Abs(best[0]-want) > 1e-10 {
			t.Errorf("%v gives %v, want %v", exposures, best, want)
		}
	}
	if constant.BestBeside(nil, losses.Poisson{}, best, make([]float64, 3), []float64{0, 1, 2}, shares); !(best[0] < -30 && best[0] > -2000) {
		t.Errorf("no claims give %v", best)
	}
}
