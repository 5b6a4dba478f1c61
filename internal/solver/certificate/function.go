package certificate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// functionIsSettled reports whether a true Newton step in the free space would gain at most
// tolerance² × scale. A function has no null model, and may hold any constant, so the
// scale is what the run has gained if that is less than |F|.
func (n *freeNewton) functionIsSettled(f forward.SecondOrder, tolerance, gained float64) bool {
	space := &n.space
	if n.chooseSpace(); space.size() == 0 {
		return true
	}
	var wide, product, diagonal, gradient []float64
	linalg.Resize(len(space.columns), &wide, &product)
	linalg.Resize(space.size(), &diagonal, &gradient)
	linalg.Gather(wide, n.Gradient, space.columns)
	space.reduce(gradient, wide)

	size := math.Abs(n.At.Objective)
	allowed := tolerance * tolerance * max(min(size, gained), nullShare*size, nullShare*nullShare*gained)
	n.Curvature.Diagonal(wide, space.columns)
	for k, i := range space.columns { // where F is 0 from the start, only the rounding of x sets a scale
		allowed += linalg.Epsilon * linalg.Epsilon * wide[k] * n.At.X[i] * n.At.X[i]
	}
	floats.Mul(wide[space.singles:], space.signs) // so that a tie adds up its entries
	space.reduce(diagonal, wide)
	for k, slope := range gradient {
		if slope/diagonal[k]*slope/2 > allowed {
			return false
		}
	}
	return decrementIsAtMost(allowed, gradient, diagonal, n.canceled, func(dst, v []float64) {
		space.expand(wide, v)
		forward.Must(f.HessianMulVec(product, n.Weighted, wide, space.columns))
		space.reduce(dst, product)
	})
}

// decrementIsAtMost reports whether ½·gᵀH⁻¹g is within a limit. Its estimate only grows
// from one conjugate gradient step to the next, so most calls end early. So does one that
// meets a direction with no positive curvature, where there is no minimum.
func decrementIsAtMost(limit float64, gradient, diagonal []float64, canceled func() error, multiply func(dst, v []float64)) (within bool) {
	const (
		residualShare  = 1e-10 // of the first squared residual, at which the estimate is final
		mostIterations = 1000
	)
	step, first := make([]float64, len(gradient)), 0.0
	new(linalg.ConjugateGradients).Solve(step, gradient, linalg.LinearSystem{
		Multiply: multiply, Precondition: linalg.DivideBy(diagonal),
		Done: func(iteration int, _ []float64, size float64) bool {
			if iteration == 0 {
				first = size
			}
			if !(kernel.Dot(step, gradient)/2 <= limit) || canceled() != nil {
				return true
			}
			within = size <= residualShare*first
			return within || iteration == mostIterations
		},
	})
	return within
}
