package certificate_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/solver/certificate"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/penalties"
)

// certifierAt returns the certifier of a problem at x, and F there.
func certifierAt(t *testing.T, model forward.Model, loss losses.Loss, targets []float64, penalty penalties.Penalty, x ...float64) (*certificate.Certifier, float64) {
	t.Helper()
	e := solvertest.Must(objective.NewEvaluator(objective.Problem{
		Model: model, Loss: loss, Targets: targets,
		Penalty: solvertest.Must(prox.NewPenalty(penalty, penalty.Strength(), len(x), len(x))),
	}))
	e.Place(x)
	e.Differentiate()
	return certificate.NewCertifier(t.Context(), &e.Linearization, certificate.Options{}), e.At.Objective
}

func dense(columns int, entries ...float64) solvertest.Dense {
	return solvertest.Dense{A: mat.NewDense(len(entries)/columns, columns, entries)}
}

var none = penalties.L1{}

func TestTheGapBoundsTheDistanceFromASoftThreshold(t *testing.T) {
	// F = ¼‖x − y‖² + ½‖x‖₁ is least where y is thresholded by 1.
	at := func(x ...float64) (certificate.Certificate, float64) {
		c, value := certifierAt(t, dense(2, 1, 0, 0, 1), losses.Squared{}, []float64{3, 0.5}, penalties.L1{Lambda: 0.5}, x...)
		return c.Certify(true), value
	}
	best, optimum := at(2, 0)
	if best.Verdict != certificate.Optimal || best.KKT != 0 {
		t.Errorf("at the optimum, the certificate is %+v", best)
	}
	for _, x := range [][]float64{{0, 0}, {2.01, 0}, {2, -0.01}, {-5, 7}} {
		if got, value := at(x...); got.Verdict != certificate.Undecided || got.Gap < value-optimum || got.Gap > value+1e-12 {
			t.Errorf("at %v, %v above the optimum, the certificate is %+v", x, value-optimum, got)
		}
	}
}

func TestWithoutAPenaltyTheGapOfLeastSquaresIsExact(t *testing.T) {
	// The two columns are the same, and the best fit is the mean, with the loss ½.
	c, value := certifierAt(t, dense(2, 1, 1, 1, 1), losses.Squared{}, []float64{1, 3}, none, 5, -1)
	solvertest.Near(t, "the gap", []float64{c.Certify(true).Gap}, []float64{value - 0.5}, 1e-12)
}

func TestNearlyCollinearColumnsHideNoGain(t *testing.T) {
	// The columns' difference fits the targets exactly, though the gradient at 0 is next to nothing.
	c, value := certifierAt(t, dense(2, 1, 1+1e-10, 1, 1-1e-10), losses.Squared{}, []float64{1, -1}, none, 0, 0)
	if got := c.Certify(true); got.Verdict != certificate.Undecided || got.Gap < value {
		t.Errorf("%v above the optimum, the certificate is %+v", value, got)
	}
}

func TestAWeightThatSeparatesSomeRowsHasNoMinimum(t *testing.T) {
	model := dense(2, 1, 0, 1, 0, 1, 1, 1, 1)
	for _, c := range []struct {
		targets []float64
		weight  float64
		want    certificate.Verdict
	}{
		{[]float64{0, 1, 1, 1}, 30, certificate.Unattained},
		{[]float64{0, 1, 1, 1}, 2, certificate.Undecided},
		{[]float64{0, 1, 0, 1}, 0, certificate.Optimal},
	} {
		certifier, _ := certifierAt(t, model, losses.Logistic{}, c.targets, none, 0, c.weight)
		if got := certifier.Certify(true); got.Verdict != c.want {
			t.Errorf("for the classes %v at %v, the certificate is %+v", c.targets, c.weight, got)
		}
	}
}

func TestAConcavePenaltyIsJudgedByItsKKTResidual(t *testing.T) {
	// F = ½(x − 2)² + MCP, whose slope is 1 − x/3, is stationary at 1.5.
	for x, want := range map[float64]float64{1.5: 0, 1.8: 0.2, 0: 1} {
		c, _ := certifierAt(t, dense(1, 1), losses.Squared{}, []float64{2}, penalties.MCP{Penalty: penalties.L1{Lambda: 1}}, x)
		if got := c.Certify(true); c.HasGap || math.Abs(got.KKT-want) > 1e-12 || (got.Verdict == certificate.Optimal) != (want == 0) {
			t.Errorf("at %v the certificate is %+v, and the residual should be %v", x, got, want)
		}
	}
}

func TestTheRelaxationDropsOnlyBlocksThatRoundingSwamps(t *testing.T) {
	c, _ := certifierAt(t, dense(2, 1, 0, 0, 1), losses.Squared{}, []float64{3, 1}, penalties.L1{Lambda: 1, Factors: []float64{1e-15, 1}}, 0, 0)
	relaxed, ok := c.Relaxation()
	if blocks := solvertest.Must(relaxed.Blocks(2)); !ok || len(blocks) != 1 || blocks[0].Weights[0] != 1 {
		t.Errorf("the relaxation has the blocks %v (%v)", blocks, ok)
	}
}
