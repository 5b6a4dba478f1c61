package certificate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/losses"
)

// The tolerances of a run that names none.
const (
	defaultGapTolerance = 1e-8
	defaultKKTTolerance = 1e-3
)

// Options are the options of a [Certifier].
type Options struct {
	Tolerance float64             // 0 for the default
	Biases    int                 // how many of the free parameters are biases
	Function  forward.SecondOrder // the model again if it is f itself, with no data, or else nil
}

// Certifier measures the current point of a run. A linear model with a convex penalty has a
// duality gap. Any other problem is judged by its KKT residual and its Newton decrement.
type Certifier struct {
	HasGap    bool
	Tolerance float64

	current   *objective.Linearization
	function  forward.SecondOrder
	conjugate bool    // the loss has one
	first     float64 // the objective at the start

	scale     lossScale
	kkt       kktResidual
	free      freeNewton
	dual      dualPoint
	recession recession
	gap       dualityGap

	weighted, dualGradient []float64
}

// NewCertifier returns the certifier of a run that is at its start. It reads the
// linearization at each use, and never changes it.
func NewCertifier(ctx context.Context, l *objective.Linearization, o Options) *Certifier {
	c := &Certifier{current: l, function: o.Function, first: l.At.Objective, free: freeNewton{Linearization: l}}
	c.dual = dualPoint{Linearization: l, free: &c.free}
	c.recession = recession{Linearization: l, free: &c.free, dual: &c.dual, scale: &c.scale, start: slices.Clone(l.At.X), biases: o.Biases}
	c.gap = dualityGap{Linearization: l, free: &c.free, dual: &c.dual, recession: &c.recession, scale: &c.scale}
	if o.Function != nil {
		c.scale.null = functionScale(l)
	} else {
		c.scale.null = nullLoss(l.Data, l.At.Loss)
	}
	_, c.conjugate = l.Data.Loss.(losses.Conjugate)
	c.HasGap = l.Model.Linear() && c.conjugate && l.Penalty.Convex && l.Penalty.Conjugate
	if c.Tolerance = cmp.Or(o.Tolerance, defaultKKTTolerance); c.HasGap {
		c.Tolerance = cmp.Or(o.Tolerance, defaultGapTolerance)
	}
	c.kkt.units = make([]float64, len(l.Penalty.Columns))
	c.Follow(ctx)
	return c
}

// Follow takes up a run's context and its λ.
func (c *Certifier) Follow(ctx context.Context) {
	p := c.current.Penalty
	c.free.canceled = ctx.Err
	if linalg.Fill(c.kkt.units, p.Lambda); !c.HasGap && p.Penalised > 0 {
		c.kkt.floorUnits(p, c.current.Curvature, c.scale.null)
	}
}

// AdoptScale takes the null model's loss from a problem that this one stands for.
func (c *Certifier) AdoptScale(other *Certifier) { c.scale = other.scale }

// AllowedGap returns the largest gap that meets the tolerance at the current point.
func (c *Certifier) AllowedGap() float64 { return c.Tolerance * c.scale.of(c.current.At.Objective) }

// Certify measures the current point. Unless it is asked for a tight gap, it gives a loose
// one where the point is plainly not optimal.
func (c *Certifier) Certify(tight bool) Certificate {
	l := c.current
	kkt, relative := c.kkt.measure(l.Penalty, l.At.X, l.Gradient)
	if c.HasGap {
		result := c.gap.certify(c.AllowedGap(), relative <= defaultKKTTolerance, tight)
		result.KKT = kkt
		return result
	}
	result := Certificate{Gap: math.Inf(1), KKT: kkt}
	// The decrement is quadratic in the gradient, so it gets the square of the tolerance.
	allowed := c.Tolerance * c.Tolerance * c.scale.of(l.At.Objective)
	switch {
	case c.function != nil:
		if relative <= c.Tolerance && c.free.functionIsSettled(c.function, c.Tolerance, c.first-l.At.Objective) {
			result.Verdict = Optimal
		}
	case l.At.Objective <= max(allowed, c.scale.vanishing()) && c.recession.vanishesAtInfinity():
		result.Verdict = Unattained
	case relative > c.Tolerance:
	case l.Model.Linear() && c.conjugate && c.recession.possible():
		result.Verdict = c.judgeSeparable(allowed)
	case l.At.Loss <= allowed || c.free.gainsAtMost(allowed):
		result.Verdict = Optimal
	}
	return result
}

// RuleOut returns a loose certificate for a point whose gap is plainly too large, at no pass over the
// rows. It judges by the penalty's part of the gap alone, and otherwise reports false.
func (c *Certifier) RuleOut() (_ Certificate, ok bool) {
	const margin = 2 // for the step of the free parameters, which that part leaves out
	l := c.current
	if !c.HasGap || l.Penalty.Penalised == 0 {
		return Certificate{}, false
	}
	if _, slack := l.Penalty.ConjugateGap(l.At.X, l.Gradient); !(slack > margin*c.AllowedGap() && linalg.Finite(slack)) {
		return Certificate{}, false
	}
	kkt, _ := c.kkt.measure(l.Penalty, l.At.X, l.Gradient)
	return Certificate{Gap: l.At.Objective + l.Rounding, KKT: kkt, Loose: true}, true
}

// judgeSeparable tests the free parameters of a linear model whose loss is least only
// at infinity. With the others held their problem is convex, whatever the penalty, so
// its dual point tells a minimum from a gain that is small but never ends.
func (c *Certifier) judgeSeparable(allowed float64) Verdict {
	if !c.free.gainsAtMost(allowed) {
		return Undecided
	}
	if c.free.space.size() == 0 {
		return Optimal
	}
	duals, _ := c.dual.project()
	return c.recession.judge(duals)
}

// BlockDistances returns each block's share of the last KKT residual.
func (c *Certifier) BlockDistances() []float64 { return c.kkt.distances }

// FreeDirections returns the dimension of the free space at the last gap.
func (c *Certifier) FreeDirections() int { return c.free.space.size() }

// LastDualGradient returns Jᵀ(wθ) for the dual point of the last gap, on all parameters: also
// on those that the penalty does not list. It lasts until the next call.
func (c *Certifier) LastDualGradient() []float64 {
	l := c.current
	linalg.Resize(len(l.Slopes), &c.weighted)
	linalg.Resize(len(l.Gradient), &c.dualGradient)
	l.Data.Weigh(c.weighted, c.gap.lastDuals)
	forward.Must(l.Model.MulVecTrans(c.dualGradient, c.weighted, nil))
	return c.dualGradient
}

// FindsNoMinimum is for a convex run that can go no further. Its KKT residual may be large only
// through its units, so that no longer has to be small for a ray to count.
func (c *Certifier) FindsNoMinimum() bool {
	return c.HasGap && c.recession.possible() && c.gap.certify(0, true, true).Verdict == Unattained
}
