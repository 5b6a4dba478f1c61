package optim

import "gonum.org/v1/gonum/mat"

// Model is a model on fixed rows. A *jacobian.Jacobian is one, and its methods
// document those of this interface.
type Model interface {
	Dims() (samples, outputs, parameters int)
	Linear() bool
	Predict(dst, x []float64) error
	Linearize(x []float64) error

	MulVec(dst, v []float64, columns []int) error
	MulVecTrans(dst, w []float64, columns []int) error

	Gram(dst *mat.SymDense, factors []float64, columns []int) error
	GramDiagonal(dst, factors []float64, columns []int) error
	RowGram(dst *mat.SymDense, scale []float64, columns []int) error
}

// SecondOrder is a [Model] that has second derivatives, which [ProxNSCORE] needs
// unless the model is linear.
type SecondOrder interface {
	Model

	// HessianMulVec writes Σ wₖ·∇²ŷₖ·v at the point of linearisation, where w has one
	// entry for each output of each row, and dst and v have one for each column.
	HessianMulVec(dst, w, v []float64, columns []int) error
}
