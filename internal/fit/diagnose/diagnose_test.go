package diagnose

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/losses"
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

// prepare gives a linear model the columns a, b and a + 2b.
func prepare(options problem.Options, targets ...float64) *problem.Problem {
	data := &dataset.Data{X: mat.NewDense(5, 3, []float64{1, 0, 1, 0, 1, 2, 2, 1, 4, 1, 3, 7, 0, 0, 0}), Y: targets, Columns: []string{"a", "b", "sum"}}
	return must(problem.Prepare(must(models.Linear(3, 1, models.LinearOptions{})), data, options))
}

func wantWarning(t *testing.T, name string, warnings []string, want string) {
	t.Helper()
	if got := strings.Join(warnings, "|"); len(warnings) != min(1, len(want)) || !strings.Contains(got, want) {
		t.Errorf("%s: the warnings are %q, want %q", name, warnings, want)
	}
}

func ended(status optim.Status, gap float64, nonzeros int) *optim.Result {
	return &optim.Result{Status: status, Progress: optim.Progress{Objective: 1, Gap: gap, KKT: 0.5, Nonzeros: nonzeros}}
}

func TestStatuses(t *testing.T) {
	s := NewStatuses(prepare(problem.Options{}, 1, 2, 3, 4, 5))
	for want, solution := range map[string]tune.Solution{
		"":                             {Result: ended(optim.Converged, 0, 1)},
		"within 0.25 of the optimum":   {Result: ended(optim.MaxIterations, 0.25, 1)},
		"the KKT residual is 0.5":      {Result: ended(optim.Stalled, math.Inf(1), 1)},
		"may be far from the optimum":  {Result: ended(optim.Stalled, 2, 1)},
		"in the refit, the fit was st": {Result: ended(optim.Canceled, 0, 1), Selection: ended(optim.Converged, 0, 1)},
	} {
		wantWarning(t, string(solution.Result.Status), s.Check(solution), want)
	}
}

// The Poisson loss of counts that are all 0 falls for ever with the intercept.
func TestTargetsThatRuleOutAMinimumCorrectTheStatus(t *testing.T) {
	result := ended(optim.Converged, 0, 0)
	warnings := NewStatuses(prepare(problem.Options{Loss: losses.Poisson{}}, 0, 0, 0, 0, 0)).Check(tune.Solution{Result: result})
	if wantWarning(t, "no counts", warnings, "target 1 is 0 in every row"); result.Status != optim.NoMinimum {
		t.Errorf("the status is %s", result.Status)
	}
}

func TestModel(t *testing.T) {
	lasso, varied := problem.Options{Penalty: penalties.L1{Lambda: 9}}, []float64{1, 2, 3, 4, 5}
	for name, c := range map[string]struct {
		p        *problem.Problem
		nonzeros int
		choice   *tune.Choice
		want     string
	}{
		"dependent columns":   {prepare(problem.Options{}, varied...), 3, nil, `the input "sum" has no penalty`},
		"under a penalty":     {prepare(lasso, varied...), 2, nil, ""},
		"λ too large":         {prepare(lasso, varied...), 0, nil, "lambda = 9 sets every weight to 0"},
		"a constant target":   {prepare(lasso, 4, 4, 4, 4, 4), 0, nil, constantTarget},
		"the empty model won": {prepare(lasso, varied...), 0, &tune.Choice{}, "no other model on the path"},
	} {
		o := &tune.Outcome{Solution: tune.Solution{Lambda: c.p.Lambda, Result: ended(optim.Converged, 0, c.nonzeros)}, Choice: c.choice}
		wantWarning(t, name, must(Model(t.Context(), c.p, problem.Budget{}, o)), c.want)
	}
}

func TestData(t *testing.T) {
	for rows, want := range map[int]string{1: "only one row", 5: "3 classes in only 5 rows", 6: ""} {
		wantWarning(t, fmt.Sprint(rows, " rows"), Data(&problem.Problem{Rows: rows, Classes: []string{"a", "b", "c"}}), want)
	}
}
