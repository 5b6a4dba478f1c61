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
