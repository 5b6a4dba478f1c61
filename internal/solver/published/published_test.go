package published_test

import (
	"math"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/internal/solver/published"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/penalties"
	"github.com/proxscore/proxscore/penalties/smoothing"
)

const lambda, mu = 0.25, 1.0

func lasso(rows, weights int) (*published.Penalty, *prox.Penalty) {
	penalty := penalties.L1{Lambda: lambda}
	packed := solvertest.Must(prox.NewPenalty(penalty, lambda, weights, weights))
	return solvertest.Must(published.NewPenalty(penalty, packed, weights, rows, smoothing.PseudoHuber{}, mu)), packed
}

// pseudoHuber returns the first two derivatives of √(μ² + x²) − μ.
func pseudoHuber(x float64) (slope, h float64) {
	r := math.Hypot(mu, x)
	return x / r, mu * mu / (r * r * r)
}

func TestThePenaltyFollowsThePrintedFormulas(t *testing.T) {
	const rows, x, alpha = 8, 0.75, 0.5
	const beta = rows * lambda
	g, _ := lasso(rows, 1)
	slope, h := pseudoHuber(x)
	value, z := g.Linearize([]float64{x}), []float64{3}
	g.Prox(z, alpha)
	eta := beta * slope / math.Sqrt(h)
	solvertest.Near(t, "β·g_s, its slope, the damping and the prox",
		[]float64{value, g.Slope[0], g.Damping(), z[0]}, []float64{beta * 0.25, beta * slope, 1 / (1 + 2*eta), 3 - alpha*beta*h}, 1e-14)
}

func TestEveryFormSolvesTheNewtonSystem(t *testing.T) {
	const rows, n = 6, 4
	model, x, gradient := solvertest.Random(rows, n), []float64{1, 0, -2, 0.5}, solvertest.Normals(n)
	g, packed := lasso(rows, n)
	g.Linearize(x)
	e := solvertest.Must(objective.NewEvaluator(objective.Problem{Model: model, Loss: losses.Squared{}, Targets: make([]float64, rows), Penalty: packed}))
	e.Place(x)
	e.Differentiate()
	// The authors leave β out of H in their Woodbury form.
	for form, beta := range map[subproblem.Form]float64{subproblem.Direct: rows * lambda, subproblem.MatrixFree: rows * lambda, subproblem.Woodbury: 1} {
		direction := make([]float64, n)
		solvertest.Must(solvertest.Must(published.NewSystem(&e.Linearization, false, form)).Solve(t.Context(), direction, gradient, &e.Linearization, g))
		residual := solvertest.Times(model.A.T(), solvertest.Times(model.A, direction))
		for i := range residual {
			_, h := pseudoHuber(x[i])
			residual[i] += beta*h*direction[i] + gradient[i]
		}
		solvertest.Near(t, string(form), residual, make([]float64, n), 1e-10)
	}
}

func TestTheTwoLoopRecursionMeetsTheSecantEquation(t *testing.T) {
	h, direction := published.NewLBFGS(3), make([]float64, 2)
	h.Direction(direction, []float64{0, 0}, []float64{1, 1})
	solvertest.Near(t, "the first direction", direction, []float64{-1, -1}, 0)
	h.Finish([]float64{1, 2}, []float64{4, 2})
	h.Direction(direction, []float64{1, 2}, []float64{3, 1})
	solvertest.Near(t, "−H⁻¹y", direction, []float64{-1, -2}, 1e-15)
}

func TestTheStepLengthsSuitAParabola(t *testing.T) {
	// q = 2x², with δ = −∇q, is least after a step of ¼.
	var rule published.BarzilaiBorwein
	first := rule.Length(1, []float64{1}, []float64{-4})
	second := rule.Length(1, []float64{3}, []float64{-12})
	searched := published.Armijo(func(alpha float64) float64 { return 2 * (1 - 4*alpha) * (1 - 4*alpha) }, 2, -16, 1)
	solvertest.Near(t, "the lengths", []float64{first, second, searched}, []float64{1, 0.25, 0.25}, 0)
}

func TestAPassHasEachWeightedRowOnceInEvenBatches(t *testing.T) {
	var seen []int
	for batch := range published.NewBatches([]float64{1, 1, 0, 1, 1, 1, 1, 0, 1}, 3, 5).Shuffled() {
		if seen = append(seen, batch...); len(batch) < 2 || len(batch) > 3 {
			t.Errorf("a batch is %v", batch)
		}
	}
	if slices.Sort(seen); !slices.Equal(seen, []int{0, 1, 3, 4, 5, 6, 8}) {
		t.Errorf("the pass has the rows %v", seen)
	}
}
