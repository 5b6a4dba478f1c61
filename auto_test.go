package proxscore_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
)

// onUniform has three inputs from 0 to 1, and the target that a function gives them and a standard normal.
func onUniform(count int, seed uint64, target func(x []float64, noise float64) float64) *dataset.Data {
	random, x := rand.New(rand.NewPCG(seed, 9)), mat.NewDense(count, 3, nil)
	x.Apply(func(int, int, float64) float64 { return random.Float64() }, x)
	data := &dataset.Data{X: x, Columns: []string{"a", "b", "c"}}
	for i := range count {
		data.Y = append(data.Y, target(x.RawRowView(i), random.NormFloat64()))
	}
	return data
}

// fitAuto also checks that the weights are counted honestly.
func fitAuto(ctx context.Context, t *testing.T, data *dataset.Data, options proxscore.Options) *proxscore.Fitted {
	t.Helper()
	options.Validation = &proxscore.Validation{Folds: 2}
	fitted, err := proxscore.FitAuto(ctx, data, options)
	if err != nil {
		t.Fatal(err)
	}
	a, weights := fitted.Auto, floats.Count(func(w float64) bool { return w != 0 }, fitted.X[:fitted.Model().Weights()])
	if weights != a.Terms+a.NetWeights || fitted.Nonzeros != weights+a.Knots || fitted.Nonzeros > options.Keep {
		t.Errorf("%d weights, and %d nonzeros of at most %d: %+v", weights, fitted.Nonzeros, options.Keep, *a)
	}
	return fitted
}

func TestAutoFindsTheKindOfModel(t *testing.T) {
	const noise = 0.1
	// Each budget has room for the weights and knots of its function, and for little else.
	for _, c := range []struct {
		kind string
		keep int
		mean func(x []float64) float64
	}{
		{"linear", 2, func(x []float64) float64 { return 2*x[0] - x[1] }},
		{"additive", 4, func(x []float64) float64 { return 4*max(x[0]-0.5, 0) - x[1] + x[2] }},
		{"interactions", 6, func(x []float64) float64 { return 8 * max(x[0]-0.5, 0) * (x[1] - 0.5) }},
	} {
		kind, target := c.kind, func(x []float64, z float64) float64 { return c.mean(x) + noise*z }
		fitted := fitAuto(t.Context(), t, onUniform(800, 1, target), proxscore.Options{Keep: c.keep})
		if rmse, _ := fitted.RMSE(onUniform(2000, 2, target)); fitted.Auto.Kind != kind || fitted.Auto.LogLink || rmse > 1.1*noise {
			t.Errorf("%s: the RMSE is %v, with %+v", kind, rmse, *fitted.Auto)
		}
	}
}

func TestAutoLinksAProductUnderTheSquaredLoss(t *testing.T) {
	data := onUniform(500, 1, func(x []float64, z float64) float64 { return math.Exp(2*x[0] + 2*x[1] + x[2] + 0.02*z) })
	fitted := fitAuto(t.Context(), t, data, proxscore.Options{Keep: 3})
	if got, _ := fitted.Predict(mat.NewDense(1, 3, []float64{0.5, 0.5, 0.5})); !fitted.Auto.LogLink || math.Abs(got.At(0, 0)/math.Exp(2.5)-1) > 0.02 {
		t.Errorf("it predicts %v, with %+v", got.At(0, 0), *fitted.Auto)
	}
	if fitAuto(t.Context(), t, data, proxscore.Options{Keep: 3, Loss: losses.Huber{}}).Auto.LogLink {
		t.Error("the loss was replaced")
	}
}

