package losses

import (
	"cmp"
	"fmt"
	"math"
)

// Huber is ½r² for a residual r = ŷ − y up to δ, and δ·(|r| − δ/2) beyond, summed
// over the outputs. It is for regression with outliers.
type Huber struct {
	// Delta is δ, in the target's own units. The default is 1.
	Delta float64
}

var _ Conjugate = Huber{}

func (h Huber) delta() float64 { return cmp.Or(h.Delta, 1) }

// slope returns the derivative at a residual.
func (h Huber) slope(residual float64) float64 { return max(-h.delta(), min(h.delta(), residual)) }

// Check implements [Loss].
func (h Huber) Check(targets []float64, outputs int) error {
	if !(h.Delta >= 0) || math.IsInf(h.Delta, 0) {
		return fmt.Errorf("the Huber loss's Delta is %v, and must be finite and positive", h.Delta)
	}
	return Squared{}.Check(targets, outputs)
}

// Values implements [Loss].
func (h Huber) Values(dst []float64, b Batch) {
	clear(dst)
	for i, k := range b.entries() {
		residual := b.Predictions[k] - b.Targets[k]
		slope := h.slope(residual)
		dst[i] += slope * (residual - slope/2)
	}
}

// Derivatives implements [Loss].
func (h Huber) Derivatives(gradient, factors []float64, b Batch) {
	clear(factors)
	for i, k := range b.entries() {
		residual := b.Predictions[k] - b.Targets[k]
		if gradient[k] = h.slope(residual); gradient[k] == residual {
			factors[b.diagonal(i, k)] = 1
		}
	}
}

// BestConstant implements [Loss].
func (h Huber) BestConstant(dst, targets, weights []float64) {
	bisectSlope(dst, targets, weights, 0, h.slope)
}

// bisectSlope finds the root of the mean slope of a loss of residuals, which rises with the constant. It
// lies at most a margin outside the range of the targets.
func bisectSlope(dst, targets, weights []float64, margin float64, slopeAt func(residual float64) float64) {
	const rounding = 0x1p-52 // of the slopes that cancel
	for c := range dst {
		low, high := math.Inf(1), math.Inf(-1)
		for i, w := range weights {
			if y := targets[i*len(dst)+c]; w > 0 {
				low, high = min(low, y-margin), max(high, y+margin)
			}
		}
		for dst[c] = low/2 + high/2; low < dst[c] && dst[c] < high; dst[c] = low/2 + high/2 {
			slope, size := 0.0, 0.0
			for i, w := range weights {
				term := w * slopeAt(dst[c]-targets[i*len(dst)+c])
				slope, size = slope+term, size+math.Abs(term)
			}
			if math.Abs(slope) <= rounding*size {
				break
			}
			if slope < 0 {
				low = dst[c]
			} else {
				high = dst[c]
			}
		}
	}
}

// ConjugateGaps implements [Conjugate]. The conjugate is θ²/2 + θy, for |θ| ≤ δ.
func (h Huber) ConjugateGaps(dst []float64, b Batch, duals []float64) {
	clear(dst)
	for i, k := range b.entries() {
		residual := b.Predictions[k] - b.Targets[k]
		slope, dual := h.slope(residual), h.slope(duals[k])
		dst[i] += (slope - dual) * ((slope-dual)/2 + (residual - slope))
		if !(math.Abs(duals[k]) <= h.delta()*(1+roundingOfDual)) {
			dst[i] = math.Inf(1)
		}
	}
}
