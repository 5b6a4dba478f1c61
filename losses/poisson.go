package losses

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Poisson is half the deviance, e^ŷ − y + y·(log y − ŷ), summed over the outputs, for
// counts. The outputs are logarithms of the mean, and the targets are not negative.
type Poisson struct{}

var (
	_ Conjugate  = Poisson{}
	_ Linked     = Poisson{}
	_ Asymptotic = Poisson{}
)

// Check implements [Loss].
func (Poisson) Check(targets []float64, outputs int) error {
	return checkRange(targets, outputs, 0, math.MaxFloat64, "finite and not negative")
}

// Values implements [Loss].
func (Poisson) Values(dst []float64, b Batch) {
	clear(dst)
	for i, k := range b.entries() {
		dst[i] += halfDeviance(b.Targets[k], b.Predictions[k])
	}
}

// halfDeviance is y·(e^t − 1 − t) for t = ŷ − log y. In that form, large counts cost no digits.
func halfDeviance(y, logMean float64) float64 {
	const seriesBelow = 1e-3 // where e^t − 1 − t would cancel
	switch t := logMean - math.Log(y); {
	case !(y >= 0):
		return math.Inf(1)
	case t > 1:
		return math.Exp(logMean) - y - y*min(t, math.MaxFloat64)
	case math.Abs(t) < seriesBelow:
		return y * t * t * (1.0/2 + t*(1.0/6+t*(1.0/24+t/120)))
	default:
		return y * (math.Expm1(t) - t)
	}
}

// Derivatives implements [Loss].
func (Poisson) Derivatives(gradient, factors []float64, b Batch) {
	kernel.Exp(gradient, b.Predictions)
	clear(factors)
	for i, k := range b.entries() {
		factors[b.diagonal(i, k)] = math.Sqrt(gradient[k])
		gradient[k] -= b.Targets[k]
	}
}

// BestConstant implements [Loss].
func (Poisson) BestConstant(dst, targets, weights []float64) {
	meanTargets(dst, targets, weights)
	scale := 1.0 // that a mean must be negligible beside, to stand for 0
	if largest := slices.Max(dst); largest > 0 {
		scale = min(1, largest)
	}
	for c, mean := range dst {
		if dst[c] = math.Log(mean); mean == 0 {
			dst[c] = finiteLog(0) + math.Log(scale)
		}
	}
}

// ConjugateGaps implements [Conjugate]. The gap is the loss at the target y + θ.
func (Poisson) ConjugateGaps(dst []float64, b Batch, duals []float64) {
	clear(dst)
	for i, k := range b.entries() {
		dst[i] += halfDeviance(b.Targets[k]+duals[k], b.Predictions[k])
	}
}

// Means implements [Linked].
func (Poisson) Means(dst, outputs []float64) { kernel.Exp(dst, outputs) }

// Recedes implements [Asymptotic].
func (Poisson) Recedes(targets []float64) bool { return slices.Contains(targets, 0) }