func TestAnAutoModelHoldsNoNumberThatItDoesNotCount(t *testing.T) {
	data := onUniform(800, 1, func(x []float64, z float64) float64 { return math.Sin(9*x[0])*x[1] + math.Cos(7*x[2]) + 0.02*z })
	fitted, numbers := fitAuto(t.Context(), t, data, proxscore.Options{Keep: 14}), map[float64]bool{}
	for _, v := range ir.Order((*plan.Program)(fitted.Model()).Source().Graph.Output) {
		for _, number := range append([]float64{v.Shift}, v.Data...) {
			numbers[math.Abs(number)] = true
		}
	}
	delete(numbers, 0)
	const ends = 2 * 3 // of the inputs' ranges
	if knots := fitted.Auto.Knots; knots == 0 || len(numbers) < knots || len(numbers) > knots+ends {
		t.Errorf("the graph holds %d numbers, and has %d knots", len(numbers), knots)
	}
	path := filepath.Join(t.TempDir(), "model")
	if err := fitted.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded, err := proxscore.Load(path, fitted.Model(), proxscore.LoadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if small, err := loaded.Shrink(); err != nil || small.Certificate().Knots != fitted.Auto.Knots || small.Certificate().Nonzeros != fitted.Nonzeros {
		t.Errorf("the file has %+v: %v", small.Certificate(), err)
	}
}

func TestAutoGivesTheSameBitsOnAnyNumberOfCores(t *testing.T) {
	data := onUniform(300, 1, func(x []float64, z float64) float64 { return x[0]*x[1] + 0.05*z })
	for _, y := range data.Y {
		data.Labels = append(data.Labels, fmt.Sprint(min(int(5*y), 2)))
	}
	data.Y = nil
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := fitAuto(t.Context(), t, data, proxscore.Options{Keep: 25})
	runtime.GOMAXPROCS(4)
	if accuracy, _ := one.Accuracy(data); !slices.Equal(one.X, fitAuto(t.Context(), t, data, proxscore.Options{Keep: 25}).X) || accuracy < 0.8 {
		t.Errorf("the fits differ, or the accuracy of %v is poor", accuracy)
	}
}

func TestAutoKeepsToExposuresAndQuantiles(t *testing.T) {
	counts := onUniform(400, 1, func(x []float64, _ float64) float64 { return 50 * x[2] * math.Exp(x[0]) })
	fitted := fitAuto(t.Context(), t, counts, proxscore.Options{Keep: 20, Loss: losses.Poisson{}, Exposure: "c"})
	if got, _ := fitted.Predict(mat.NewDense(1, 3, []float64{0.5, 0.5, 10})); math.Abs(got.At(0, 0)/(500*math.Exp(0.5))-1) > 0.02 {
		t.Errorf("ten times the exposure gives %v", got.At(0, 0))
	}
	spread := onUniform(2000, 1, func(x []float64, z float64) float64 { return 1000 * (x[0] + x[1]*z) })
	fitted = fitAuto(t.Context(), t, spread, proxscore.Options{Keep: 10, Loss: losses.Quantile{Level: 0.9}})
	if got, _ := fitted.Predict(mat.NewDense(1, 3, []float64{0.5, 0.8, 0.5})); math.Abs(got.At(0, 0)/(500+800*1.2816)-1) > 0.1 {
		t.Errorf("the 0.9 quantile is %v", got.At(0, 0))
	}
}

func TestAutoValidatesOnWholeGroupsAndLaterRows(t *testing.T) {
	data, groups, times := repeatedRows()
	leastError := func(groups []string, times []float64) float64 {
		data.RowGroups, data.Times = groups, times
		least := math.Inf(1)
		for _, c := range fitAuto(t.Context(), t, data, proxscore.Options{Keep: 14}).Auto.Candidates {
			least = min(least, c.Validation.Error)
		}
		return least
	}
	if random, grouped, later := leastError(nil, nil), leastError(groups, nil), leastError(nil, times); random > 0.5 || grouped < 0.8 || later < 0.8 {
		t.Errorf("the least RMSE is %.2f on random rows, %.2f on whole groups and %.2f on later rows", random, grouped, later)
	}
}

func TestAutoGivesAModelWhenItIsStoppedOrThereIsNothingToLearn(t *testing.T) {
	line := func(x []float64, z float64) float64 { return x[0] + 0.01*z }
	ctx, cancel := context.WithCancel(t.Context())
	fitted := fitAuto(ctx, t, onUniform(300, 1, line), proxscore.Options{Keep: 40, Progress: func(optim.Progress) { cancel() }})
	if rmse, _ := fitted.RMSE(onUniform(300, 2, line)); fitted.Status != optim.Canceled || rmse > 0.02 {
		t.Errorf("it ended %s, with the RMSE %v", fitted.Status, rmse)
	}
	for name, data := range map[string]*dataset.Data{
		"one target": onUniform(300, 1, func([]float64, float64) float64 { return 7 }),
		"one input":  {X: mat.NewDense(4, 1, nil), Y: []float64{6, 8, 6, 8}},
		"two rows":   {X: mat.NewDense(2, 1, []float64{1, 2}), Y: []float64{6, 8}},
	} {
		fitted := fitAuto(t.Context(), t, data, proxscore.Options{Keep: 40})
		got, err := fitted.Predict(data.X)
		if _, shrinkErr := fitted.Shrink(); err != nil || shrinkErr != nil || math.Abs(got.At(0, 0)-7) > 1e-9 || !strings.Contains(fmt.Sprint(fitted.Warnings), "constant") {
			t.Errorf("%s: it predicts %v, and warns %q: %v, %v", name, got.At(0, 0), fitted.Warnings, err, shrinkErr)
		}
	}
}

func TestAutoRefusesWhatItWouldIgnore(t *testing.T) {
	data := onUniform(20, 1, func(x []float64, _ float64) float64 { return x[0] })
	for want, options := range map[string]proxscore.Options{
		"Options.KeepInputs": {KeepInputs: 2}, "Options.Int8": {Int8: true}, "OneStandardError": {Validation: &proxscore.Validation{OneStandardError: true}}, "must be positive": {Keep: -1},
	} {
		if _, err := proxscore.FitAuto(t.Context(), data, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, err := range rankstest.Run(t, 2, func(group cluster.Group) error {
		_, err := proxscore.FitAuto(t.Context(), &dataset.Data{X: data.X, Y: data.Y, Ranks: group}, proxscore.Options{})
		return err
	}) {
		if err == nil || !strings.Contains(err.Error(), "across ranks") {
			t.Error(err)
		}
	}
}
