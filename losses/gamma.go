package losses

import (
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Gamma is half the gamma deviance, y·e^−ŷ − 1 + ŷ − log y, summed over the outputs, for positive amounts
// whose spread grows with their size, such as costs. The outputs are logarithms of the mean.
type Gamma struct{}

var (
	_ Conjugate = Gamma{}
	_ Linked    = Gamma{}
)

// Check implements [Loss].
func (Gamma) Check(targets []float64, outputs int) error {
	return checkRange(targets, outputs, math.SmallestNonzeroFloat64, math.MaxFloat64, "finite and above 0: the Tweedie loss also takes 0")
}

// logRatio is the logarithm of an entry's target over its mean.
func logRatio(b Batch, k int) float64 { return math.Log(b.Targets[k]) - b.Predictions[k] }

// Values implements [Loss].
func (Gamma) Values(dst []float64, b Batch) {
	clear(dst)
	for i, k := range b.entries() {
		dst[i] += aboveTangent(logRatio(b, k))
	}
}

// Derivatives implements [Loss].
func (Gamma) Derivatives(gradient, factors []float64, b Batch) {
	clear(factors)
	for i, k := range b.entries() {
		ratio := math.Exp(logRatio(b, k))
		gradient[k], factors[b.diagonal(i, k)] = 1-ratio, math.Sqrt(ratio)
	}
}

// BestConstant implements [Loss].
func (Gamma) BestConstant(dst, targets, weights []float64) {
	Poisson{}.BestConstant(dst, targets, weights)
}

// ConjugateGaps implements [Conjugate]. The gap is the divergence of 1 − θ from y·e^−ŷ.
func (Gamma) ConjugateGaps(dst []float64, b Batch, duals []float64) {
	clear(dst)
	for i, k := range b.entries() {
		t := logRatio(b, k)
		dst[i] += divergence(1-duals[k], math.Exp(t), t)
	}
}

// Means implements [Linked].
func (Gamma) Means(dst, outputs []float64) { kernel.Exp(dst, outputs) }
