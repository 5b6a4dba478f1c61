package optim

import "gonum.org/v1/gonum/mat"

// Function is a smooth f that is given by code, with no model and no data. It may be
// nonconvex and of either sign. [Minimize] compares its derivatives with finite
// differences near the start, and refuses them if they disagree. The check may
// leave a [penalties.Box], and misses a mistake below 1e-5 of the whole derivative, or one that
// does not show near the start.
//
// f is not divided by a number of rows. A run has converged when the KKT residual is at most
// tolerance × λ, and a Newton step on the free parameters would gain at most tolerance² × S. S is
// |F|, or the decrease since the start if that is less, but at least 1e-6 of the first and 1e-12
// of the second. That test runs conjugate gradients, on differences of gradients if there is no
// Hessian, and needs positive curvature. A start that is exactly on a saddle stays there.
//
// The functions are called one at a time. They must not keep their arguments, nor change
// any but dst, which holds zeros on entry.
type Function struct {
	// Parameters is the length of x.
	Parameters int
	// Value returns f(x), or NaN or +Inf outside its domain.
	Value func(x []float64) float64
	// Gradient writes ∇f(x).
	Gradient func(dst, x []float64)
	// Hessian writes ∇²f(x), and HessianMulVec writes ∇²f(x)·v. [ProxNSCORE] needs one
	// of the two, and [ProxLQNSCORE] neither.
	Hessian       func(dst *mat.SymDense, x []float64)
	HessianMulVec func(dst, x, v []float64)
}

func (f *Function) hasHessian() bool { return f.Hessian != nil || f.HessianMulVec != nil }
