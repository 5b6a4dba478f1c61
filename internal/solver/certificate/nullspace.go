package certificate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// dependentWithin is how closely columns must cancel, relative to their sizes, to count
// as exactly dependent. It allows for the rounding of data that is so in decimals.
const dependentWithin = 1e-14

// scaledNorms returns the 1-norm and the 2-norm of v, in the units that give G a diagonal of 1.
func (g *freeSystem) scaledNorms(v []float64) (one, two float64) {
	for i, d := range g.diagonal {
		size := math.Abs(v[i]) * math.Sqrt(d)
		one, two = one+size, two+size*size
	}
	return one, math.Sqrt(two)
}

// noise returns the largest ‖Rv‖ that stands for 0.
func (g *freeSystem) noise(v []float64) float64 {
	one, two := g.scaledNorms(v)
	return dependentWithin*two + 2*linalg.Epsilon*one
}

// projectOnNullSpace projects v on the numerical null space of G. That includes the singular
// values of R below about 1e-7, whose squares are lost in the rounding of G.
func (g *freeSystem) projectOnNullSpace(v []float64) {
	const (
		refinements = 4 // each leaves about ridge/σ² of the part along a singular value σ
		rounding    = 4 * linalg.Epsilon
	)
	if g.ridge > 0 {
		for range refinements {
			g.mul(g.product, v)
			g.precondition(g.change, g.product)
			kernel.Sub(v, v, g.change)
		}
		return
	}
	_, size := g.scaledNorms(v)
	g.mul(g.product, v)
	g.solve(g.change, g.product, func(residual []float64) bool {
		for i, r := range residual {
			if math.Abs(r) > rounding*size*math.Sqrt(g.diagonal[i]) {
				return false
			}
		}
		return true
	})
	kernel.Sub(v, v, g.change)
}

// dropSlight clears the entries of v whose scaled size is below a limit, as the rounding of
// a solve leaves them in directions that v does not take.
func (g *freeSystem) dropSlight(v []float64, limit float64) {
	for i, d := range g.diagonal {
		if d > 0 && math.Abs(v[i])*math.Sqrt(d) < limit {
			v[i] = 0
		}
	}
}

// probe writes a random direction in the numerical null space of G, or reports that there is none.
func (g *freeSystem) probe(v []float64, random *rand.Rand) bool {
	// The direction starts with entries of size 1. Below these sizes, nothing is left of it.
	const afterInverseIteration, afterProjection = 1e-6, 1e-9
	for i, d := range g.diagonal {
		if v[i] = 0; d > 0 {
			v[i] = random.NormFloat64() / math.Sqrt(d)
		}
	}
	if g.ridge > 0 { // Inverse iteration tells without a pass over the data.
		for range 2 {
			kernel.Mul(g.product, v, g.diagonal)
			g.precondition(v, g.product)
			floats.Scale(g.ridge, v)
		}
		if _, size := g.scaledNorms(v); size < afterInverseIteration {
			return false
		}
	}
	g.projectOnNullSpace(v)
	_, size := g.scaledNorms(v)
	return size > afterProjection
}
