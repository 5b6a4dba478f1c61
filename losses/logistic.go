package losses

import (
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Logistic is log(1 + e^ŷ) − yŷ, summed over the outputs, for two classes. The
// outputs are logits, and the targets lie between 0 and 1.
type Logistic struct{}

var (
	_ Conjugate  = Logistic{}
	_ Classifier = Logistic{}
	_ Asymptotic = Logistic{}
)

// Check implements [Loss].
func (Logistic) Check(targets []float64, outputs int) error {
	return checkRange(targets, outputs, 0, 1, "between 0 and 1")
}

// sides is a batch's logits as the two classes see them. All follows from it without overflow, and
// to full relative accuracy however sure the model is.
type sides struct {
	above, below []float64 // max(z, 0) and max(−z, 0)
	tail         []float64 // e^−|z|
	spare        [3][]float64
	targets      []float64
	first, end   int // among the entries of the batch
}

// eachSides visits a batch in pieces that stay in the cache.
func eachSides(b Batch, visit func(s sides)) {
	const step, vectors = 512, 6
	space := borrow(vectors * step)
	defer space.release()
	for first := 0; first < len(b.Targets); first += step {
		end := min(first+step, len(b.Targets))
		v, z := kernel.View(space.values, vectors, end-first), b.Predictions[first:end]
		s := sides{above: v.Row(0), below: v.Row(1), tail: v.Row(2), spare: [3][]float64{v.Row(3), v.Row(4), v.Row(5)}, targets: b.Targets[first:end], first: first, end: end}
		clear(s.tail)
		kernel.Max(s.above, s.tail, z)
		kernel.Sub(s.below, s.tail, z)
		kernel.Max(s.below, s.tail, s.below)
		kernel.Sub(s.tail, s.tail, s.above)
		kernel.Sub(s.tail, s.tail, s.below)
		kernel.Exp(s.tail, s.tail)
		visit(s)
	}
}

// probabilities returns σ(z) and σ(−z), in place of above and below.
func (s *sides) probabilities() (one, zero []float64) {
	// Before they are scaled, the likelier is 1 and the other is the tail. Where z is so small
	// that this does not lift the likelier to 1, the tail is 1 itself.
	const steep = 0x1p60
	ones, likely := s.spare[0], s.spare[1]
	kernel.Affine(ones, 0, s.targets, 1)
	kernel.Add(likely, ones, s.tail)
	kernel.Div(likely, ones, likely)
	for _, side := range [][]float64{s.above, s.below} {
		kernel.Affine(side, steep, side, 0)
		kernel.Min(side, ones, side)
		kernel.Max(side, side, s.tail)
		kernel.Mul(side, side, likely)
	}
	return s.above, s.below
}

// Values implements [Loss].
func (Logistic) Values(dst []float64, b Batch) {
	space := borrow(len(b.Targets))
	defer space.release()
	eachSides(b, func(s sides) {
		values, others := space.values[s.first:s.end], s.spare[0]
		kernel.Log1p(values, s.tail)
		kernel.Affine(others, -1, s.targets, 1)
		kernel.MulAdd(values, others, s.above)
		kernel.MulAdd(values, s.targets, s.below)
	})
	b.sumRows(dst, space.values)
}

// Derivatives implements [Loss].
func (Logistic) Derivatives(gradient, factors []float64, b Batch) {
	eachSides(b, func(s sides) {
		slopes, roots := gradient[s.first:s.end], factors[s.first:s.end]
		one, zero := s.probabilities()
		kernel.Mul(roots, one, zero)
		kernel.Sqrt(roots, roots)
		kernel.Affine(slopes, -1, s.targets, 1)
		kernel.Mul(slopes, slopes, one)
		kernel.Mul(zero, zero, s.targets)
		kernel.Sub(slopes, slopes, zero) // (1 − y)·σ(z) − y·σ(−z)
	})
	b.spreadDiagonal(factors)
}

// BestConstant implements [Loss].
func (Logistic) BestConstant(dst, targets, weights []float64) {
	meanTargets(dst, targets, weights)
	for c, p := range dst {
		dst[c] = finiteLog(p) - finiteLog(1-p)
	}
}

// ConjugateGaps implements [Conjugate]. The gap is the divergence of the
// probabilities y + θ from the model's.
func (Logistic) ConjugateGaps(dst []float64, b Batch, duals []float64) {
	space := borrow(len(duals))
	defer space.release()
	eachSides(b, func(s sides) {
		gaps, dual := space.values[s.first:s.end], duals[s.first:s.end]
		one, zero := s.probabilities()
		q, other := s.spare[0], s.spare[1]
		kernel.Add(q, s.targets, dual)
		divergences(gaps, q, one, s.spare[2])
		kernel.Affine(q, -1, s.targets, 1)
		kernel.Sub(q, q, dual)
		divergences(other, q, zero, s.spare[2])
		kernel.Add(gaps, gaps, other)
		for k, gap := range gaps {
			if !(gap >= 0 && gap <= math.MaxFloat64) {
				z, excess := b.Predictions[s.first+k], math.Log1p(s.tail[k])
				gaps[k] = divergence(s.targets[k]+dual[k], one[k], min(z, 0)-excess) + divergence(q[k], zero[k], min(-z, 0)-excess)
			}
		}
	})
	b.sumRows(dst, space.values)
}

// Outputs implements [Classifier].
func (Logistic) Outputs(classes int) (int, error) {
	if classes != 2 {
		return 0, fmt.Errorf("the logistic loss is for 2 classes, and the target has %d: use softmax for more classes, or the squared loss for numbers", classes)
	}
	return 1, nil
}

// Probabilities implements [Classifier].
func (Logistic) Probabilities(dst, outputs []float64) {
	tail := math.Exp(-math.Abs(outputs[0]))
	likely := 1 / (1 + tail)
	if dst[0], dst[1] = tail*likely, likely; outputs[0] < 0 {
		dst[0], dst[1] = dst[1], dst[0]
	}
}

// Recedes implements [Asymptotic].
func (Logistic) Recedes(targets []float64) bool {
	return slices.Contains(targets, 0) || slices.Contains(targets, 1)
}
