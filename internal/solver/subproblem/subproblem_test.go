package subproblem_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
	"github.com/proxscore/proxscore/penalties"
)

const parameters, weights = 8, 7

func newProblem(model forward.Model, penalty penalties.Penalty) *subproblem.Problem {
	rows, _, _ := model.Dims()
	p := &subproblem.Problem{Sum: solvertest.Must(prox.NewPenalty(penalty, penalty.Strength(), weights, parameters)).Sum, Tolerance: 1e-16}
	x := []float64{1, 0, 0, 0.5, 0.5, 0, 2, -1}
	p.Load(x, solvertest.Normals(parameters), hessian.NewGaussNewton(model, slices.Repeat([]float64{0.5}, rows)))
	linalg.Fill(p.Metric, 0.3)
	return p
}

func solve(t *testing.T, p *subproblem.Problem, form subproblem.Form) (z []float64, curved float64) {
	t.Helper()
	z = make([]float64, parameters)
	return z, solvertest.Must(new(subproblem.Solvers).Prepare(form, p)).Solve(t.Context(), z)
}

// expectOptimal solves a subproblem, and tests the KKT conditions and the value of sᵀBs.
func expectOptimal(t *testing.T, name string, p *subproblem.Problem, form subproblem.Form) {
	t.Helper()
	z, curved := solve(t, p, form)
	step, slope := floats.SubTo(make([]float64, parameters), z, p.X), make([]float64, parameters)
	p.Hessian.Mul(slope, step, p.Columns)
	solvertest.Near(t, name+": sᵀBs", []float64{curved}, []float64{floats.Dot(step, slope)}, 1e-8)
	for k := range slope {
		slope[k] += p.Gradient[k] + p.Metric[k]*step[k]
	}
	residuals := slices.Clone(slope[p.Penalised:])
	for _, b := range p.Blocks {
		residuals = append(residuals, b.Term.Distance(b.Of(z), b.Of(slope), b.Strength))
	}
	solvertest.Near(t, name+": the KKT residual", residuals, make([]float64, len(residuals)), 1e-6)
}

var allPenalties = []penalties.Penalty{
	penalties.L1{}, penalties.L1{Lambda: 0.5}, penalties.ElasticNet{Lambda: 0.5, L1Ratio: 0.5}, penalties.NonNegative(penalties.L1{Lambda: 0.2}),
	penalties.SparseGroup{Lambda: 0.5, L1Ratio: 0.3, Groups: [][]int{{0, 3, 5}, {1, 2}, {4, 6}}}, penalties.Fused{Lambda: 0.5, L1Ratio: 0.3},
}

func TestEveryFormMeetsTheKKTConditions(t *testing.T) {
	for shape, model := range map[string]forward.Model{
		"tall": solvertest.Random(20, parameters), "wide": solvertest.Random(4, parameters),
		"sparse": solvertest.Sparse{Dense: solvertest.Random(20, parameters)},
	} {
		for _, penalty := range allPenalties {
			for _, form := range []subproblem.Form{subproblem.Woodbury, subproblem.Direct, subproblem.MatrixFree} {
				expectOptimal(t, fmt.Sprintf("%s, %T, %s", shape, penalty, form), newProblem(model, penalty), form)
			}
		}
	}
}

func TestTheLBFGSMatrixMeetsTheKKTConditions(t *testing.T) {
	for _, penalty := range allPenalties {
		p, b := newProblem(solvertest.Random(20, parameters), penalty), hessian.NewLBFGS(3)
		for x := range slices.Chunk(solvertest.Normals(4*parameters), parameters) {
			gradient := make([]float64, parameters)
			p.Curvature.Mul(gradient, x, nil)
			b.Update(x, gradient, p.Columns, slices.Repeat([]float64{1}, parameters), p.Diagonal)
		}
		p.Hessian = b
		expectOptimal(t, fmt.Sprintf("%T", penalty), p, subproblem.Woodbury)
	}
}

// concave adds −I to the Gauss-Newton matrix.
type concave struct{ solvertest.Dense }

func (concave) Linear() bool { return false }

func (concave) HessianMulVec(dst, _, v []float64, _ []int) error {
	floats.ScaleTo(dst, -1, v)
	return nil
}

func TestAnIndefiniteHessianGivesNoStepUntilItIsDampedEnough(t *testing.T) {
	model := concave{solvertest.Random(4, parameters)}
	p := newProblem(model, penalties.L1{Lambda: 0.1})
	p.Hessian = solvertest.Must(hessian.NewFull(model, p.Curvature, nil))
	z, _ := solve(t, p, subproblem.Direct)
	solvertest.Near(t, "z", z, p.X, 0)
	linalg.Fill(p.Metric, 3)
	expectOptimal(t, "direct", p, subproblem.Direct)
	expectOptimal(t, "matrix-free", p, subproblem.MatrixFree)
}

func TestTheCheapestFormFactorisesTheSmallerSide(t *testing.T) {
	for want, shape := range map[subproblem.Form][2]int{
		subproblem.Direct: {1e5, 50}, subproblem.Woodbury: {50, 1e4}, subproblem.MatrixFree: {1e5, 1e4},
	} {
		p := &subproblem.Problem{Curvature: &hessian.GaussNewton{Model: solvertest.Dense{}, Rows: shape[0], AllHeight: shape[0]}}
		p.Columns = make([]int, shape[1])
		if got := new(subproblem.Solvers).Cheapest(p, shape[1], true); got != want {
			t.Errorf("for %d × %d it is %s", shape[0], shape[1], got)
		}
		if got := new(subproblem.Solvers).Cheapest(p, shape[1], false); got == subproblem.Woodbury {
			t.Errorf("for %d × %d across ranks it is %s", shape[0], shape[1], got)
		}
	}
}
