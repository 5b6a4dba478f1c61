package optim

import "gonum.org/v1/gonum/mat"

// Function is a smooth f that is given by code, with no model and no data. It may be
// nonconvex and of either sign. [Minimize] compares its derivatives with finite
// differences near the start, and refuses them if they disagree.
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
