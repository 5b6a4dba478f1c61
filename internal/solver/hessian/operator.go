package hessian

import "github.com/proxscore/proxscore/internal/kernel"

// Operator is a symmetric matrix that stands for ∇²f at the current point.
// It works on the rows and columns of some parameters.
type Operator interface {
	Mul(dst, v []float64, columns []int)
}

// Explicit is an operator that can be written out, as the direct form needs.
type Explicit interface {
	Operator
	// Gram returns the upper triangle, in a buffer that grows as needed.
	Gram(buffer *[]float64, columns []int) kernel.Matrix
}
