package rankstest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
)

// spy keeps the failure that would end a test.
type spy struct {
	testing.TB
	failure string
}

func (s *spy) Fatal(args ...any) { s.failure = fmt.Sprint(args...) }

func TestEveryRankGetsEverySum(t *testing.T) {
	got := rankstest.Run(t, 4, func(group cluster.Group) []float64 {
		values := []float64{float64(group.Rank()), float64(group.Size())}
		for range 3 {
			if err := group.Sum(values); err != nil {
				t.Error(err)
			}
		}
		return append(values, float64(group.Rank()))
	})
	for rank, values := range got {
		if want := []float64{(0 + 1 + 2 + 3) * 4 * 4, 4 * 4 * 4 * 4, float64(rank)}; !slices.Equal(values, want) {
			t.Errorf("rank %d has %v, want %v", rank, values, want)
		}
	}
}

func TestRanksOutOfStepFailTheTest(t *testing.T) {
	for want, work := range map[string]func(cluster.Group) error{
		"would hang": func(group cluster.Group) error {
			if group.Rank() == 1 {
				return nil
			}
			return group.Sum(nil)
		},
		"rank 1 sums 2 values": func(group cluster.Group) error { return group.Sum(make([]float64, group.Rank()+1)) },
	} {
		s := &spy{TB: t}
		if errs := rankstest.Run(s, 2, work); errs[0] == nil || !strings.Contains(s.failure, want) {
			t.Errorf("the errors are %v and the failure is %q, want %q", errs, s.failure, want)
		}
	}
}
