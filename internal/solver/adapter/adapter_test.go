package adapter_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/solver/adapter"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
)

// quartic is f = Σ xᵢ⁴/4, with errors in the second entry of its derivatives.
func quartic(gradientError, hessianError float64) *adapter.Function {
	return adapter.NewFunction(adapter.FunctionCode{
		Parameters:    2,
		Value:         func(x []float64) float64 { return (math.Pow(x[0], 4) + math.Pow(x[1], 4)) / 4 },
		Gradient:      func(dst, x []float64) { dst[0], dst[1] = x[0]*x[0]*x[0], x[1]*x[1]*x[1]+gradientError },
		HessianMulVec: func(dst, x, v []float64) { dst[0], dst[1] = 3*x[0]*x[0]*v[0], (3*x[1]*x[1]+hessianError)*v[1] },
	})
}

func TestTheCheckNamesTheWrongDerivative(t *testing.T) {
	start := []float64{1, 2}
	if err := quartic(0, 0).CheckDerivatives(start); err != nil {
		t.Error(err)
	}
	for want, f := range map[string]*adapter.Function{"∂f/∂x[1]": quartic(0.1, 0), "∂²f/∂x[1]∂x[1]": quartic(0, 0.1)} {
		if err := f.CheckDerivatives(start); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and should name %s", err, want)
		}
	}
}

func TestAFunctionIsAModelWhoseJacobianIsItsGradient(t *testing.T) {
	f, gradient, product := quartic(0, 0), []float64{0}, []float64{0}
	err := errors.Join(f.Linearize([]float64{1, 2}), f.MulVecTrans(gradient, []float64{1}, []int{1}), f.HessianMulVec(product, []float64{1}, []float64{5}, []int{1}))
	if err != nil || gradient[0] != 8 || product[0] != 60 {
		t.Errorf("the slope is %v, and the product %v (%v)", gradient, product, err)
	}
}

func TestAMappingBuildsItsMatricesFromProducts(t *testing.T) {
	dense, factors, columns, scale := solvertest.Random(4, 3), solvertest.Normals(4), []int{2, 0}, []float64{2, 3}
	multiply := func(dst, _, v []float64) { copy(dst, solvertest.Times(dense.A, v)) }
	mapping := adapter.NewMapping(adapter.MappingCode{
		Rows: 4, Outputs: 1, Parameters: 3, Linear: true, MulVec: multiply,
		Predict:     func(dst, x []float64) { multiply(dst, nil, x) },
		MulVecTrans: func(dst, _, w []float64) { copy(dst, solvertest.Times(dense.A.T(), w)) },
	})
	matrices := func(m forward.Model) []float64 {
		gram, rowGram, diagonal := mat.NewSymDense(2, nil), mat.NewSymDense(4, nil), make([]float64, 2)
		forward.Must(errors.Join(m.Gram(gram, factors, columns), m.RowGram(rowGram, scale, columns), m.GramDiagonal(diagonal, factors, columns)))
		return slices.Concat(mat.DenseCopyOf(gram).RawMatrix().Data, mat.DenseCopyOf(rowGram).RawMatrix().Data, diagonal)
	}
	solvertest.Near(t, "the matrices", matrices(mapping), matrices(dense), 1e-12)
	if err := mapping.CheckDerivatives(make([]float64, 3)); err != nil {
		t.Error(err)
	}
}
