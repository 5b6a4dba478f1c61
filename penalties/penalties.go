// Package penalties has the functions g that make a model sparse.
//
// A penalty is its strength λ times a sum over separate blocks of weights. The
// optimizers see only the blocks' [Term] methods, so a new penalty needs no change
// to them.
//
// The Factors of a penalty are nil, or have one entry for each weight,
// in the order of the model's parameter vector. A factor multiplies its weight's
// penalty, or inside a 2-norm the weight itself. A factor of 0 leaves the weight free.
package penalties

import (
	"fmt"
	"math"
)

// Penalty is g(x) = λ·Σ block(x).
type Penalty interface {
	// Strength returns λ. Zero means no penalty, though bounds still hold.
	Strength() float64

	// Blocks returns the blocks for a model with so many weights. They must not overlap,
	// nor depend on λ, since a path uses them at many. A weight that is in no block is free.
	Blocks(weights int) ([]Block, error)
}

// Block is the penalty of some weights.
type Block struct {
	// Weights are indices into the parameter vector.
	Weights []int
	Term    Term
}

// Term is a convex function t ≥ 0 of the weights of one block, with t(0) = 0.
// All slices have the block's length, and do not overlap.
type Term interface {
	// Value returns t(x).
	Value(x []float64) float64

	// Prox writes argmin step·t(z) + ½‖z − v‖². In the metric d·I, the prox of
	// λ·t has the step λ/d.
	Prox(z, v []float64, step float64)

	// ProxDerivative writes ∂z/∂v = diag(diagonal) + rankOne·rankOneᵀ, for the z that
	// Prox gave. Where diagonal is 0, so is rankOne.
	ProxDerivative(diagonal, rankOne, z []float64, step float64)

	// Distance returns how far −gradient is from the subdifferential of strength·t
	// at x. It is 0 at a minimum.
	Distance(x, gradient []float64, strength float64) float64
}

// Norm is a Term that is a norm. A linear model has a duality gap if each term is a
// Norm or a [Conjugate].
type Norm interface {
	Term

	// DualNorm returns the least strength at which Distance(0, v, strength) is 0.
	DualNorm(v []float64) float64
}

// Conjugate is a Term whose convex conjugate is finite everywhere, as that of x² is.
type Conjugate interface {
	Term

	// ConjugateGap returns h(x) + h*(v) − vᵀx, for h = strength·t.
	ConjugateGap(x, v []float64, strength float64) float64
}

// Reweighted is a Term that stands for a function that is not convex. Its other
// methods are those of a convex function that, up to a constant, lies above the true
// one and touches it at one point. Each step minimises with that in its place.
type Reweighted interface {
	Term

	// TrueValue returns the function that is not convex. Its shape may depend on λ, as
	// that of [MCP] does, but like Value it is not multiplied by it.
	TrueValue(x []float64, strength float64) float64

	// Touch moves the point of contact, which is 0 at first.
	Touch(x []float64, strength float64)
}

// Bounded is a Term of one weight that is +Inf outside an interval, even at strength 0.
type Bounded interface {
	Term

	// Bounds returns the interval's ends, which may be infinite.
	Bounds() (lower, upper float64)

	// Within returns the term inside the interval, or nil if that is 0.
	Within() Term
}

// Fusing is a Norm, or a seminorm, that makes weights equal in size. Its prox has the
// derivative that ProxDerivative writes, averaged over each cluster.
type Fusing interface {
	Norm

	// Clusters writes the first weight of each weight's cluster at x, and a sign, so
	// that x[i] = signs[i]·x[leaders[i]].
	Clusters(leaders []int, signs, x []float64)

	// Flat returns the signs of the one direction in which the term is 0, or nil if
	// there is none. DualNorm ignores the part of its argument in that direction.
	Flat() []float64
}

// checkRatio returns an error unless an L1Ratio is between 0 and 1.
func checkRatio(ratio float64) error {
	if !(ratio >= 0 && ratio <= 1) {
		return fmt.Errorf("the penalty's L1Ratio is %v, and must be between 0 and 1", ratio)
	}
	return nil
}

// checkNonNegative returns an error unless values is nil, or is count finite numbers ≥ 0.
func checkNonNegative(name string, values []float64, count int, of string) error {
	if values != nil && len(values) != count {
		return fmt.Errorf("the penalty has %d %s for %d %s", len(values), name, count, of)
	}
	for i, v := range values {
		if !(v >= 0) || math.IsInf(v, 0) {
			return fmt.Errorf("the penalty's %s[%d] is %v, and must be finite and not negative", name, i, v)
		}
	}
	return nil
}

// entry returns values[i], or the default if there are no values.
func entry(values []float64, i int, otherwise float64) float64 {
	if values == nil {
		return otherwise
	}
	return values[i]
}
