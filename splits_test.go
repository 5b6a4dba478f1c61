package proxscore_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
)

// repeatedRows has 30 runs of 20 rows. Each has an input of its own, and a target of ±1 that nothing
// but that input tells: a model that has seen some of a run is exact on the rest, and knows nothing of another.
func repeatedRows() (data *dataset.Data, groups []string, times []float64) {
	const runs, length = 30, 20
	x, y := mat.NewDense(runs*length, runs, nil), make([]float64, runs*length)
	for row, place := range rand.New(rand.NewPCG(1, 2)).Perm(runs * length) {
		run := place / length
		x.Set(row, run, 1)
		y[row], groups, times = float64(2*(run%2)-1), append(groups, fmt.Sprint(run)), append(times, float64(run))
	}
	return &dataset.Data{X: x, Y: y}, groups, times
}

func TestNoValidationSeesAGroupOrATimeThatItTrainedOn(t *testing.T) {
	data, groups, times := repeatedRows()
	linear, _ := models.Linear(30, 1, models.LinearOptions{})
	net, _ := models.MLP(30, []int{4}, 1, models.MLPOptions{})
	for name, c := range map[string]struct {
		model   *graph.Model
		options proxscore.Options
	}{
		"linear":        {linear, proxscore.Options{Validation: &proxscore.Validation{}}},
		"linear budget": {linear, proxscore.Options{Keep: 30}},
		"exact net":     {net, proxscore.Options{Keep: 60, Validation: &proxscore.Validation{Folds: 2}}},
		"AdamW":         {net, proxscore.Options{Keep: 60, Validation: &proxscore.Validation{Folds: 2}, MiniBatch: proxscore.MiniBatchAlways}},
	} {
		leastError := func(groups []string, times []float64) float64 {
			own := *data
			own.RowGroups, own.Times = groups, times
			fitted, err := proxscore.Fit(t.Context(), c.model, &own, c.options)
			if err != nil {
				t.Fatal(name, err)
			}
			least := math.Inf(1)
			for _, point := range fitted.Path {
				if point.Validation != nil {
					least = min(least, point.Validation.Error)
				}
			}
			return least
		}
		if random, grouped, later := leastError(nil, nil), leastError(groups, nil), leastError(nil, times); random > 0.3 || grouped < 0.8 || later < 0.8 {
			t.Errorf("%s: the least RMSE is %.2f on random rows, %.2f on whole groups and %.2f on later rows", name, random, grouped, later)
		}
	}
}

func TestTooFewGroupsAreRefused(t *testing.T) {
	model, _ := models.Linear(1, 1, models.LinearOptions{})
	for want, groups := range map[string][]string{"only 1 group, so": {"a", "a", "a", "a"}, "3 folds are too many": {"a", "a", "b", "b"}, "RowGroups has 1": {"a"}} {
		data := &dataset.Data{X: mat.NewDense(4, 1, []float64{1, 2, 3, 4}), Y: []float64{1, 3, 2, 4}, RowGroups: groups}
		_, err := proxscore.Fit(t.Context(), model, data, proxscore.Options{Validation: &proxscore.Validation{Folds: 3}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAFoldMayLackAClass(t *testing.T) {
	model, _ := models.Linear(1, 1, models.LinearOptions{})
	times := []float64{1, 2, 3, 4, 5, 6, 7, 8}
	data := &dataset.Data{X: mat.NewDense(8, 1, []float64{1, 4, 2, 3, 5, 2, 7, 3}), Labels: strings.Fields("a a a a b a b b"), Times: times}
	if _, err := proxscore.Fit(t.Context(), model, data, proxscore.Options{Validation: &proxscore.Validation{Folds: 2}}); err != nil {
		t.Error(err)
	}
}
