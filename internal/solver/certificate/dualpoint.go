package certificate

import (
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
)

// dualPoint makes and tests dual points θ of a linear model, with one entry for each output of each row.
type dualPoint struct {
	*objective.Linearization
	free *freeNewton

	duals, trial, dualGradient []float64
}

// project returns θ = ∇ℓ + V·J·δ for the free Newton step δ, and its gradient Jᵀ(wθ). Both
// are nil unless that is 0 in the free space, to rounding. Where that gradient draws a weight
// off its bound, the space takes that weight in, and the step is found again.
func (d *dualPoint) project() (duals, gradient []float64) {
	const mostRounds = 3 // each costs a Newton step, and the next point gets another chance
	free := d.free
	linalg.Resize(len(d.Slopes), &d.duals, &d.trial)
	linalg.Resize(len(d.Gradient), &d.dualGradient)
	for range mostRounds {
		change := d.trial
		free.system.slopeChange(change, free.step)
		d.Data.Unweigh(d.duals, change)
		kernel.Add(d.duals, d.duals, d.Slopes)
		kernel.Add(change, change, d.Weighted)
		d.Pullback(d.dualGradient, change)
		if free.restrict(free.left, d.dualGradient); !(free.relativeResidual(free.left) <= acceptedResidual) {
			break
		}
		if !free.space.release(d.Penalty, d.At.X, d.dualGradient) {
			return d.duals, d.dualGradient
		}
		if free.load(); !free.solve() {
			break
		}
	}
	return nil, nil
}

// gapOf scales a dual point into the domain of the penalty's conjugate, and returns its gap.
func (d *dualPoint) gapOf(duals, gradient []float64) float64 {
	scale, slack := d.Penalty.ConjugateGap(d.At.X, gradient)
	linalg.Resize(len(duals), &d.trial)
	kernel.Affine(d.trial, scale, duals, 0)
	return d.Data.ConjugateGap(d.At.Predictions, d.trial) + slack
}

// isInterior reports whether there is room in the conjugate's domain beyond θ, as
// seen from the loss's gradient. A minimum exists just when some dual point lies
// strictly inside that domain; where classes are separated, all are on its edge.
func (d *dualPoint) isInterior(duals []float64) bool {
	linalg.Resize(len(duals), &d.trial)
	kernel.Add(d.trial, duals, duals)
	kernel.Sub(d.trial, d.trial, d.Slopes)
	return linalg.Finite(d.Data.ConjugateGap(d.At.Predictions, d.trial))
}
