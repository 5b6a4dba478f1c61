package losses

import (
	"cmp"
	"fmt"
	"math"
)

// Quantile is the pinball loss with its kink rounded off, summed over the outputs. It predicts a
// quantile of the target. For a residual r = ŷ − y it is
//
//	max(−τr, (1 − τ)r) + max(0, δ/2 − |r|)²/(2δ).
//
// The second term is at most δ/8. So a fit's gap, plus δ/8 for each output, bounds how far it
// is from the optimum of the pinball loss itself.
type Quantile struct {
	// Level is τ, the share of the targets that should lie below the prediction. The default is 0.5.
	Level float64
	// Delta is δ, in the target's own units. If it is 0, a fit of package proxscore takes a hundredth
	// of the targets' spread, and any other use takes 0.01.
	Delta float64
}

var _ Conjugate = Quantile{}

func (q Quantile) level() float64 { return cmp.Or(q.Level, 0.5) }

func (q Quantile) delta() float64 { return cmp.Or(q.Delta, 0.01) }

// slope returns the derivative at a residual.
func (q Quantile) slope(residual float64) float64 {
	return max(-0.5, min(0.5, residual/q.delta())) + (0.5 - q.level())
}

// Check implements [Loss].
func (q Quantile) Check(targets []float64, outputs int) error {
	switch {
	case !(q.Level >= 0 && q.Level < 1):
		return fmt.Errorf("the quantile loss's Level is %v, and must be above 0 and below 1", q.Level)
	case !(q.Delta >= 0) || math.IsInf(q.Delta, 0):
		return fmt.Errorf("the quantile loss's Delta is %v, and must be finite and positive", q.Delta)
	}
	return Squared{}.Check(targets, outputs)
}

// Values implements [Loss].
func (q Quantile) Values(dst []float64, b Batch) {
	level, delta := q.level(), q.delta()
	clear(dst)
	for i, k := range b.entries() {
		residual := b.Predictions[k] - b.Targets[k]
		inside := max(0, delta/2-math.Abs(residual))
		dst[i] += max(-level*residual, (1-level)*residual) + inside/delta*inside/2
	}
}

// Derivatives implements [Loss].
func (q Quantile) Derivatives(gradient, factors []float64, b Batch) {
	root := 1 / math.Sqrt(q.delta())
	clear(factors)
	for i, k := range b.entries() {
		residual := b.Predictions[k] - b.Targets[k]
		if gradient[k] = q.slope(residual); math.Abs(residual) <= q.delta()/2 {
			factors[b.diagonal(i, k)] = root
		}
	}
}

// BestConstant implements [Loss].
func (q Quantile) BestConstant(dst, targets, weights []float64) {
	bisectSlope(dst, targets, weights, q.delta()/2, q.slope)
}

// ConjugateGaps implements [Conjugate]. For u = θ + τ − ½, the conjugate is θy + δ(u² − ¼)/2, where |u| ≤ ½.
func (q Quantile) ConjugateGaps(dst []float64, b Batch, duals []float64) {
	delta := q.delta()
	clear(dst)
	for i, k := range b.entries() {
		residual, u := b.Predictions[k]-b.Targets[k], duals[k]-(0.5-q.level())
		own := max(-0.5, min(0.5, residual/delta))
		miss := own - max(-0.5, min(0.5, u))
		dst[i] += max(0, miss*(delta*miss/2+(residual-delta*own)))
		if !(math.Abs(u) <= 0.5+roundingOfDual) {
			dst[i] = math.Inf(1)
		}
	}
}
