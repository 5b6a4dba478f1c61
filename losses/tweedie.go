package losses

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Tweedie is half the Tweedie deviance, summed over the outputs, for amounts that are often exactly 0,
// such as claims or rainfall. The outputs are logarithms of the mean. With a = 2 − p and b = p − 1, it is
//
//	e^(aŷ)/a + y·e^(−bŷ)/b − yᵃ/(ab).
type Tweedie struct {
	// Power is p: the variance grows as the mean to this power. It lies between 1, which would
	// be [Poisson], and 2, which would be [Gamma]. The default is 1.5.
	Power float64
}

var (
	_ Conjugate  = Tweedie{}
	_ Linked     = Tweedie{}
	_ Asymptotic = Tweedie{}
)

func (t Tweedie) exponents() (a, b float64) {
	power := cmp.Or(t.Power, 1.5)
	return 2 - power, power - 1
}

// Check implements [Loss].
func (t Tweedie) Check(targets []float64, outputs int) error {
	if a, b := t.exponents(); !(a > 0 && b > 0) {
		return fmt.Errorf("the Tweedie loss's Power is %v, and must be above 1 and below 2: the Poisson loss is for 1, and the gamma loss for 2", t.Power)
	}
	return Poisson{}.Check(targets, outputs)
}

// aboveTangent is e^t − 1 − t.
func aboveTangent(t float64) float64 { return halfDeviance(1, t) }

// Values implements [Loss]. In terms of ŷ − log y, nothing cancels.
func (t Tweedie) Values(dst []float64, batch Batch) {
	a, b := t.exponents()
	clear(dst)
	for i, k := range batch.entries() {
		if batch.Targets[k] == 0 {
			dst[i] += math.Exp(a*batch.Predictions[k]) / a
			continue
		}
		logTarget := math.Log(batch.Targets[k])
		miss := batch.Predictions[k] - logTarget
		dst[i] += math.Exp(a*logTarget) * (aboveTangent(a*miss)/a + aboveTangent(-b*miss)/b)
	}
}

// terms returns the rising and the falling term of the slope, which is their difference.
func (t Tweedie) terms(y, logMean float64) (rising, falling float64) {
	a, b := t.exponents()
	if y > 0 {
		falling = y * math.Exp(-b*logMean)
	}
	return math.Exp(a * logMean), falling
}

// Derivatives implements [Loss].
func (t Tweedie) Derivatives(gradient, factors []float64, batch Batch) {
	a, b := t.exponents()
	clear(factors)
	for i, k := range batch.entries() {
		rising, falling := t.terms(batch.Targets[k], batch.Predictions[k])
		gradient[k], factors[batch.diagonal(i, k)] = rising-falling, math.Sqrt(a*rising+b*falling)
	}
}

// BestConstant implements [Loss].
func (Tweedie) BestConstant(dst, targets, weights []float64) {
	Poisson{}.BestConstant(dst, targets, weights)
}

// ConjugateGaps implements [Conjugate]. The gap is how far the loss lies above its tangent of slope θ.
func (t Tweedie) ConjugateGaps(dst []float64, batch Batch, duals []float64) {
	a, b := t.exponents()
	clear(dst)
	for i, k := range batch.entries() {
		switch rising, falling := t.terms(batch.Targets[k], batch.Predictions[k]); {
		case batch.Targets[k] == 0:
			dst[i] += divergence(duals[k], rising, a*batch.Predictions[k]) / a
		case duals[k] >= 0:
			dst[i] += tangentGap(rising, a, falling, b, duals[k])
		default: // the mirror image
			dst[i] += tangentGap(falling, b, rising, a, -duals[k])
		}
	}
}

// tangentGap returns how far u·e^(at)/a + v·e^(−bt)/b lies, at 0, above its tangent of a slope θ ≥ 0. That touches
// where at − log((θ + v·e^(−bt))/u) is 0. This is concave and rises, so Newton's method cannot fail.
func tangentGap(u, a, v, b, slope float64) float64 {
	const mostSteps, settled = 100, 1e-9 // the step after that one would be its square
	t := 0.0
	for range mostSteps {
		falling := v * math.Exp(-b*t)
		step := (math.Log((slope+falling)/u) - a*t) / (a + b*falling/(slope+falling))
		if t += step; math.Abs(step) <= settled {
			return u*math.Exp(a*t)*aboveTangent(-a*t)/a + v*math.Exp(-b*t)*aboveTangent(b*t)/b
		}
	}
	return math.Inf(1) // Something has overflowed, and this is still a bound.
}

// Means implements [Linked].
func (Tweedie) Means(dst, outputs []float64) { kernel.Exp(dst, outputs) }

// Recedes implements [Asymptotic].
func (Tweedie) Recedes(targets []float64) bool { return slices.Contains(targets, 0) }
