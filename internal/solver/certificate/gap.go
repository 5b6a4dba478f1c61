package certificate

import (
	"math"

	"github.com/proxscore/proxscore/internal/solver/objective"
)

// dualityGap bounds F − F* for a linear model, by a dual point θ. If c = Jᵀ(wθ) is 0 in the
// free space, and −c is in the domain of the penalty's conjugate g*, then
//
//	F − F* ≤ Σ wᵢ·(ℓ(ŷᵢ) + ℓ*(θᵢ) − θᵢᵀŷᵢ) + (g(x) + g*(−c) + cᵀx).
//
// No term is negative, so nothing large cancels. θ starts as the loss's gradient, is
// moved by a Newton step in the free space, and is then scaled into that domain.
// Where that fails, θ = 0 gives the bound F.
type dualityGap struct {
	*objective.Linearization
	free      *freeNewton
	dual      *dualPoint
	recession *recession
	scale     *lossScale

	lastDuals []float64 // θ of the last gap
}

// certify finds the point Optimal if its gap is allowed, and Unattained only if it is stationary.
func (g *dualityGap) certify(allowed float64, stationary, tight bool) Certificate {
	result, free := Certificate{Gap: g.At.Objective}, g.free
	duals, gradient := g.Slopes, g.Gradient
	anyFree := free.choose()
	if anyFree {
		duals, gradient = nil, nil
		// With many free parameters, the Newton step costs as much as a step of the optimizer.
		result.Loose = !tight && free.space.size() > g.Data.Outputs && free.gainsMoreThan(max(allowed, g.scale.vanishing()))
		if !result.Loose && free.solve() {
			duals, gradient = g.dual.project()
		}
	}
	if g.lastDuals = g.Slopes; duals != nil {
		g.lastDuals = duals
		if gap := g.dual.gapOf(duals, gradient); gap >= 0 && gap < result.Gap {
			result.Gap = min(result.Gap, g.widenForCollinearity(gap, gradient, allowed))
		}
	}
	result.Gap += g.Rounding

	found := Optimal
	switch {
	case !anyFree:
	case g.At.Objective <= allowed && g.recession.vanishesAtInfinity():
		if found = Undecided; g.At.Objective <= g.scale.vanishing() {
			found = Unattained
		}
	case result.Gap <= allowed || stationary:
		found = g.recession.judge(duals)
	}
	if found == Optimal && result.Gap <= allowed || found == Unattained && stationary {
		result.Verdict = found
	}
	return result
}

// widenForCollinearity adds to a gap what nearly collinear free columns could still gain.
// That is a Newton estimate, so it is trusted only while it is small.
func (g *dualityGap) widenForCollinearity(gap float64, gradient []float64, allowed float64) float64 {
	if g.free.space.size() == 0 {
		return gap
	}
	gain := g.free.nullSpaceGain(gradient)
	if !(gain <= max(allowed, nullShare*g.At.Loss)) {
		return math.Inf(1)
	}
	return gap + 2*math.Sqrt(gap)*math.Sqrt(gain) + 2*gain
}
