package proxscore_test

import (
	"context"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

func warns(f *proxscore.Fitted, text string) bool {
	return slices.ContainsFunc(f.Warnings, func(warning string) bool { return strings.Contains(warning, text) })
}

func smallNet(inputs int) *graph.Model {
	return must(models.MLP(inputs, []int{8}, 1, models.MLPOptions{}))
}

// curved has a target that no linear model explains, and noise of deviation 0.1.
func curved(rows int) *dataset.Data {
	return drawn(rows, func(_ int, a, b, c, noise float64) ([]float64, float64) {
		return []float64{a, b, c}, math.Tanh(2*a+1) - math.Tanh(2*a-1) + math.Tanh(b) + noise/10
	})
}

// With one row in each fold there is nothing random, and plain fits give the same scores.
func TestLeaveOneOutEqualsSeparateFits(t *testing.T) {
	const rows = 12
	data, lambdas := regression(rows, 3), []float64{2, 0.5, 0.1}
	for _, weights := range [][]float64{nil, cycle(rows, 1, 3, 0.5)} {
		for _, refit := range []bool{false, true} {
			data.RowWeights = weights
			options := proxscore.Options{Lambdas: lambdas, Validation: &proxscore.Validation{Folds: rows}, Refit: refit, Tolerance: 1e-12}
			for k, point := range must(proxscore.Fit(t.Context(), linear(3), data, options)).Path {
				plain := proxscore.Options{Penalty: penalties.L1{Lambda: lambdas[k]}, Refit: refit, Tolerance: 1e-12}
				var values []float64
				for out := range rows {
					var in []int
					for i := range rows - 1 {
						in = append(in, (out+1+i)%rows)
					}
					miss := must(must(proxscore.Fit(t.Context(), linear(3), must(data.Subset(in)), plain)).RMSE(must(data.Subset([]int{out}))))
					values = append(values, miss*miss/2)
				}
				mean, got := stat.Mean(values, weights), point.Validation
				training := must(must(proxscore.Fit(t.Context(), linear(3), data, plain)).RMSE(data))
				expectClose(t, "scores", []float64{got.Loss, got.Error, point.Training.Error}, []float64{mean, math.Sqrt(2 * mean), training}, 1e-6)
				if weights == nil {
					expectClose(t, "standard error", []float64{got.StandardError}, []float64{stat.StdErr(stat.StdDev(values, nil), rows)}, 1e-6)
				}
			}
		}
	}
}

func TestTheBestAndTheOneStandardErrorChoice(t *testing.T) {
	data := withLabels(regression(150, 30))
	best := must(proxscore.Fit(t.Context(), linear(30), data, proxscore.Options{Validation: &proxscore.Validation{}}))
	lean := must(proxscore.Fit(t.Context(), linear(30), data, proxscore.Options{Validation: &proxscore.Validation{OneStandardError: true}}))
	least := best.Path[best.Choice.Chosen].Validation
	for k, point := range best.Path {
		within := point.Validation.Loss <= least.Loss+least.StandardError
		if point.Validation.Loss < least.Loss || k <= lean.Choice.Chosen && within != (k == lean.Choice.Chosen) {
			t.Errorf("point %d has %+v, and the choices are %#v", k, point.Validation, lean.Choice)
		}
	}
	if lean.Lambda <= best.Lambda || lean.X[0] <= 0 || lean.X[1] >= 0 || best.Choice.String() != "chosen by 5-fold cross-validation" {
		t.Errorf("λ = %v was %v, and λ = %v gives %v", best.Lambda, best.Choice, lean.Lambda, lean.X)
	}
	given := must(proxscore.Fit(t.Context(), linear(30), data, proxscore.Options{Lambdas: []float64{best.Lambda}}))
	expectClose(t, "the chosen model", best.X, given.X, 1e-4)
	expectClose(t, "its error", []float64{best.Path[best.Choice.Chosen].Training.Error}, []float64{1 - must(best.Accuracy(data))}, 1e-12)
	for _, f := range []*proxscore.Fitted{best, given} {
		if len(f.History) != f.Iterations+1 || f.History[f.Iterations].Objective != f.Objective {
			t.Errorf("%d steps have the history %v", f.Iterations, f.History)
		}
	}
}

// A model with no weights predicts the shares of the classes among its training rows. If the folds
// are stratified those are the same in each, and every fold's loss is their entropy.
func TestFoldsAreStratified(t *testing.T) {
	data := &dataset.Data{X: regression(50, 2).X, Labels: slices.Concat(slices.Repeat([]string{"a"}, 40), slices.Repeat([]string{"b"}, 10))}
	for seed := range uint64(5) {
		f := must(proxscore.Fit(t.Context(), linear(2), data, proxscore.Options{Lambdas: []float64{100}, Validation: &proxscore.Validation{}, Seed: seed, Tolerance: 1e-14}))
		got := f.Path[0].Validation
		expectClose(t, "scores", []float64{got.Loss, got.StandardError, got.Error}, []float64{stat.Entropy([]float64{0.8, 0.2}), 0, 0.2}, 1e-9)
	}
}

func TestRareClassesGiveAWarning(t *testing.T) {
	data := withLabels(regression(40, 3))
	data.Labels[0], data.Labels[1], data.Labels[2] = "pair", "pair", "single"
	model := must(models.Linear(3, 4, models.LinearOptions{}))
	f := must(proxscore.Fit(t.Context(), model, data, proxscore.Options{Validation: &proxscore.Validation{Folds: 5}}))
	if loss := f.Path[f.Choice.Chosen].Validation.Loss; !warns(f, `["pair" "single"] have fewer rows than the 5 folds`) || !(loss < math.Ln2) || f.Status != optim.Converged {
		t.Errorf("%s, with the loss %v and the warnings %q", f.Status, loss, f.Warnings)
	}
}

func TestValidationFindsANetNearTheNoise(t *testing.T) {
	for rows, method := range map[int]proxscore.Method{300: proxscore.CrossValidation, 1600: proxscore.Holdout} {
		train, test, _ := curved(rows).Split(dataset.SplitOptions{})
		f := must(proxscore.Fit(t.Context(), smallNet(3), train, proxscore.Options{Validation: &proxscore.Validation{}, Standardize: true, MaxIterations: 15}))
		point := f.Path[f.Choice.Chosen]
		if rmse := must(f.RMSE(test)); rmse > 0.13 || f.Choice.By != method || point.Nonzeros != f.Nonzeros || point.Lambda != f.Lambda {
			t.Errorf("%d rows: RMSE %v, %v, at %+v", rows, rmse, f.Choice, point)
		}
		expectClose(t, "training error", []float64{point.Training.Error}, []float64{must(f.RMSE(train))}, 1e-9)
	}
}

// searches has each way to choose λ, for three inputs.
func searches(visit func(*graph.Model, proxscore.Options)) {
	for _, model := range []*graph.Model{linear(3), smallNet(3)} {
		for _, options := range []proxscore.Options{{Validation: &proxscore.Validation{Folds: 2}}, {Keep: 2}, {KeepInputs: 1}} {
			options.Standardize, options.MaxIterations = true, 5
			visit(model, options)
		}
	}
}

func TestASearchGivesTheSameBitsOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	data := curved(3200)
	searches(func(model *graph.Model, options proxscore.Options) {
		runtime.GOMAXPROCS(1)
		one := must(proxscore.Fit(t.Context(), model, data, options))
		runtime.GOMAXPROCS(3)
		if other := must(proxscore.Fit(t.Context(), model, data, options)); !slices.Equal(one.X, other.X) || !reflect.DeepEqual(one.Path, other.Path) {
			t.Errorf("%v: %v on one thread, and %v on three", one.Choice, one.X, other.X)
		}
	})
}

