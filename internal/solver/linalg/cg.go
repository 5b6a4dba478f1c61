package linalg

import "github.com/proxscore/proxscore/internal/kernel"

// ConjugateGradients solves Ax = b for a positive semidefinite A.
type ConjugateGradients struct {
	residual, scaled, direction, product []float64
}

// LinearSystem is A, an approximation of its inverse, and a rule for stopping.
type LinearSystem struct {
	Multiply, Precondition func(dst, v []float64)
	// Done is asked before each iteration. The size is rᵀM⁻¹r.
	Done func(iteration int, residual []float64, size float64) bool
}

// Solve starts from 0, and ends early if A has no curvature along the next direction.
func (cg *ConjugateGradients) Solve(x, b []float64, system LinearSystem) {
	Resize(len(b), &cg.residual, &cg.scaled, &cg.direction, &cg.product)
	clear(x)
	clear(cg.direction)
	copy(cg.residual, b)
	previous := 1.0
	for iteration := 0; ; iteration++ {
		system.Precondition(cg.scaled, cg.residual)
		size := kernel.Dot(cg.residual, cg.scaled)
		if system.Done(iteration, cg.residual, size) || !(size > 0) {
			return
		}
		kernel.Axpy(size/previous, cg.direction, cg.scaled)
		copy(cg.direction, cg.scaled)
		system.Multiply(cg.product, cg.direction)
		length := size / kernel.Dot(cg.direction, cg.product)
		if !(length > 0) || !Finite(length) {
			return
		}
		kernel.Axpy(length, cg.direction, x)
		kernel.Axpy(-length, cg.product, cg.residual)
		previous = size
	}
}

// DivideBy returns the preconditioner of a diagonal. Entries with no curvature stay at 0.
func DivideBy(diagonal []float64) func(dst, v []float64) {
	return func(dst, v []float64) {
		for i, d := range diagonal {
			if dst[i] = 0; d > 0 {
				dst[i] = v[i] / d
			}
		}
	}
}
