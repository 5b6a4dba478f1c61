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
	o := must(Search(t.Context(), onCube(linear(), 80), softThreshold(3.5, 2.5, 1.5), Options{Validation: &Validation{}}))
	step := math.Pow(tallDepth, -1.0/(pathLength-1))
	if o.Lambda < 0.5/step || o.Lambda > 0.5*step || math.Abs(o.Path[0].Lambda-3) > 1e-9 {
		t.Errorf("the path starts at %v and the choice is %v, want 3 and 0.5", o.Path[0].Lambda, o.Lambda)
	}
	if c := o.Choice; c.By != ByCrossValidation || c.Folds != 5 || len(o.Path) != c.Chosen+11 {
		t.Errorf("the choice is %+v, among %d", *c, len(o.Path))
	}
}

func TestABudgetSelectsAndThenRelaxes(t *testing.T) {
	o := must(Search(t.Context(), onCube(linear(), 80), softThreshold(3, 2, 1), Options{Budget: problem.Budget{Weights: 2}, OwnPenalty: true}))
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
	o := must(Search(ctx, onCube(linear(), 80, 2, 1, 0.5, 0.1), formula(func(lambda float64) []float64 {
		if lambda == 0.5 {
			cancel()
		}
		return softThreshold(3, 2, 1)(lambda)
	}), Options{Validation: &Validation{}}))
	if o.Lambda != 1 || len(o.Path) != 2 || !o.Canceled() || len(o.Warnings) != 1 {
		t.Errorf("λ is %v, among %d, with the status %s and the warnings %q", o.Lambda, len(o.Path), o.Result.Status, o.Warnings)
	}
}

func TestANetsSearchGoesUpOrDownToTheBestLambda(t *testing.T) {
	model := must(models.MLP(3, []int{1}, 1, models.MLPOptions{}))
	p := onCube(model, 80)
	first := math.Sqrt((9+4+1)/2.0) / 80
	for _, best := range []float64{8 * first, first / 16} {
		// The net is a constant, which is the mean target at the best λ.
		o := must(Search(t.Context(), p, formula(func(lambda float64) []float64 {
			return []float64{1, 0, 0, 0, 0, math.Log2(lambda / best)}
		}), Options{Validation: &Validation{}}))
		if !scalar.EqualWithinRel(o.Lambda, best, 1e-12) || !slices.IsSortedFunc(o.Path, func(a, b Point) int { return cmp.Compare(b.Lambda, a.Lambda) }) {
			t.Errorf("λ is %v, want %v, on the path %+v", o.Lambda, best, o.Path)
		}
	}
}

func TestTrialsGoBeyondTheBetterOne(t *testing.T) {
	if first, want := FirstTrial(onCube(linear(), 80)), 0.01*math.Sqrt(7.0/80); !scalar.EqualWithinRel(first, want, 1e-12) {
		t.Errorf("the first trial is at %v, want %v", first, want)
	}
	if up, down := NextTrial(3, true), NextTrial(3, false); up != 9 || down != 1 {
		t.Errorf("from 3, the trials go to %v and %v", up, down)
	}
	if got := FollowOverfit(1, 10, 0.75, 0.5); !scalar.EqualWithinRel(got, 10, 1e-12) {
		t.Errorf("half of the way from 1 to 100 is %v", got)
	}
}