func TestCancelingASearchReturnsTheBestSoFar(t *testing.T) {
	data := curved(100)
	searches(func(model *graph.Model, options proxscore.Options) {
		calls := 0
		options.Progress = func(optim.Progress) { calls++ }
		must(proxscore.Fit(t.Context(), model, data, options))
		for _, left := range []int{0, 1, calls / 4, calls / 2, calls * 3 / 4} {
			ctx, cancel := context.WithCancel(t.Context())
			options.Progress = func(optim.Progress) {
				if left--; left == 0 {
					cancel()
				}
			}
			if left == 0 {
				cancel()
			}
			f := must(proxscore.Fit(ctx, model, data, options))
			cancel()
			point := f.Path[f.Choice.Chosen]
			if f.Status != optim.Canceled || options.Keep > 0 && f.Nonzeros > 2 || options.KeepInputs > 0 && point.UsedInputs > 1 {
				t.Errorf("%v: %s at %+v", f.Choice, f.Status, point)
			}
			expectClose(t, "the model is the chosen one", []float64{must(f.RMSE(data))}, []float64{point.Training.Error}, 1e-9)
		}
	})
}

func TestBadSearchesNameTheCause(t *testing.T) {
	type options = proxscore.Options
	data, validation := regression(6, 3), &proxscore.Validation{}
	fit := func(model *graph.Model, o options) error { return errorOf(proxscore.Fit(t.Context(), model, data, o)) }
	free := func(weights int) penalties.Penalty { return penalties.L1{Factors: cycle(weights, 0, 0, 1)} }
	for _, c := range []struct {
		want string
		err  error
	}{
		{"cannot keep -1", fit(linear(3), options{Keep: -1})},
		{"at least 2 folds", fit(linear(3), options{Validation: &proxscore.Validation{Folds: 1}})},
		{"7 folds are too many", fit(linear(3), options{Validation: &proxscore.Validation{Folds: 7}})},
		{"folds has its own copy", errorOf(proxscore.Fit(t.Context(), linear(3), regression(200_000, 3), options{Validation: &proxscore.Validation{Folds: 200_000}}))},
		{"too few rows", errorOf(proxscore.Fit(t.Context(), linear(1), &dataset.Data{X: mat.NewDense(1, 1, nil), Y: []float64{1}}, options{Validation: validation}))},
		{"lambda of 0.1 would be ignored", fit(linear(3), options{Keep: 1, Penalty: penalties.L1{Lambda: 0.1}})},
		{"give one or the other", fit(linear(3), options{Keep: 1, Lambdas: []float64{1}})},
		{"no way to choose", fit(linear(3), options{Lambdas: []float64{2, 1}})},
		{"must fall", fit(linear(3), options{Lambdas: []float64{1, 2}, Validation: validation})},
		{"is empty", fit(linear(3), options{Lambdas: []float64{}})},
		{"lambda is NaN", fit(linear(3), options{Lambdas: []float64{math.NaN()}})},
		{"has no path", fit(linear(3), options{Keep: 1, Optimizer: optim.ProxGGNSCORE{Step: optim.Published{}}})},
		{"no use for a Start", fit(linear(3), options{Keep: 1, Start: make([]float64, 4)})},
		{"never sets weights to 0", fit(linear(3), options{Keep: 1, Penalty: penalties.Ridge{}})},
		{"no lambda to choose", fit(linear(3), options{Validation: validation, Penalty: penalties.NonNegative(nil)})},
		{"leaves free are already more", fit(linear(3), options{Keep: 1, Penalty: free(3)})},
		{"leaves free are already more", fit(smallNet(3), options{Keep: 1, Penalty: free(32)})},
		{"groups with other weights", fit(smallNet(3), options{KeepInputs: 1, Penalty: penalties.L2{}})},
		{"call Fit to choose", errorOf(proxscore.FitPath(t.Context(), linear(3), data, options{Keep: 1}))},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %q", c.err, c.want)
		}
	}
}
