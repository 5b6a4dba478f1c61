package tune

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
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

// formula is a solver that gives a function of λ, whatever the rows.
type formula func(lambda float64) []float64

func (f formula) Path(rows optim.Problem) Path {
	return func(_ context.Context, lambda float64, _ optim.Settings) (Solution, error) {
		x := f(lambda)
		for _, block := range must(rows.Penalty.Blocks(len(x) - rows.Biases)) {
			if _, held := block.Term.(penalties.Bounded); held {
				x[block.Weights[0]] = 0
			}
		}
		result := &optim.Result{X: x, Status: optim.Converged}
		result.Nonzeros = problem.Layout{Weights: len(x) - rows.Biases}.Size(x).Weights
		return Solution{Lambda: lambda, Result: result}, nil
	}
}

func (formula) Refit(context.Context, optim.Problem, Solution, optim.Settings) (Solution, error) {
	return Solution{}, errors.New("no refit was asked for")
}

// softThreshold is the lasso on orthonormal columns.
func softThreshold(leastSquares ...float64) formula {
	return func(lambda float64) (x []float64) {
		for _, v := range leastSquares {
			x = append(x, max(v-lambda, 0))
		}
		return x
	}
}

// onCube has orthonormal columns of ±1, and the target 3a + 2b + c.
func onCube(model *graph.Model, rows int, lambdas ...float64) *problem.Problem {
	x, y := mat.NewDense(rows, 3, nil), make([]float64, rows)
	x.Apply(func(i, j int, _ float64) float64 { return float64(i>>j&1*2 - 1) }, x)
	for i := range y {
		y[i] = floats.Dot(x.RawRowView(i), []float64{3, 2, 1})
	}
	p := must(problem.Prepare(model, &dataset.Data{X: x, Y: y}, problem.Options{ShapeOnly: true, Lambdas: lambdas}))
	if err := p.ShapePenalty(problem.Budget{}); err != nil {
		panic(err)
	}
	return p
}

func linear() *graph.Model { return must(models.Linear(3, 1, models.LinearOptions{NoBias: true})) }

func TestValidationStopsSoonAfterTheBestLambda(t *testing.T) {
	// The solver overshoots each coefficient by 0.5, so that λ = 0.5 is exact.
	o := must(SearchLinear(t.Context(), onCube(linear(), 80), softThreshold(3.5, 2.5, 1.5), Options{Validation: &Validation{}}))
	step := math.Pow(tallDepth, -1.0/(pathLength-1))
	if o.Lambda < 0.5/step || o.Lambda > 0.5*step || math.Abs(o.Path[0].Lambda-3) > 1e-9 {
		t.Errorf("the path starts at %v and the choice is %v, want 3 and 0.5", o.Path[0].Lambda, o.Lambda)
	}
	if c := o.Choice; c.By != ByCrossValidation || c.Folds != 5 || len(o.Path) != c.Chosen+11 {
		t.Errorf("the choice is %+v, among %d", *c, len(o.Path))
	}
}

func TestABudgetSelectsAndThenRelaxes(t *testing.T) {
	o := must(SearchLinear(t.Context(), onCube(linear(), 80), softThreshold(3, 2, 1), Options{Budget: problem.Budget{Weights: 2}, OwnPenalty: true}))
	if !floats.EqualApprox(o.Result.X, []float64{3, 2, 0}, 0.05) || o.Selection.X[0] > 2 || o.Choice.By != ByBudget {
		t.Errorf("the model is %v, selected at %v by %+v", o.Result.X, o.Selection.X, *o.Choice)
	}
}

func TestBisectionPassesOverAGroupThatIsTooLarge(t *testing.T) {
	penalty, layout := penalties.Group{Groups: [][]int{{1, 2}}}, problem.Layout{Weights: 4}
	c := newContinuation(softThreshold(3, 2, 2, 0.1), optim.Problem{Penalty: penalty}, Options{})
	c.anchor = must(c.solve(t.Context(), 2.5))
	if err := bisect(t.Context(), c, penalty, layout, problem.Budget{Weights: 2}, make([]float64, 4)); err != nil {
		t.Fatal(err)
	}
	if x := c.anchor.Result.X; x[0] == 0 || x[1] != 0 || x[2] != 0 || x[3] == 0 {
		t.Errorf("the model is %v", x)
	}
}

func TestACanceledSearchReturnsTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := must(SearchLinear(ctx, onCube(linear(), 80, 2, 1, 0.5, 0.1), formula(func(lambda float64) []float64 {
		if lambda == 0.5 {
			cancel()
		}
		return softThreshold(3, 2, 1)(lambda)
	}), Options{Validation: &Validation{}}))
	if o.Lambda != 1 || len(o.Path) != 2 || !o.Canceled() || len(o.Warnings) != 1 {
		t.Errorf("λ is %v, among %d, with the status %s and the warnings %q", o.Lambda, len(o.Path), o.Result.Status, o.Warnings)
	}
}

// bowl is a trainer whose net is a constant. That is the mean target at one λ and one size.
type bowl struct {
	first, best  float64
	budget, size int
}

func (b bowl) at(lambda float64, weights int) Solution {
	x := make([]float64, 4*50+51)
	for i := range weights {
		x[i] = 1 // into units that nothing reads
	}
	x[len(x)-1] = math.Hypot(math.Log(lambda/b.best), 2*math.Log(float64(weights)/float64(b.size)))
	return Solution{Lambda: lambda, Result: &optim.Result{X: x, Progress: optim.Progress{Loss: 7, Nonzeros: weights}}}
}

func (b bowl) Begin(context.Context, Allotment) (Solution, []Point, error) {
	return b.at(b.first, b.budget), nil, nil
}

func (b bowl) Retrain(_ context.Context, from Solution, lambda float64, weights int, _ Allotment) (Solution, error) {
	return b.at(lambda, cmp.Or(weights, from.Result.Nonzeros)), nil
}

func (bowl) Finish(_ context.Context, from Solution, _ Allotment) (Solution, error) { return from, nil }

func TestANetsSearchFindsTheBestLambdaAndSize(t *testing.T) {
	p, first := onCube(must(models.MLP(3, []int{50}, 1, models.MLPOptions{})), 80), math.Sqrt((9+4+1)/2.0)/80
	for _, b := range []bowl{{first, 9 * first, 100, 100}, {first, first / 27, 100, 100}, {first, 3 * first, 100, 36}} {
		options := Options{Budget: problem.Budget{Weights: 100}}
		o := must(SearchNet(t.Context(), p, Engines{Exact: func(Fold) Trainer { return b }}, options))
		if !scalar.EqualWithinRel(o.Lambda, b.best, 1e-12) || o.Result.Nonzeros != b.size || o.Choice.Supported != b.size%b.budget ||
			!slices.IsSortedFunc(o.Path, func(a, b Point) int { return cmp.Compare(b.Lambda, a.Lambda) }) {
			t.Errorf("%+v: λ is %v with %d weights, by %+v", b, o.Lambda, o.Result.Nonzeros, *o.Choice)
		}
	}
}

func TestLambdaFollowsTheResidual(t *testing.T) {
	noise := NoiseOf(onCube(linear(), 80)) // whose constant has the loss 7
	for _, c := range []struct {
		loss    float64
		weights int
		want    float64
	}{{7, 0, 7}, {9, 0, 7}, {0.07, 0, 0.07}, {0.07, 40, 0.28}, {0, 80, 7}} {
		if got := noise.Lambda(noise.Unexplained(c.loss, c.weights)); !scalar.EqualWithinRel(got, c.want/7*math.Sqrt(7)/80, 1e-12) {
			t.Errorf("%+v gives λ = %v", c, got)
		}
	}
}

func TestRoundDown(t *testing.T) {
	for size, want := range map[int]int{0: 1, 2: 2, 4: 2, 31: 20, 125: 100, 992: 500} {
		if got := roundDown(size); got != want {
			t.Errorf("%v is rounded to %d, want %d", size, got, want)
		}
	}
}
