package train

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/train/adamw"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// onCube has orthonormal columns of ±1, and the target 3a + 2b + c.
func onCube(model *graph.Model, penalty penalties.Penalty) *problem.Problem {
	x, y := mat.NewDense(64, 3, nil), make([]float64, 64)
	x.Apply(func(i, j int, _ float64) float64 { return float64(i>>j&1*2 - 1) }, x)
	for i := range y {
		y[i] = floats.Dot(x.RawRowView(i), []float64{3, 2, 1})
	}
	return must(problem.Prepare(model, &dataset.Data{X: x, Y: y}, problem.Options{Penalty: penalty}))
}

func linear() *graph.Model { return must(models.Linear(3, 1, models.LinearOptions{NoBias: true})) }

func TestChoose(t *testing.T) {
	net := must(models.MLP(98, []int{100}, 1, models.MLPOptions{})) // 10,001 parameters
	keep, units := tune.Options{Budget: problem.Budget{Weights: 5}}, tune.Options{Budget: problem.Budget{Units: 5}}
	folds := tune.Options{Validation: &tune.Validation{Folds: 3}}
	for name, c := range map[string]struct {
		model   *graph.Model
		rows    int
		options Options
		want    string
	}{
		"a small search":         {net, 999, Options{Options: keep}, "exactEngine"},
		"a large search":         {net, 1000, Options{Options: keep}, "adamWEngine"},
		"a given λ":              {net, 99_000, Options{}, "exactEngine"},
		"a given λ on more rows": {net, 100_000, Options{}, "adamWEngine"},
		"a linear model":         {linear(), 1e9, Options{}, "exactEngine"},
		"folds":                  {net, 1000, Options{Options: folds}, "exactEngine"},
		"never":                  {net, 1000, Options{Options: keep, NeverMiniBatch: true}, "exactEngine"},
		"always":                 {net, 10, Options{AlwaysMiniBatch: true}, "adamWEngine"},
		"units":                  {net, 10, Options{Options: units}, "adamWEngine"},
		"always, with folds":     {net, 10, Options{Options: folds, AlwaysMiniBatch: true}, "has no folds"},
		"units, but never":       {net, 10, Options{Options: units, NeverMiniBatch: true}, "is turned off"},
	} {
		engine, err := Choose(&problem.Problem{Graph: c.model, Rows: c.rows}, c.options)
		if got := fmt.Sprintf("%T %v", engine, err); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

// On orthonormal columns the lasso takes λ off each coefficient, and a refit gives it back.
func TestBothEnginesSolveTheLasso(t *testing.T) {
	p := onCube(linear(), penalties.L1{Lambda: 1.5})
	o := Options{Options: tune.Options{Refit: true, Settings: optim.Settings{Tolerance: 1e-12}}}
	for _, engine := range []Engine{exactEngine{o}, adamWEngine{o}} {
		got := must(engine.Fit(t.Context(), p))
		if !floats.EqualApprox(got.Selection.X, []float64{1.5, 0.5, 0}, 1e-5) || !floats.EqualApprox(got.Result.X, []float64{3, 2, 0}, 1e-5) || got.Choice != nil {
			t.Errorf("%T selects %v and refits to %v, by %v", engine, got.Selection.X, got.Result.X, got.Choice)
		}
	}
}

func TestBothEnginesKeepTheBudgetWithNoTime(t *testing.T) {
	p := onCube(must(models.MLP(3, []int{8}, 1, models.MLPOptions{})), penalties.L1{})
	o := Options{Options: tune.Options{Budget: problem.Budget{Weights: 5}}}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, engine := range []Engine{exactEngine{o}, adamWEngine{o}} {
		if got := must(engine.Fit(ctx, p)); !got.Canceled() || p.Layout.Size(got.Result.X).Weights != 5 {
			t.Errorf("%T ends as %s at %v", engine, got.Result.Status, got.Result.X)
		}
	}
}

// creep is an optimizer whose steps go a share of the way to the least squares of onCube.
type creep struct {
	share float64
	state *optim.State
}

func (c creep) Start(s *optim.State) (optim.Stepper, error) { return creep{c.share, s}, nil }

func (c creep) Step(context.Context) (optim.Status, error) {
	c.state.MoveTo(floats.AddScaledTo(make([]float64, 3), c.state.X(), -c.share, c.state.Gradient()))
	return optim.Running, nil
}

func TestEarlyStopping(t *testing.T) {
	// A step gains about twice its share of the objective.
	for share, want := range map[float64]int{worthwhile: 10, worthwhile / 4: patience} {
		result := must(optim.Minimize(t.Context(), onCube(linear(), nil).Problem, earlyStopping{creep{share: share}, 10}, optim.Settings{}))
		if result.Status != optim.EarlyStop || result.Iterations != want {
			t.Errorf("steps of %v end as %s after %d, want %d", share, result.Status, result.Iterations, want)
		}
	}
}

func TestThePathOfRounds(t *testing.T) {
	chosen := tune.Point{Lambda: 3, Size: problem.Size{Weights: 10}, History: []optim.Progress{{}}}
	describe := func(path []tune.Point, choice *tune.Choice) (text string) {
		for _, point := range path {
			text += fmt.Sprint(point.Lambda, point.Weights, point.OverBudget, "; ")
		}
		return text + fmt.Sprint(choice.Chosen, choice.Best)
	}
	stages := []adamw.Record{{Lambda: 3, Weights: 100}, {Lambda: 3, Weights: 80}, {Lambda: 3, Weights: 40}, {Lambda: 3, Weights: 12}}
	if got := describe(roundsPath(stages, 0, false, problem.Budget{Weights: 10}, chosen)); got != "3 10 false; 3 40 true; 3 100 true; 0 -1" {
		t.Errorf("the stages are %s", got)
	}
	trials := []adamw.Record{{Lambda: 1, Weights: 50}, {Lambda: 1, Weights: 30}, {Trial: 1, Lambda: 3, Weights: 11}, {Trial: 2, Lambda: 9, Weights: 4}}
	if got := describe(roundsPath(trials, 1, true, problem.Budget{}, chosen)); got != "9 4 false; 3 10 false; 1 30 false; 1 1" {
		t.Errorf("the trials are %s", got)
	}
}
