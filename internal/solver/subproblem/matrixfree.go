package subproblem

import (
	"context"
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// mostRounds limits the rounds of gradient steps and conjugate gradients for one subproblem.
const mostRounds = 50

// truncatedProducts limits both halves of a round in a truncated subproblem.
const truncatedProducts = 20

// matrixFree solves a subproblem with products by H = B + D alone. Accelerated
// proximal gradient steps find the support, and conjugate gradients finish on it.
type matrixFree struct {
	*Problem
	lipschitz float64   // a bound on H relative to its diagonal, found by backtracking; each subproblem starts from half the last
	scale     []float64 // the diagonal of H, made equal within each block
	stepping  []float64 // lipschitz × scale: the metric of a gradient step

	at, before, ahead iterate
	v                 []float64 // the argument of the prox that gave at.z
	move, product     []float64
	descent, newton   []float64
	jacobian          prox.Jacobian
	cg                linalg.ConjugateGradients
}

// iterate is a point z and H(z − x).
type iterate struct{ z, curved []float64 }

func (f *matrixFree) Solve(ctx context.Context, z []float64) float64 {
	curved, _ := f.solveWithin(ctx, z, mostRounds)
	return curved
}

// solveWithin also reports whether so many rounds met the tolerance.
func (f *matrixFree) solveWithin(ctx context.Context, z []float64, rounds int) (curved float64, solved bool) {
	const overshoot = 1e-3 // gradient steps that converge fast may as well go beyond the tolerance
	linalg.Resize(len(z), &f.scale, &f.stepping, &f.v, &f.move, &f.product, &f.descent, &f.newton,
		&f.at.z, &f.at.curved, &f.before.z, &f.before.curved, &f.ahead.z, &f.ahead.curved)
	kernel.Add(f.scale, f.Diagonal, f.Metric)
	f.Equalise(f.scale)
	f.setLipschitz(max(1, f.lipschitz/2))
	copy(f.at.z, f.X)
	clear(f.at.curved)

	first := f.gradientStep(0)
	if !linalg.Finite(first) {
		copy(z, f.X)
		return 0, false
	}
	enough := max(f.Tolerance*first, f.resolution(f.scale))
	for range rounds {
		residual, settled := f.accelerate(ctx, enough*overshoot)
		if !linalg.Finite(residual) {
			copy(z, f.X)
			return 0, false
		}
		if settled || residual > enough || f.Truncated {
			f.finishOnSupport(ctx)
		}
		if solved = residual <= enough; solved || forward.Ended(ctx) {
			break
		}
	}
	copy(z, f.at.z)
	kernel.Sub(f.move, z, f.X)
	return kernel.Dot(f.move, f.at.curved) - linalg.SquaredDistance(z, f.X, f.Metric), solved
}

func (f *matrixFree) limit(products int) int {
	if f.Truncated {
		return truncatedProducts
	}
	return products
}

func (f *matrixFree) setLipschitz(lipschitz float64) {
	f.lipschitz = lipschitz
	kernel.Affine(f.stepping, lipschitz, f.scale, 0)
}

func (f *matrixFree) multiply(dst, v []float64) {
	f.Hessian.Mul(dst, v, f.Columns)
	kernel.MulAdd(dst, f.Metric, v)
}

// accelerate runs FISTA, with restarts where momentum goes uphill. It returns the
// last residual, and whether the support has stopped changing.
func (f *matrixFree) accelerate(ctx context.Context, enough float64) (residual float64, settled bool) {
	const (
		mostSteps    = 40
		settledAfter = 5 // steps that leave the support as it is
		delay        = 3 // Nesterov's momentum is k/(k + 3)
	)
	age, unchanged := 0.0, 0
	for range f.limit(mostSteps) {
		residual = f.gradientStep(age / (age + delay))
		uphill := 0.0
		age, unchanged = age+1, unchanged+1
		for i, z := range f.at.z {
			uphill -= f.scale[i] * f.move[i] * (z - f.before.z[i])
			if (z == 0) != (f.before.z[i] == 0) {
				unchanged = 0
			}
		}
		if uphill > 0 {
			age = 0
		}
		if !(residual > enough) || forward.Ended(ctx) {
			break
		}
	}
	return residual, unchanged >= settledAfter
}

// gradientStep takes one proximal gradient step with momentum. It returns half the
// squared gradient mapping, in the metric that H's diagonal gives, or NaN if it meets
// negative curvature.
func (f *matrixFree) gradientStep(momentum float64) float64 {
	const margin = 1.2 // above the curvature that was met, so that backtracking ends soon
	copy(f.ahead.z, f.at.z)
	copy(f.ahead.curved, f.at.curved)
	if momentum > 0 {
		for i := range f.ahead.z {
			f.ahead.z[i] += momentum * (f.at.z[i] - f.before.z[i])
			f.ahead.curved[i] += momentum * (f.at.curved[i] - f.before.curved[i])
		}
	}
	f.at, f.before = f.before, f.at
	for {
		for i, d := range f.stepping {
			f.v[i] = f.ahead.z[i] - (f.Gradient[i]+f.ahead.curved[i])/d
		}
		f.Prox(f.at.z, f.v, f.stepping)
		kernel.Sub(f.move, f.at.z, f.ahead.z)
		f.multiply(f.product, f.move)
		squared := linalg.SquaredDistance(f.at.z, f.ahead.z, f.scale)
		switch met := kernel.Dot(f.move, f.product) / squared; {
		case met < 0 || math.IsInf(met, 0):
			return math.NaN()
		case met > f.lipschitz:
			f.setLipschitz(margin * met)
			continue
		}
		kernel.Add(f.at.curved, f.ahead.curved, f.product)
		return f.lipschitz * f.lipschitz * squared / 2
	}
}

// finishOnSupport takes a Newton-CG step on the nonzero entries, where q is smooth.
func (f *matrixFree) finishOnSupport(ctx context.Context) {
	const (
		mostIterations = 200
		mostHalvings   = 10 // of the backtracking line search
		// The forcing term is so much below the tolerance, but stays above rounding.
		tighter, leastForcing = 10, 1e-12
		rounding              = 4 * linalg.Epsilon
	)
	p := &f.jacobian
	p.Set(&f.Sum, f.at.z, f.stepping)
	p.Invert()
	diagonal := f.ahead.curved // of the Newton matrix, and 0 off the support
	clear(diagonal)
	clear(f.descent)
	for _, k := range p.Active {
		p.Diagonal[k] = max(0, p.Diagonal[k]-f.stepping[k]*(1+rounding)) // leaves the penalty's Hessian
		diagonal[k] = f.Diagonal[k] + f.Metric[k] + p.Diagonal[k]
		f.descent[k] = -f.slope(k)
	}
	for _, e := range p.Followers {
		diagonal[e.Leader] += f.Diagonal[e.Entry] + f.Metric[e.Entry] - p.Diagonal[e.Leader]
		p.Diagonal[e.Leader], f.descent[e.Entry] = 0, -f.slope(e.Entry) // a cluster's penalty is straight
	}
	enough := 0.0
	f.cg.Solve(f.newton, f.descent, linalg.LinearSystem{
		Multiply: func(dst, v []float64) {
			f.multiply(dst, v)
			p.AddInverseProduct(dst, v)
		},
		Precondition: func(dst, v []float64) {
			copy(dst, v)
			p.Collect(dst)
			for k, d := range diagonal {
				if dst[k] /= d; !(d > 0) {
					dst[k] = 0
				}
			}
			p.Follow(dst, 1)
		},
		Done: func(iteration int, _ []float64, size float64) bool {
			if iteration == 0 {
				enough = max(f.Tolerance/tighter, leastForcing) * size
			}
			return size <= enough || iteration == f.limit(mostIterations) || forward.Ended(ctx)
		},
	})
	for halvings := range mostHalvings {
		if f.tryNewton(math.Ldexp(1, -halvings)) {
			return
		}
	}
}

// slope returns an entry of a subgradient of q at the last gradient step's point.
func (f *matrixFree) slope(k int) float64 {
	return f.Gradient[k] + f.at.curved[k] + f.stepping[k]*(f.v[k]-f.at.z[k])
}

// tryNewton takes part of the Newton step, stopped at the penalty's kinks, if that lowers q.
func (f *matrixFree) tryNewton(length float64) bool {
	z := f.ahead.z
	copy(z, f.at.z)
	kernel.Axpy(length, f.newton, z)
	f.StopAtKinks(z, f.at.z)
	kernel.Sub(f.move, z, f.at.z)
	f.multiply(f.product, f.move)
	rise := kernel.Dot(f.move, f.product)/2 + f.Bregman(z, f.at.z, f.v, f.stepping)
	for k, move := range f.move {
		rise += move * f.slope(k)
	}
	if !(rise < 0) {
		return false
	}
	copy(f.at.z, z)
	kernel.Add(f.at.curved, f.at.curved, f.product)
	return true
}
