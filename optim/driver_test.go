package optim_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// script is an optimizer that moves through some points, and then gives a status.
type script struct {
	points [][]float64
	last   optim.Status
	err    error
	state  *optim.State
}

func (s script) Start(state *optim.State) (optim.Stepper, error) {
	s.state = state
	return &s, nil
}

func (s *script) Step(context.Context) (optim.Status, error) {
	if len(s.points) == 0 {
		return s.last, s.err
	}
	moved := s.state.MoveTo(s.points[0])
	if s.points = s.points[1:]; !moved {
		return optim.Diverged, nil
	}
	return optim.Running, nil
}

// scalarLasso is F = ½(x − 3)² + |x|, which is least at 2.
var scalarLasso = optim.Problem{
	Model: solvertest.Dense{A: mat.NewDense(1, 1, []float64{1})}, Loss: losses.Squared{}, Targets: []float64{3}, Penalty: penalties.L1{Lambda: 1},
}

func TestTheDriverStopsReportsAndCertifiesForAnyOptimizer(t *testing.T) {
	for name, c := range map[string]struct {
		script          script
		limit, cancelAt int
		status          optim.Status
		objectives      []float64
	}{
		"at the certificate": {script: script{points: [][]float64{{1}, {2}, {5}}}, status: optim.Converged, objectives: []float64{4.5, 3, 2.5}},
		"at the limit":       {script: script{points: [][]float64{{1}, {2}}}, limit: 1, status: optim.MaxIterations, objectives: []float64{4.5, 3}},
		"when canceled":      {script: script{points: [][]float64{{1}, {2}}}, cancelAt: 2, status: optim.Canceled, objectives: []float64{4.5, 3}},
		"when it stalls":     {script: script{points: [][]float64{{4}}, last: optim.Stalled}, status: optim.Stalled, objectives: []float64{4.5, 4.5}},
		"before a NaN":       {script: script{points: [][]float64{{1}, {math.NaN()}}}, status: optim.Diverged, objectives: []float64{4.5, 3}},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		var reported []float64
		result := solvertest.Must(optim.Minimize(ctx, scalarLasso, c.script, optim.Settings{MaxIterations: c.limit, Progress: func(p optim.Progress) {
			if reported = append(reported, p.Objective); len(reported) == c.cancelAt {
				cancel()
			}
		}}))
		cancel()
		steps := len(c.objectives) - 1
		solvertest.Near(t, name+": the objectives", reported, c.objectives, 0)
		solvertest.Near(t, name+": X", result.X, c.script.points[steps-1], 0)
		if result.Status != c.status || result.Iterations != steps || result.Gap < result.Objective-2.5 {
			t.Errorf("%s: the result is %+v", name, result)
		}
		if times := result.Times; times.Objective+times.Jacobian+times.Step+times.Certificate+times.Other != times.Total {
			t.Errorf("%s: the phases do not add up: %+v", name, times)
		}
	}
}

func TestTheDriverRefusesAnOptimizersErrorOrFalseClaim(t *testing.T) {
	for want, s := range map[string]script{
		"out of memory":             {err: errors.New("out of memory")},
		"certificate does not hold": {last: optim.Converged},
		"a point has 2 values":      {points: [][]float64{{1, 1}}},
	} {
		if _, err := optim.Minimize(t.Context(), scalarLasso, s, optim.Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and should say %q", err, want)
		}
	}
}

func TestANamedFormIsTheOneThatIsReported(t *testing.T) {
	for _, form := range []optim.Form{optim.Woodbury, optim.Direct, optim.MatrixFree} {
		result := solvertest.Must(optim.Minimize(t.Context(), scalarLasso, optim.ProxGGNSCORE{Form: form}, optim.Settings{}))
		if solvertest.Near(t, "X", result.X, []float64{2}, 1e-3); !slices.Equal(result.Forms, []optim.Form{form}) {
			t.Errorf("%s was named, and %v were used", form, result.Forms)
		}
	}
}
