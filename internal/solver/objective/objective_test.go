package objective_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/penalties"
)

const rows = 6

var (
	model   = solvertest.Random(rows, 3)
	targets = []float64{0, 1, 1, 0, 1, 0}
	weights = []float64{1, 2, 0, 1, 3, 1}
	x       = []float64{0.5, -1, 2}
)

func logistic(curvatureRows []int) *objective.Evaluator {
	e := solvertest.Must(objective.NewEvaluator(objective.Problem{
		Model: model, Loss: losses.Logistic{}, Targets: targets, RowWeights: weights, CurvatureRows: curvatureRows,
		Penalty: solvertest.Must(prox.NewPenalty(penalties.L1{}, 0.1, 2, 3)),
		Subset: func(chosen []int) (forward.Model, error) {
			return solvertest.Dense{A: mat.NewDense(len(chosen), 3, linalg.GatherRows(model.A.RawMatrix().Data, chosen, 3))}, nil
		},
	}))
	e.Place(x)
	e.Differentiate()
	return e
}

// formulas returns the weighted mean loss of some rows at x, its gradient, and its Hessian's diagonal.
func formulas(chosen []int) (loss float64, gradient, diagonal []float64) {
	gradient, diagonal = make([]float64, 3), make([]float64, 3)
	total := floats.Sum(linalg.GatherRows(weights, chosen, 1))
	for _, i := range chosen {
		row, share := model.A.RawRowView(i), weights[i]/total
		z := floats.Dot(row, x)
		p := 1 / (1 + math.Exp(-z))
		loss += share * (math.Log1p(math.Exp(z)) - targets[i]*z)
		for j, a := range row {
			gradient[j] += share * (p - targets[i]) * a
			diagonal[j] += share * p * (1 - p) * a * a
		}
	}
	return loss, gradient, diagonal
}

func expect(t *testing.T, e *objective.Evaluator, lossRows, curvatureRows []int) {
	t.Helper()
	loss, gradient, _ := formulas(lossRows)
	_, _, diagonal := formulas(curvatureRows)
	got := make([]float64, 3)
	e.Curvature.Diagonal(got, nil)
	solvertest.Near(t, "f and F", []float64{e.At.Loss, e.At.Objective}, []float64{loss, loss + 0.1*1.5}, 1e-14)
	solvertest.Near(t, "the gradient", e.Gradient, gradient, 1e-14)
	solvertest.Near(t, "the curvature", got, diagonal, 1e-14)
}

func TestTheObjectiveAndItsDerivativesAreThoseOfTheRightRows(t *testing.T) {
	all, some := slice.Sequence(rows), []int{1, 4, 5}
	expect(t, logistic(nil), all, all)
	expect(t, logistic(some), all, some)
	batch := solvertest.Must(logistic(nil).Batch(some))
	batch.Place(x)
	batch.Differentiate()
	expect(t, batch, some, some)
}

func TestATrialPointLeavesTheCurrentOneUntilTheyAreSwapped(t *testing.T) {
	e, zero := logistic(nil), make([]float64, 3)
	solvertest.Near(t, "F at 0", []float64{e.Try(zero)}, []float64{math.Ln2}, 1e-15)
	expect(t, e, slice.Sequence(rows), slice.Sequence(rows))
	e.Swap()
	solvertest.Near(t, "the point", e.At.X, zero, 0)

	e.Penalty.Lambda = 1
	e.Revalue()
	loss, _, _ := formulas(slice.Sequence(rows))
	solvertest.Near(t, "F at the old trial point, under another λ", []float64{e.Try(x)}, []float64{loss + 1.5}, 1e-14)
}
