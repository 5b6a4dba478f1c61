package prox_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/penalties"
)

func packed(penalty penalties.Penalty, weights, parameters int) *prox.Penalty {
	return solvertest.Must(prox.NewPenalty(penalty, penalty.Strength(), weights, parameters))
}

func TestTheProxThresholdsWeightsAndSparesFreeParameters(t *testing.T) {
	p, v, z := packed(penalties.L1{Lambda: 2, Factors: []float64{0, 1, 3}}, 3, 4), []float64{0.5, -3, 2, 0.25}, make([]float64, 4)
	p.ProxAt(z, v, 0.5)
	solvertest.Near(t, "the prox", z, []float64{0.5, -2, 0, 0.25}, 0)
	if got := p.ValueAt(v); got != 2*(3+3*2) {
		t.Errorf("the value is %v", got)
	}
}

func TestTheJacobianIsTheDerivativeOfTheProx(t *testing.T) {
	const h = 1e-6
	groups, v, u := [][]int{{0, 1, 2}, {3, 4}}, []float64{2, 2.1, -0.05, -3, 0.9, 1}, solvertest.Normals(6)
	metric := slices.Repeat([]float64{2}, 6)
	for _, penalty := range []penalties.Penalty{
		penalties.L1{Lambda: 1}, penalties.ElasticNet{Lambda: 1, L1Ratio: 0.5}, penalties.NonNegative(penalties.L1{Lambda: 1}),
		penalties.SparseGroup{Lambda: 1, L1Ratio: 0.5, Groups: groups}, penalties.Fused{Lambda: 1, L1Ratio: 0.2},
	} {
		p := packed(penalty, 5, 6)
		proxAt := func(length float64) []float64 {
			z := make([]float64, 6)
			p.Prox(z, floats.AddScaledTo(make([]float64, 6), v, length/metric[0], u), metric)
			return z
		}
		want, got := proxAt(h), make([]float64, 6)
		floats.Sub(want, proxAt(-h))
		floats.Scale(0.5/h, want)
		var jacobian prox.Jacobian
		jacobian.Set(&p.Sum, proxAt(0), metric)
		jacobian.Mul(got, u)
		solvertest.Near(t, fmt.Sprintf("Pu for %T", penalty), got, want, 1e-8)
	}
}

func TestAStepStopsAtKinksAndBounds(t *testing.T) {
	p := packed(penalties.Box{Penalty: penalties.L1{Lambda: 1}, Lower: []float64{-2}, Upper: []float64{2}}, 4, 5)
	to := []float64{-1, 3, 1.5, 1.9, -7}
	p.StopAtKinks(to, []float64{1, 1, 1, 2, 1})
	solvertest.Near(t, "the point", to, []float64{0, 2, 1.5, 2, -7}, 0)
}

func TestTheConjugateGapScalesIntoTheDualBall(t *testing.T) {
	// Scaled by ½, the gradient is (−2, 1): then 2·|3| − 2·3 = 0, and 2·|1| + 1·1 = 3.
	if scale, gap := packed(penalties.L1{Lambda: 2}, 2, 2).ConjugateGap([]float64{3, 1}, []float64{-4, 2}); scale != 0.5 || gap != 3 {
		t.Errorf("the scale is %v, and the gap %v", scale, gap)
	}
}

func TestLambdaMaxIsTheDualNormWhereThereIsOne(t *testing.T) {
	for want, penalty := range map[float64]penalties.Penalty{
		4: penalties.L1{Lambda: 1}, 5: penalties.L2{Lambda: 1}, 8: penalties.ElasticNet{Lambda: 1, L1Ratio: 0.5},
		3: penalties.NonNegative(penalties.L1{Lambda: 1}),
	} {
		p := packed(penalty, 2, 2)
		if err, got := p.CheckCanVanish(), p.LeastToVanish([]float64{-3, 4}); err != nil || math.Abs(got-want) > 1e-12 {
			t.Errorf("%T: λmax is %v (%v), and should be %v", penalty, got, err, want)
		}
	}
	if packed(penalties.Ridge{Lambda: 1}, 2, 2).CheckCanVanish() == nil {
		t.Error("a ridge has a λmax")
	}
}
