package screening_test

import (
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/internal/solver/screening"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/penalties"
)

func lasso(lambda float64, weights int) *prox.Penalty {
	return solvertest.Must(prox.NewPenalty(penalties.L1{}, lambda, weights, weights+1))
}

func expectColumns(t *testing.T, got []int, want ...int) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("the columns are %v, and should be %v", got, want)
	}
}

func TestTheWorkingSetHasTheSupportTheWorstViolatorsAndTheFreeParameters(t *testing.T) {
	for _, n := range []int{10, 5000} { // the second is sorted through a sample
		x, distances := make([]float64, n+1), make([]float64, n)
		x[0] = 1
		for i := 2; i < n; i++ { // weight 1 is optimal at 0
			distances[i] = float64(i)
		}
		var set prox.Sum
		chooser := screening.NewWorkingSet(hessian.NewGaussNewton(solvertest.Random(1, n+1), nil))
		support := chooser.Choose(&set, lasso(1, n), x, make([]float64, n+1), distances)
		added := len(set.Columns) - 2
		expectColumns(t, set.Columns, append([]int{0}, slice.Sequence(n + 1)[max(2, n-added):]...)...)
		if small := n == 10; support != 2 || chooser.Complete != small || added == 0 || added > 100 {
			t.Errorf("of %d weights, %d were added to a support of %d, and Complete is %v", n, added, support, chooser.Complete)
		}
	}
}

func TestASparseGroupEntersWeightByWeight(t *testing.T) {
	p := solvertest.Must(prox.NewPenalty(penalties.SparseGroup{L1Ratio: 0.5, Groups: [][]int{{0, 1, 2}}}, 1, 3, 3))
	var set prox.Sum
	screening.NewWorkingSet(hessian.NewGaussNewton(solvertest.Random(1, 3), nil)).Choose(&set, p, []float64{1, 0, 0}, []float64{0, 0.4, 0.6}, []float64{1})
	expectColumns(t, set.Columns, 0, 2) // the 1-norm's level is 0.5
}

func TestTheStrongRuleHidesBelowTwiceLambdaLessTheLastAndShowsItsMistakes(t *testing.T) {
	whole, x, gradient := lasso(0.9, 9), make([]float64, 10), make([]float64, 10)
	x[0], gradient[0], gradient[1], gradient[2] = 1, -1, 0.81, 0.79
	var rule screening.StrongRule
	part := rule.Hide(whole, x, gradient, 1, 10)
	expectColumns(t, part.Columns, 0, 1, 9)
	if rule.LowerBound != 9 {
		t.Errorf("the optimum is at least %v, and concavity gives 9", rule.LowerBound)
	}
	dual := slices.Clone(gradient)
	if dual[5] = -0.89; rule.ShowViolators(x, gradient, dual) {
		t.Error("a feasible dual point has violators")
	}
	if dual[5] = -0.91; !rule.ShowViolators(x, gradient, dual) {
		t.Error("an infeasible dual point has no violators")
	}
	expectColumns(t, part.Columns, 0, 1, 5, 9)
	if rule.Drop() != whole || rule.Hides() {
		t.Error("the whole penalty is not back")
	}
}
