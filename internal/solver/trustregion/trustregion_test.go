package trustregion_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
	"github.com/proxscore/proxscore/internal/solver/trustregion"
	"github.com/proxscore/proxscore/penalties/smoothing"
)

// freeProblem has no penalty, and the metric I.
func freeProblem(x ...float64) *subproblem.Problem {
	ones := func() []float64 { return slices.Repeat([]float64{1}, len(x)) }
	return &subproblem.Problem{Sum: prox.Sum{Columns: slice.Sequence(len(x))}, X: x, Gradient: make([]float64, len(x)), Diagonal: ones(), Metric: ones()}
}

func TestTheDampingFollowsTheGainRatio(t *testing.T) {
	for _, c := range []struct {
		name                 string
		kind                 trustregion.Kind
		ratio, share, factor float64
	}{
		{"poor", trustregion.GeneralFunction, 0.1, 1, 2},
		{"fair", trustregion.GeneralFunction, 0.5, 1, 1},
		{"good", trustregion.GeneralFunction, 1, 1, 0.2},
		{"good, but D has no effect", trustregion.GeneralFunction, 1, 1e-6, 1},
		{"exact", trustregion.LinearModel, 1, 1, 0.01},
		{"rejected", trustregion.GeneralFunction, 0, 1, 4},
		{"rejected, and D had no effect", trustregion.GeneralFunction, 0, 2e-5, 1000},
	} {
		d := trustregion.NewDamping(c.kind, 1, false, nil, 0)
		if d.Tau = 1; c.ratio > 0 {
			d.Adapt(c.ratio, c.share)
		} else {
			d.Reject(freeProblem(0), c.share, 1)
		}
		solvertest.Near(t, c.name, []float64{d.Tau}, []float64{c.factor}, 1e-12)
	}
}

func TestTheMetricIsTheCurvatureTimesTheSmoothedPenaltysHessian(t *testing.T) {
	const mu = 0.3
	p, d := freeProblem(0, 0.4, 100), trustregion.NewDamping(trustregion.LinearModel, 3, true, smoothing.PseudoHuber{}, mu)
	p.Diagonal, d.Tau = []float64{2, 5, 7}, 1
	d.ShapeFor(p, 1)
	d.Write(p.Metric)
	// h(x)/h(0) = (μ/√(μ² + x²))³, and is at least 0.01.
	solvertest.Near(t, "D", p.Metric, []float64{2, 5 * 0.6 * 0.6 * 0.6, 7 * 0.01}, 1e-12)
}

func TestAParameterOfLittleEffectIsHeldUntilStepsGainLittle(t *testing.T) {
	const loss = 8
	p, d := freeProblem(2), trustregion.NewDamping(trustregion.FreeNonlinear, 1, false, nil, 0)
	p.Diagonal[0] = 1e-9
	d.ShapeFor(p, loss)
	for _, c := range []struct{ predicted, want float64 }{{1, loss / 4}, {1e-9, 1e-9}} {
		d.DropFloor(p, c.predicted, loss)
		d.Write(p.Metric)
		solvertest.Near(t, "D", p.Metric, []float64{c.want}, 0)
	}
}

func TestTheGradientRatioIsExactForAQuadratic(t *testing.T) {
	// f = ½·3x² from x = 1, under a model with B = 2 and D = 1, gives the step −1.
	p := freeProblem(1)
	p.Gradient[0] = 3
	const actual, predicted = 1.5, 3 - 2.0/2
	solvertest.Near(t, "ρ", []float64{trustregion.GradientRatio(p, []float64{0}, []float64{0}, 2)}, []float64{actual / predicted}, 1e-15)
}

// newton is the undamped step of a subproblem with B = I.
type newton struct{ *subproblem.Problem }

func (n newton) Solve(_ context.Context, z []float64) float64 {
	floats.SubTo(z, n.X, n.Gradient)
	return floats.Dot(n.Gradient, n.Gradient)
}

func TestGeodesicAccelerationCancelsTheSecondOrderTerm(t *testing.T) {
	// ŷ = x + a·x² is to reach 1 from x = 0. The straight step misses by a, so the corrected one is 1 − a.
	for a, trusted := range map[float64]bool{0.125: true, 0.5: false} {
		p, z := freeProblem(0), []float64{1}
		p.Gradient[0], p.Curvature = -1, hessian.NewGaussNewton(solvertest.Dense{A: mat.NewDense(1, 1, []float64{1})}, []float64{1})
		got := new(trustregion.Geodesic).Correct(t.Context(), p, newton{p}, z, []float64{0}, []float64{1 + a})
		if got != trusted || z[0] != 1-a || p.Gradient[0] != -1 {
			t.Errorf("for a = %v, z is %v, Correct is %v, and the gradient is left at %v", a, z, got, p.Gradient)
		}
	}
}

// bowl is F = offset + ‖x − centre‖².
type bowl struct {
	x, centre []float64
	offset    float64
}

func (b bowl) X() []float64 { return b.x }

func (b bowl) Objective() float64 { return b.Evaluate(b.x) }

func (b bowl) Evaluate(x []float64) float64 {
	distance := floats.Distance(x, b.centre, 2)
	return b.offset + distance*distance
}

func TestParallelTangentsGoOnAlongAZigzagOnceStepsGainLittle(t *testing.T) {
	for offset, want := range map[float64][]float64{1e6: {10, 0}, 0: {2, 0}} {
		var tangents trustregion.ParallelTangents
		f, set, next := bowl{[]float64{0, 0}, []float64{10, 0}, offset}, &freeProblem(0, 0).Sum, []float64{1, 1}
		tangents.Extend(f, set, slices.Clone(next), next)
		f.x, next = next, []float64{2, 0}
		tangents.Extend(f, set, slices.Clone(next), next)
		solvertest.Near(t, "the point", next, want, 0)
	}
}

func TestTheExpandingSearchStopsWhereFRisesAndKeepsZeros(t *testing.T) {
	for ratio, want := range map[float64][]float64{1.5: {2, 0}, 1: {1, 0}} {
		p, next := freeProblem(0, 1), []float64{1, 0}
		new(trustregion.ExpandingSearch).Extend(bowl{x: p.X, centre: []float64{2, 0}}, p, []float64{1, 0}, next, ratio)
		solvertest.Near(t, "the point", next, want, 0)
	}
}

func TestARunStagnatesOnlyIfNeitherFNorTheResidualFalls(t *testing.T) {
	for _, c := range []struct {
		objectiveRate, residualRate float64
		want                        bool
	}{{1, 1, true}, {0.99, 1, false}, {1, 0.9, false}} {
		d, objective, residual, got := trustregion.NewStallDetector(trustregion.PatienceFor(false, false)), 1.0, 1.0, false
		for range 30 {
			objective, residual = objective*c.objectiveRate, residual*c.residualRate
			d.Note(math.Inf(1), residual)
			got = got || d.Stagnates(objective, 1e-3, 1, true)
		}
		if got != c.want {
			t.Errorf("%+v: Stagnates is %v", c, got)
		}
	}
}

func TestTruncationEndsOnceItKeepsCuttingGoodStepsShort(t *testing.T) {
	var truncation trustregion.Truncation
	if truncation.Repays(10) || !truncation.Repays(1000) || truncation.HoldsDamping(0.5, 0) || truncation.HoldsDamping(1, 1) {
		t.Error("it takes a small matrix, a poor step or a damped one for its own")
	}
	for range 100 {
		truncation.HoldsDamping(1, 0)
	}
	if truncation.Repays(1000) {
		t.Error("it goes on")
	}
}
