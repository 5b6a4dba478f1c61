package subproblem

import (
	"context"
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// dualSpace holds the dual variable w of a subproblem, which at the solution is Rs.
// The Woodbury and direct forms differ only in the coordinates that they give it.
type dualSpace interface {
	// prepare does the work that does not depend on the metric.
	prepare(p *Problem)
	size() int
	// image writes Rs, and adjoint writes Rᵀw.
	image(dst, s []float64)
	adjoint(dst, w []float64)
	dot(a, b []float64) float64
	// newton writes direction = −(I + RPRᵀ)⁻¹(w − Rs), and changes s to the step that
	// it predicts, s − PRᵀ·direction, or reports false. It may overwrite P.
	newton(direction, s, w []float64, p *prox.Jacobian) bool
}

// semismoothNewton solves a subproblem by the semismooth Newton method on its dual. With
//
//	z(w) = prox(x − D⁻¹(gradient + Rᵀw)),
//
// the dual is smooth and convex, its gradient is the residual w − R(z(w) − x), and its
// Hessian I + RPRᵀ involves only the active columns of R.
type semismoothNewton struct {
	*Problem
	space         dualSpace
	jacobian      prox.Jacobian
	gradientSteps matrixFree // see warmStart

	w, image, residual, direction []float64 // in the dual space
	pulled, v, z                  []float64 // Rᵀw, the prox's argument, and z(w)
	step, predicted, shifted      []float64
}

// candidate is the quality of a point z, by the subproblem's own duality gap.
type candidate struct{ gap, curved, size float64 }

func (n *semismoothNewton) Solve(ctx context.Context, best []float64) float64 {
	const (
		mostSteps = 200
		mostIdle  = 5 // full or empty steps that give no better point, as happens at rounding error
		// Most subproblems need fewer Newton steps than these, after which the matrix-free
		// form gives a warm start, and then tries the whole subproblem.
		warmStartAfter, matrixFreeAfter = 4, 8
	)
	linalg.Resize(n.space.size(), &n.w, &n.image, &n.residual, &n.direction)
	linalg.Resize(len(n.X), &n.pulled, &n.v, &n.z, &n.step, &n.predicted, &n.shifted)
	clear(n.w)
	copy(best, n.X)
	incumbent, idle := candidate{gap: math.Inf(1)}, 0
	consider := func(z []float64) {
		if c := n.measure(z); c.gap < incumbent.gap {
			incumbent, idle = c, 0
			copy(best, z)
		}
	}
	resolution := n.resolution(n.Metric)
	for iteration := range mostSteps {
		if iteration == warmStartAfter && n.needsFace() && n.warmStart(ctx) {
			idle = 0
		}
		if iteration == matrixFreeAfter && n.needsFace() {
			if curved, solved := n.solveMatrixFree(ctx, best); solved {
				return curved
			}
		}
		n.locate(n.w)
		// Where D is small, z(w) magnifies the rounding of w. The z that the last Newton
		// step predicted does not, and is the solution once the active set is right.
		if iteration > 0 {
			consider(n.predicted)
		}
		consider(n.z)
		if incumbent.gap <= max(n.Tolerance*incumbent.size, resolution) || idle == mostIdle || forward.Ended(ctx) {
			break
		}
		n.jacobian.Set(&n.Sum, n.z, n.Metric)
		kernel.Sub(n.predicted, n.z, n.X)
		if !n.space.newton(n.direction, n.predicted, n.w, &n.jacobian) {
			break
		}
		kernel.Add(n.predicted, n.predicted, n.X)
		n.HoldFace(n.predicted, n.z)
		length := n.lineSearch()
		if length == 0 || length == 1 {
			idle++
		}
		kernel.Axpy(length, n.direction, n.w)
	}
	return incumbent.curved
}

// measure compares q(z) with the dual's value at w, and leaves w − Rs in the residual.
func (n *semismoothNewton) measure(z []float64) candidate {
	kernel.Sub(n.step, z, n.X)
	n.space.image(n.image, n.step)
	kernel.Sub(n.residual, n.w, n.image)
	curved := max(0, n.space.dot(n.image, n.image))
	gap := (math.Abs(n.space.dot(n.residual, n.residual))+linalg.SquaredDistance(z, n.z, n.Metric))/2 + n.Bregman(z, n.z, n.v, n.Metric)
	return candidate{gap: gap, curved: curved, size: (curved + linalg.SquaredDistance(z, n.X, n.Metric)) / 2}
}

// lineSearch returns a length at which the dual's slope along the direction is near 0.
// Slopes stay accurate long after differences of values have sunk into rounding.
func (n *semismoothNewton) lineSearch() float64 {
	first := n.space.dot(n.direction, n.residual)
	if !(first < 0) {
		return 0
	}
	squared := n.space.dot(n.direction, n.direction)
	n.space.adjoint(n.pulled, n.direction)
	slopeAt := func(t float64) float64 {
		for i, d := range n.Metric {
			n.shifted[i] = n.v[i] - t*n.pulled[i]/d
		}
		n.Prox(n.step, n.shifted, n.Metric)
		kernel.Sub(n.step, n.step, n.z)
		return first + t*squared - kernel.Dot(n.pulled, n.step)
	}
	return linalg.Illinois(slopeAt, first)
}

// needsFace reports whether the solution has to be so accurate that it is on the right
// face of the penalty. A net's inexact steps do not.
func (n *semismoothNewton) needsFace() bool {
	const accurate = 1e-2 // between the default tolerances of nets and of linear models
	return n.Penalised > 0 && n.Tolerance <= accurate
}

// warmStart moves w to where one round of the matrix-free form leads, if the dual is better
// there. Far from the right face, each Newton step is cut short at the next few kinks, and
// hundreds may be needed. Gradient steps cross any number of kinks at once.
func (n *semismoothNewton) warmStart(ctx context.Context) (moved bool) {
	n.takeGradientSteps(ctx, 1)
	kernel.Sub(n.step, n.z, n.X)
	n.space.image(n.direction, n.step)
	if moved = n.dualValue(n.direction) > n.dualValue(n.w); moved {
		copy(n.w, n.direction)
	}
	return moved
}

// solveMatrixFree writes the matrix-free form's solution, if that meets its tolerance. With more
// active columns than rows and a small D, even a warm-started dual can take hundreds of steps.
func (n *semismoothNewton) solveMatrixFree(ctx context.Context, best []float64) (curved float64, solved bool) {
	if _, wide := n.space.(*woodburySpace); !wide {
		return 0, false
	}
	if curved, solved = n.takeGradientSteps(ctx, mostRounds); solved {
		copy(best, n.z)
	}
	return curved, solved
}

// takeGradientSteps runs the matrix-free form, into z.
func (n *semismoothNewton) takeGradientSteps(ctx context.Context, rounds int) (curved float64, solved bool) {
	p := *n.Problem
	if direct, ok := n.space.(*directSpace); ok {
		p.Hessian = storedHessian{direct.gram}
	}
	n.gradientSteps.Problem = &p
	return n.gradientSteps.solveWithin(ctx, n.z, rounds)
}

// locate finds z(w).
func (n *semismoothNewton) locate(w []float64) {
	n.space.adjoint(n.pulled, w)
	for i, d := range n.Metric {
		n.v[i] = n.X[i] - (n.Gradient[i]+n.pulled[i])/d
	}
	n.Prox(n.z, n.v, n.Metric)
}

// dualValue returns the lower bound that w gives on q − q(x).
func (n *semismoothNewton) dualValue(w []float64) float64 {
	n.locate(w)
	kernel.Sub(n.step, n.z, n.X)
	linear := kernel.Dot(n.Gradient, n.step) + kernel.Dot(n.pulled, n.step)
	return linear + n.Change(n.X, n.z) + (linalg.SquaredDistance(n.z, n.X, n.Metric)-n.space.dot(w, w))/2
}

// storedHessian is a whole symmetric matrix on a subproblem's columns.
type storedHessian struct{ kernel.Matrix }

func (h storedHessian) Mul(dst, v []float64, _ []int) { kernel.Gemv(false, 1, h.Matrix, v, 0, dst) }
