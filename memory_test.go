package proxscore_test

import (
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/capped"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// words has so many nonzeros in each row, which use nearly every column.
func words(rows, columns, each int) *dataset.Data {
	random, data := rand.New(rand.NewPCG(1, 2)), new(dataset.Data)
	starts, indices, values := []int{0}, []int(nil), []float64(nil)
	for range rows {
		for k := range each {
			indices, values = append(indices, k*(columns/each)+random.IntN(columns/each)), append(values, random.NormFloat64())
		}
		starts, data.Y = append(starts, len(values)), append(data.Y, random.NormFloat64())
	}
	data.X = must(dataset.NewSparse(rows, columns, starts, indices, values))
	return data
}

func TestTheEstimateOfMemoryIsNearTheMeasuredPeak(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector changes what is allocated")
	}
	classes := func() *dataset.Data {
		data := regression(3000, 5)
		for i := range data.Y {
			data.Labels = append(data.Labels, strconv.Itoa(i%100))
		}
		data.Y = nil
		return data
	}
	for name, test := range map[string]struct {
		model *graph.Model
		data  func() *dataset.Data
		folds int
	}{
		"many rows":    {linear(50), func() *dataset.Data { return regression(40_000, 50) }, 0},
		"folds":        {linear(50), func() *dataset.Data { return regression(20_000, 50) }, 3},
		"many columns": {linear(200_000), func() *dataset.Data { return words(2000, 200_000, 200) }, 0},
		"many classes": {must(models.Linear(5, 100, models.LinearOptions{})), classes, 0},
		"a wide net":   {must(models.MLP(4, []int{400, 400}, 1, models.MLPOptions{})), func() *dataset.Data { return regression(200, 4) }, 0},
	} {
		before, peak := liveBytes(), 0.0
		data, plan := test.data(), problem.Plan{Solvers: 1}
		options := proxscore.Options{Penalty: penalties.L1{Lambda: 1e-4}, Standardize: true, MaxIterations: 3}
		if test.folds > 0 {
			options.Validation, options.Lambdas = &proxscore.Validation{Folds: test.folds}, []float64{1e-2, 1e-3}
			options.Penalty, plan = nil, problem.Plan{Solvers: 1 + test.folds, Copies: test.folds, Models: len(options.Lambdas)}
		}
		options.Progress = func(optim.Progress) { peak = max(peak, liveBytes()-before) }
		must(proxscore.Fit(t.Context(), test.model, data, options))
		estimate := must(problem.Prepare(test.model, data, problem.Options{Standardize: true})).Memory(plan)
		// It counts the matrices of the direct form, which a run may not come to take.
		if t.Logf("%s: %.0f MB estimated, %.0f MB measured", name, estimate/1e6, peak/1e6); estimate < 0.9*peak || estimate > 2.5*peak {
			t.Errorf("%s: the estimate is %.2f times the peak", name, estimate/peak)
		}
	}
}

func TestFoldsWithoutRoomBecomeAHoldoutUnlessTheyWereAskedFor(t *testing.T) {
	capped.Run(t, smallMachine, func() {
		data := regression(20_000, 50) // 8 MB, of which a holdout has 4 copies and five folds 8
		debug.SetMemoryLimit(70 << 20)
		options := proxscore.Options{Validation: &proxscore.Validation{}, Lambdas: []float64{0.1, 0.01}}
		if fitted := must(proxscore.Fit(t.Context(), linear(50), data, options)); fitted.Choice.By != proxscore.Holdout || len(fitted.Warnings) != 1 {
			t.Errorf("lambda was %v, with the warnings %q", fitted.Choice, fitted.Warnings)
		}
		options.Validation.Folds = 5
		if err := errorOf(proxscore.Fit(t.Context(), linear(50), data, options)); err == nil || !strings.Contains(err.Error(), "ask for fewer") {
			t.Errorf("got the error %v", err)
		}
	})
}
