package forward

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// Model is a model on fixed rows. It has the methods of optim.Model.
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

// SecondOrder has the methods of optim.SecondOrder.
type SecondOrder interface {
	Model
	HessianMulVec(dst, w, v []float64, columns []int) error
}

// ErrNoSecondOrder says that a model has no second derivatives.
var ErrNoSecondOrder = errors.New("ProxNSCORE needs second derivatives, and the model has no HessianMulVec: use ProxGGNSCORE or ProxLQNSCORE")

// Sparse is a linear model that may show its columns. One whose rows are spread over ranks does not.
type Sparse interface {
	SparseColumn(column int) (rows []int32, values []float64, ok bool)
}

// Nonzeros counts the entries of a model, if it is stored as sparse.
func Nonzeros(model Model) (count int, ok bool) {
	sparse, ok := model.(Sparse)
	_, _, parameters := model.Dims()
	for column := 0; ok && column < parameters; column++ {
		var rows []int32
		rows, _, ok = sparse.SparseColumn(column)
		count += len(rows)
	}
	return count, ok
}

// SinglePrecision is a model that can multiply by RᵀR in single precision, as a *jacobian.Jacobian can.
type SinglePrecision interface {
	RoundedGram(factors []float64, columns []int) (multiply func(dst, v []float64) bool, err error)
}

// Unfactored is a model that stores all of J. A product with it waits on memory, so that forming the
// Gauss-Newton matrix costs only a few dozen of them.
type Unfactored interface{ StoresAllOfJ() }

// CheckPoint returns an error unless x has one value for each parameter.
func CheckPoint(x []float64, parameters int) error {
	if len(x) != parameters {
		return fmt.Errorf("a point has %d values, but the model has %d parameters", len(x), parameters)
	}
	return nil
}
