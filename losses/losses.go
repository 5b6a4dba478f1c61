// Package losses measures how far a model's outputs are from their targets.
//
// A loss works on a [Batch] of rows, so that it can use vector instructions. To
// add one, implement [Loss]; add [Conjugate] to get a duality gap on linear
// models, and [Classifier] if the targets are classes.
package losses

import (
	"fmt"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Batch is some rows of targets y and of the model's outputs ŷ. Both hold
// Outputs values for each row, row after row.
type Batch struct {
	Outputs     int
	Targets     []float64
	Predictions []float64
}

// Rows returns the number of rows.
func (b Batch) Rows() int { return len(b.Targets) / b.Outputs }

// row returns the part of v that belongs to row i.
func (b Batch) row(v []float64, i int) []float64 { return v[i*b.Outputs : (i+1)*b.Outputs] }

// diagonal returns where entry k, of row i, lies on the diagonal of the rows' factors.
func (b Batch) diagonal(i, k int) int { return k*b.Outputs + k - i*b.Outputs }

// sumRows writes the sum of each row of v.
func (b Batch) sumRows(dst, v []float64) {
	if b.Outputs == 1 {
		copy(dst, v)
		return
	}
	for i := range dst {
		dst[i] = floats.Sum(b.row(v, i))
	}
}

// spreadDiagonal turns one value for each target, at the start of factors, into diagonal factors.
func (b Batch) spreadDiagonal(factors []float64) {
	if b.Outputs == 1 {
		return
	}
	for k := len(b.Targets) - 1; k >= 0; k-- {
		value := factors[k]
		clear(factors[k*b.Outputs:][:b.Outputs])
		factors[b.diagonal(k/b.Outputs, k)] = value
	}
}

// entries yields the row and the index of every target.
func (b Batch) entries() iter.Seq2[int, int] {
	return func(yield func(row, entry int) bool) {
		for i := range b.Rows() {
			for k := i * b.Outputs; k < (i+1)*b.Outputs; k++ {
				if !yield(i, k) {
					return
				}
			}
		}
	}
}

// Loss is a function ℓ(y, ŷ) ≥ 0 of one row, convex and differentiable in ŷ. Its methods
// are called concurrently on separate batches, with targets that passed Check and
// destinations of the right length.
type Loss interface {
	// Check returns an error unless the targets are in the loss's domain.
	Check(targets []float64, outputs int) error

	// Values writes ℓ for each row.
	Values(dst []float64, b Batch)

	// Derivatives writes for each row the gradient ∂ℓ/∂ŷ, and in row-major order
	// an Outputs×Outputs factor L of the Hessian V = LᵀL.
	Derivatives(gradient, factors []float64, b Batch)

	// BestConstant writes the finite outputs that, given for every row, make the
	// weighted loss least. The weights add up to 1.
	BestConstant(dst, targets, weights []float64)
}

// Conjugate is a loss whose convex conjugate ℓ* is known.
type Conjugate interface {
	Loss

	// ConjugateGaps writes for each row ℓ(ŷ) + ℓ*(θ) − θᵀŷ, where duals holds θ.
	// That is 0 where θ is the gradient, and +Inf outside the domain of ℓ*. The
	// three terms come as one because, apart, they cancel to rounding error.
	ConjugateGaps(dst []float64, b Batch, duals []float64)
}

// Classifier is a loss whose targets are classes. With one output, the target is
// 0 for the first class and 1 for the second. With more, it is 1 at the output of
// the row's class and 0 elsewhere.
type Classifier interface {
	Loss

	// Outputs returns how many outputs a model needs for so many classes.
	Outputs(classes int) (int, error)

	// Probabilities writes the probability of each class, given one row's outputs.
	Probabilities(dst, outputs []float64)
}

// Linked is a loss whose outputs stand for the target's mean through a link, such
// as the logarithm. A fitted model predicts the means.
type Linked interface {
	Loss

	// Means writes the mean for each output, of any number of rows. The two slices may be the same.
	Means(dst, outputs []float64)
}

// Asymptotic is a loss that for some targets falls for ever as an output grows.
// Only with such a loss is a problem tested for having no minimum.
type Asymptotic interface {
	Loss

	// Recedes reports whether any of the targets is of that kind.
	Recedes(targets []float64) bool
}

// roundingOfDual is how far beyond a closed domain a dual still counts as on its edge.
const roundingOfDual = 1e-14

// checkRange returns an error for the first target outside [low, high].
func checkRange(targets []float64, outputs int, low, high float64, want string) error {
	if outputs < 1 || len(targets)%outputs != 0 {
		return fmt.Errorf("%d targets do not make rows of %d outputs", len(targets), outputs)
	}
	for i, y := range targets {
		if !(y >= low && y <= high) {
			return fmt.Errorf("a target in row %d is %v, and must be %s", i/outputs+1, y, want)
		}
	}
	return nil
}

// meanTargets writes the weighted mean of each output's targets. The second pass
// corrects the first one's rounding, so that equal targets give their value exactly.
func meanTargets(dst, targets, weights []float64) {
	clear(dst)
	for c := range dst {
		for range 2 {
			shift := 0.0
			for i, w := range weights {
				shift += w * (targets[i*len(dst)+c] - dst[c])
			}
			dst[c] += shift
		}
	}
}

// finiteLog is the logarithm of a probability, kept finite for a class that never occurs.
func finiteLog(p float64) float64 {
	const least = 0x1p-53 // the distance from 1 to the float below it
	return math.Log(max(p, least))
}

// divergence returns q·log(q/p) − q + p, which is never negative. Its sum over the classes is
// the Kullback-Leibler divergence. It takes log p too, since p may have underflowed.
func divergence(q, p, logP float64) float64 {
	const seriesBelow = 1e-4 // of p, where the terms would cancel
	switch change := q - p; {
	case !(q >= 0):
		return math.Inf(1)
	case q == 0:
		return p
	case math.Abs(change) < seriesBelow*p:
		t := change / p
		return p * t * t * (0.5 - t/6 + t*t/12)
	default:
		return q*(math.Log(q)-logP) - change
	}
}

// divergences is [divergence] for vectors, as q·log(1 + t) − (q − p) with t = (q − p)/p. Its error is a rounding
// of q − p. At the edge of the domain, and where p underflows, the result is not finite: ask divergence there.
func divergences(dst, q, p, space []float64) {
	kernel.Sub(space, q, p)
	kernel.Div(dst, space, p)
	kernel.Log1p(dst, dst)
	kernel.Mul(dst, dst, q)
	kernel.Sub(dst, dst, space)
}
