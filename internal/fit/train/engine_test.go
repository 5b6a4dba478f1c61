package train

import (
	"context"
	"fmt"
	"slices"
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

func TestWhichEngineStarts(t *testing.T) {
	net := must(models.MLP(98, []int{100}, 1, models.MLPOptions{})) // 10,001 parameters
	keep, units := tune.Options{Budget: problem.Budget{Weights: 5}}, tune.Options{Budget: problem.Budget{Units: 5}}
	folds := tune.Options{Validation: &tune.Validation{Folds: 3}}
	for name, c := range map[string]struct {
		model   *graph.Model
		rows    int
		options Options
		want    string
	}{
		"a small search":         {net, 999, Options{Options: keep}, "false"},
		"a large search":         {net, 1000, Options{Options: keep}, "true"},
		"a given λ":              {net, 99_000, Options{}, "false"},
		"a given λ on more rows": {net, 100_000, Options{}, "true"},
		"a linear model":         {linear(), 1e9, Options{}, "false"},
		"folds":                  {net, 1000, Options{Options: folds}, "true"},
		"never":                  {net, 1000, Options{Options: keep, NeverMiniBatch: true}, "false"},
		"always":                 {net, 10, Options{AlwaysMiniBatch: true}, "true"},
		"units":                  {net, 10, Options{Options: units}, "false"},
		"always, but linear":     {linear(), 10, Options{AlwaysMiniBatch: true}, "is for nets"},
	} {
		batched, err := startsWithAdamW(&problem.Problem{Graph: c.model, Rows: c.rows}, c.options)
		if got := fmt.Sprint(batched, err); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

// On orthonormal columns the lasso takes λ off each coefficient, and a refit gives it back.
func TestBothEnginesSolveTheLasso(t *testing.T) {
	p := onCube(linear(), penalties.L1{Lambda: 1.5})
	o := Options{Options: tune.Options{Refit: true, Settings: optim.Settings{Tolerance: 1e-12}}}
	batched := newJob(p, o)
	if err := batched.prepareNet(); err != nil {
		t.Fatal(err)
	}
	for _, got := range []Outcome{must(Fit(t.Context(), p, o)), must(batched.fitByAdamW(t.Context()))} {
		if !floats.EqualApprox(got.Selection.X, []float64{1.5, 0.5, 0}, 1e-5) || !floats.EqualApprox(got.Result.X, []float64{3, 2, 0}, 1e-5) || got.Choice != nil {
			t.Errorf("after %v passes it selects %v and refits to %v, by %v", got.Passes, got.Selection.X, got.Result.X, got.Choice)
		}
	}
}

func TestBothEnginesKeepTheBudgetWithNoTime(t *testing.T) {
	p := onCube(must(models.MLP(3, []int{8}, 1, models.MLPOptions{})), penalties.L1{})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, batched := range []bool{false, true} {
		got := must(Fit(ctx, p, Options{Options: tune.Options{Budget: problem.Budget{Weights: 5}}, AlwaysMiniBatch: batched}))
		if weights := p.Layout.Size(got.Result.X).Weights; !got.Canceled() || weights < 2 || weights > 5 {
			t.Errorf("with mini-batches %v, it ends as %s at %v", batched, got.Result.Status, got.Result.X)
		}
	}
}

// creep is an optimizer whose steps are a share of the gradient.
type creep struct {
	share float64
	state *optim.State
}

func (c creep) Start(s *optim.State) (optim.Stepper, error) { return creep{c.share, s}, nil }

func (c creep) Step(context.Context) (optim.Status, error) {
	c.state.MoveTo(floats.AddScaledTo(make([]float64, len(c.state.X())), c.state.X(), -c.share, c.state.Gradient()))
	return optim.Running, nil
}

func TestTheLastStepsStopEarly(t *testing.T) {
	const most = 250
	p := onCube(linear(), nil)
	for share, stopsEarly := range map[float64]bool{1e-6: true, 1e-2: false} { // a step gains about twice its share
		s := newJob(p, Options{Optimizer: creep{share: share}}).newStepper()
		from := s.unscored(p.Start, 0)
		result := must(s.finish(t.Context(), p.Problem, from, optim.Settings{}, most, tune.Allotment{})).Result
		if result.Status != optim.EarlyStop || (result.Iterations == s.runLength(p.Rows, 0)) != stopsEarly || (*s.phases)[0] != (Phase{"custom", result.Iterations, result.Times.Total}) {
			t.Errorf("steps of %v end as %s after %d, with the phases %v", share, result.Status, result.Iterations, *s.phases)
		}
	}
}

func TestTheStagesOfARun(t *testing.T) {
	var sizes []int
	for _, point := range stagesOf([]adamw.Record{{Weights: 100}, {Weights: 80}, {Weights: 40}, {Weights: 10}}, problem.Budget{Weights: 10}) {
		sizes = append(sizes, point.Weights)
	}
	if !slices.Equal(sizes, []int{40, 100}) {
		t.Errorf("the stages have %v weights", sizes)
	}
}
