// Package hessian has the matrices B that stand for ∇²f: the generalised Gauss-Newton
// matrix, the same cached or in single precision, the full Hessian, and L-BFGS.
package hessian
