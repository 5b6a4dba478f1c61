package ranks_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
)

func call(group cluster.Group, work func(*ranks.Team) error) (err error) {
	team := ranks.Of(group)
	defer team.Enter().Leave(&err)
	return work(team)
}

func onThree(t *testing.T, work func(*ranks.Team) error) []error {
	t.Helper()
	return rankstest.Run(t, 3, func(group cluster.Group) error { return call(group, work) })
}

func TestReductions(t *testing.T) {
	type note struct {
		Text  string
		Value float64
	}
	notes := []note{{"", 0}, {"caf\xe9 \x00\xff", math.Inf(-1)}, {strings.Repeat("\xff", 1001), 0.1}}
	err := errors.Join(onThree(t, func(team *ranks.Team) error {
		r := team.Rank()
		long, sent := slices.Repeat([]float64{float64(r)}, 50), []float64{float64(r), 7}
		team.Add(long)
		team.Broadcast(sent, 2)
		weights := [][]float64{nil, {0}, {2, 4}}[r]
		count := max(len(weights), 2-r)
		got := []any{
			long, sent, team.Count(r + 1), team.Max(float64(-r)), team.Min(float64(r + 5)), team.Any(r == 1), team.All(r < 2), team.First(r > 0),
			team.Norm([][]float64{{3e200}, {}, {4e200}}[r]), team.Rows(weights, count), team.Shares(weights, count),
			ranks.Gather(team, notes[r]), ranks.From(team, 1, &notes[r]), team.Mean([]float64{0.1, float64(r)}, []float64{0.25, 0, 0.75}[r]),
			team.Before(r + 1), team.Portion(6, 10*r), team.Portion(99, r), team.Places([][]int{{1, 0}, {}, {0, 2, 1}}[r]),
		}
		want := []any{
			slices.Repeat([]float64{3}, 50), []float64{2, 7}, 6, 0.0, 5.0, true, false, 1,
			floats.Norm([]float64{3e200, 4e200}, 2), 4, [][]float64{{0.125, 0.125}, {0}, {0.25, 0.5}}[r],
			notes, &notes[1], []float64{0.1, 1.5},
			[]int{0, 1, 3}[r], 2 * r, r, [][]int{{2, 0}, {}, {1, 4, 3}}[r],
		}
		for k := range want {
			if !reflect.DeepEqual(got[k], want[k]) {
				return fmt.Errorf("result %d is %v, want %v", k, got[k], want[k])
			}
		}
		return nil
	})...)
	if err != nil {
		t.Error(err)
	}
}

func TestASingleProcessAllocatesNothing(t *testing.T) {
	values := []float64{1, 2}
	allocations := testing.AllocsPerRun(10, func() {
		_ = call(nil, func(team *ranks.Team) error {
			team.Add(values)
			team.Witness(values...)
			values[0] = team.Max(team.Total(team.Norm(values[:1])))
			team.Any(team.Watch(t.Context()) == nil)
			return nil
		})
	})
	if allocations != 0 || !slices.Equal(values, []float64{1, 2}) {
		t.Errorf("%v allocations, and the values are %v", allocations, values)
	}
}

func TestOneRanksErrorEndsAllWhereverTheyAre(t *testing.T) {
	broken := errors.New("broken")
	for failAt := range 4 {
		errs := onThree(t, func(team *ranks.Team) error {
			for step := range 4 {
				if team.Rank() == 1 && step == failAt {
					return broken
				}
				if step < 3 {
					// The inner call's error is ignored, and must come up all the same.
					_ = call(team, func(inner *ranks.Team) error { return inner.Sum(make([]float64, 9*step)) })
				}
			}
			return nil
		})
		for _, err := range errs {
			if err == nil || err.Error() != "rank 1: broken" || !errors.Is(errs[1], broken) {
				t.Errorf("failing at %d gives %v", failAt, errs)
			}
		}
	}
	for _, err := range onThree(t, func(*ranks.Team) error { return broken }) {
		if !errors.Is(err, broken) || err.Error() != "broken" {
			t.Errorf("an error of all ranks became %v", err)
		}
	}
}

func TestAPanicEndsTheOthersAndGoesOn(t *testing.T) {
	got := rankstest.Run(t, 2, func(group cluster.Group) (outcome string) {
		defer func() { outcome += fmt.Sprint(recover()) }()
		return fmt.Sprint(call(group, func(team *ranks.Team) error {
			if team.Rank() == 0 {
				panic("lost")
			}
			team.Total(1)
			return nil
		}))
	})
	if want := []string{"lost", "rank 0: panic: lost<nil>"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRanksThatDifferAreOutOfStep(t *testing.T) {
	for name, work := range map[string]func(*ranks.Team){
		"lengths":        func(team *ranks.Team) { team.Add(make([]float64, 20+team.Rank())) },
		"one bit":        func(team *ranks.Team) { team.Witness(1 + 0x1p-52*float64(team.Rank()/2)) },
		"a sign":         func(team *ranks.Team) { team.Witness(math.Copysign(1, float64(team.Rank()-1))) },
		"an extra round": func(team *ranks.Team) { _ = team.Rank() == 2 && team.Any(true) },
	} {
		for _, err := range onThree(t, func(team *ranks.Team) error { work(team); return nil }) {
			if err == nil || !strings.Contains(err.Error(), "out of step") {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}

func TestAContextEndsOnAllRanksAtOneExchange(t *testing.T) {
	for _, err := range onThree(t, func(team *ranks.Team) error {
		own, cancel := context.WithCancel(t.Context())
		defer cancel()
		ctx, exchanges := team.Watch(own), 0
		for ; ctx.Err() == nil && exchanges < 10; exchanges++ {
			if team.Rank() == 2 && exchanges == 4 {
				cancel()
			}
			if team.Watch(ctx).Err() == nil {
				team.Total(0)
			}
		}
		return fmt.Errorf("%d exchanges", exchanges)
	}) {
		if err.Error() != "5 exchanges" {
			t.Error(err)
		}
	}
}
