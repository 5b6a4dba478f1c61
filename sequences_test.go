package proxscore_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// oscillator returns records of a linear system of second order. Each starts so far from rest, and every
// seventh target is missing.
func oscillator(seed uint64, records, length int, away, noise float64) *dataset.Data {
	random := rand.New(rand.NewPCG(seed, 0))
	var u, y []float64
	for range records {
		position, speed := away*random.NormFloat64(), 0.3*away*random.NormFloat64()
		for t := range length {
			if u, y = append(u, random.NormFloat64()), append(y, 10+position+noise*random.NormFloat64()); t%7 == 3 {
				y[len(y)-1] = math.NaN()
			}
			position, speed = position+speed, 0.8*speed-0.1*position+0.2*u[len(u)-1]
		}
	}
	return must((&dataset.Data{X: mat.NewDense(len(u), 1, u), Y: y}).AsRecords(slices.Repeat([]int{length}, records)...))
}

func linearStates(states int) *graph.Model {
	return must(models.StateSpace(1, states, 0, 1, models.StateSpaceOptions{}))
}

func TestAWarmUpSetsEachRecordsFirstState(t *testing.T) {
	const noise = 0.01
	model, test := linearStates(2), oscillator(2, 3, 100, 2, noise)
	fit := must(proxscore.Fit(t.Context(), model, must(oscillator(1, 12, 40, 2, noise).WarmUp(8)), proxscore.Options{Standardize: true, Validation: &proxscore.Validation{Folds: 2}}))
	warm := must(test.WarmUp(8))
	if cold, warmed := must(fit.RMSE(test)), must(fit.RMSE(warm)); warmed > 1.5*noise || cold < 10*noise || len(fit.X) != model.Size() {
		t.Errorf("the RMSE is %v with a warm-up and %v without, at a noise of %v", warmed, cold, noise)
	}
	if held := fit.Path[fit.Choice.Chosen].Validation.Error; held > 2*noise {
		t.Errorf("the held-out records have an RMSE of %v", held)
	}
	path := filepath.Join(t.TempDir(), "model")
	must(0, fit.Save(path))
	want, loaded := must(fit.Predict(warm.AllSteps())), must(proxscore.Load(path, model, proxscore.LoadOptions{}))
	if !mat.Equal(must(loaded.Predict(warm.AllSteps())), want) {
		t.Error("the loaded model predicts otherwise")
	}
	small := must(fit.Shrink())
	for step, p := range must(small.PredictMatrix(warm.AllSteps())) {
		if math.Abs(p.Values[0]-want.At(step, 0)) > 1e-5 {
			t.Fatalf("step %d: the shrunken model gives %v, and not %v", step, p.Values[0], want.At(step, 0))
		}
	}
	var rows [][]float64
	for step := range 9 {
		rows = append(rows, mat.Row(nil, step, warm.AllSteps()))
	}
	state := must(small.WarmUp(rows, slices.Insert(slices.Clone(test.Y[:8]), 3, math.NaN())))
	if first := must(small.Step(nil, state, rows[0])).Values[0]; math.Abs(first-want.At(0, 0)) > 1e-5 {
		t.Errorf("after WarmUp the first step gives %v, and not %v", first, want.At(0, 0))
	}
}

func TestGroupsFindASystemsOrder(t *testing.T) {
	model := linearStates(5)
	penalty := penalties.Group{Lambda: 1e-3, Groups: must(model.Groups(graph.ByInput(), graph.ByState()))}
	fit := must(proxscore.Fit(t.Context(), model, oscillator(1, 1, 400, 0, 0.02), proxscore.Options{Standardize: true, Penalty: penalty, Refit: true}))
	if states, rmse := must(fit.Shrink()).States(), must(fit.RMSE(oscillator(2, 1, 400, 0, 0.02))); states != 2 || rmse > 0.03 {
		t.Errorf("%d states are left, with an RMSE of %v", states, rmse)
	}
}

// firstOrLast labels the last step of each record by whether its first input was above its last.
func firstOrLast(seed uint64, records int) *dataset.Data {
	random := rand.New(rand.NewPCG(seed, 0))
	var u []float64
	var labels []string
	var lengths []int
	for range records {
		length := 3 + random.IntN(5)
		for range length {
			u, labels = append(u, random.NormFloat64()), append(labels, "")
		}
		if lengths, labels[len(u)-1] = append(lengths, length), "fell"; u[len(u)-length] < u[len(u)-1] {
			labels[len(u)-1] = "rose"
		}
	}
	return must((&dataset.Data{X: mat.NewDense(len(u), 1, u), Labels: labels}).AsRecords(lengths...))
}

func TestAGRUClassifiesRecordsWithinABudgetOnAnyNumberOfCores(t *testing.T) {
	model := must(graph.New(1, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		l := models.NewLayers(b)
		return l.Dense("out", l.GRU("memory", u, 3), 1), nil
	}))
	var points [][]float64
	for _, cores := range []int{1, 3} {
		before := runtime.GOMAXPROCS(cores)
		fit := must(proxscore.Fit(t.Context(), model, firstOrLast(1, 1000), proxscore.Options{Keep: 20, MaxIterations: 12}))
		runtime.GOMAXPROCS(before)
		if accuracy := must(fit.Accuracy(firstOrLast(2, 500))); accuracy < 0.9 || fit.Nonzeros > 20 { // The last input alone gives 0.75.
			t.Errorf("the accuracy is %v with %d weights", accuracy, fit.Nonzeros)
		}
		points = append(points, fit.X)
	}
	if !floats.Equal(points[0], points[1]) {
		t.Error("the result depends on the number of cores")
	}
}

func TestAnUnstableStartIsTamed(t *testing.T) {
	model := must(graph.New(1, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		l := models.NewLayers(b)
		s, _, err := b.Loop("s", 2, func(s *G.Node) (*G.Node, error) { return G.Mul(G.NewConstant(5.0), l.Dense("next", l.Join(u, s), 2)) })
		return l.Dense("out", s, 1), err
	}))
	data := oscillator(1, 1, 1500, 0, 0.01)
	if last := must(model.Predict(model.Start(0), data.X)).At(len(data.Y)-1, 0); math.Abs(last) < 1e100 {
		t.Fatalf("the start is stable, and ends at %v", last)
	}
	if rmse := must(must(proxscore.Fit(t.Context(), model, data, proxscore.Options{Standardize: true, MaxIterations: 50})).RMSE(data)); rmse > 0.011 {
		t.Errorf("the RMSE is %v at a noise of 0.01", rmse)
	}
}

func TestWhatCannotGoThroughTimeIsRefused(t *testing.T) {
	data := oscillator(1, 1, 50, 0, 0)
	labelled := firstOrLast(1, 5)
	_, noNumbers := labelled.WarmUp(2)
	_, noAdamW := proxscore.Fit(t.Context(), linearStates(1), data, proxscore.Options{MiniBatch: proxscore.MiniBatchAlways})
	_, noLoop := must(proxscore.Fit(t.Context(), must(models.Linear(1, 1, models.LinearOptions{})), data, proxscore.Options{})).RMSE(must(data.WarmUp(2)))
	for want, err := range map[string]error{"these are labels": noNumbers, "AdamW does not go through time": noAdamW, "needs a recurrent model": noLoop} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
