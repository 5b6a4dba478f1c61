// Package solvertest has the fakes and checks that the tests of the solver's parts share.
package solvertest

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Dense is the linear model ŷ = Ax, written for clarity. It has one output for each row of A.
type Dense struct{ A *mat.Dense }

// Random returns a model with standard normal entries.
func Random(rows, parameters int) Dense {
	return Dense{mat.NewDense(rows, parameters, Normals(rows*parameters))}
}

// Normals returns standard normal numbers, which depend only on how many they are.
func Normals(n int) []float64 {
	random, v := rand.New(rand.NewPCG(uint64(n), 0)), make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// Times returns Mv.
func Times(m mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(m, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

// Near fails the test unless two vectors agree to a tolerance, in every entry.
func Near(t testing.TB, name string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || floats.HasNaN(got) || !(floats.Distance(got, want, math.Inf(1)) <= tolerance) {
		t.Errorf("%s is %v, and should be %v", name, got, want)
	}
}

// Must unwraps a result that cannot fail in a correct program.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Root returns diag(factors)·A on some columns. Nil factors are 1, and nil columns are all.
func (m Dense) Root(factors []float64, columns []int) *mat.Dense {
	root := mat.DenseCopyOf(m.A)
	if columns != nil {
		root = mat.NewDense(m.A.RawMatrix().Rows, len(columns), nil)
		root.Apply(func(i, k int, _ float64) float64 { return m.A.At(i, columns[k]) }, root)
	}
	for i, factor := range factors {
		floats.Scale(factor, root.RawRowView(i))
	}
	return root
}

// Dims implements forward.Model.
func (m Dense) Dims() (samples, outputs, parameters int) {
	samples, parameters = m.A.Dims()
	return samples, 1, parameters
}

// Linear implements forward.Model.
func (Dense) Linear() bool { return true }

// Linearize implements forward.Model.
func (Dense) Linearize([]float64) error { return nil }

// Predict implements forward.Model.
func (m Dense) Predict(dst, x []float64) error { return m.MulVec(dst, x, nil) }

// MulVec implements forward.Model.
func (m Dense) MulVec(dst, v []float64, columns []int) error {
	copy(dst, Times(m.Root(nil, columns), v))
	return nil
}

// MulVecTrans implements forward.Model.
func (m Dense) MulVecTrans(dst, w []float64, columns []int) error {
	copy(dst, Times(m.Root(nil, columns).T(), w))
	return nil
}

// Gram implements forward.Model.
func (m Dense) Gram(dst *mat.SymDense, factors []float64, columns []int) error {
	dst.SymOuterK(1, m.Root(factors, columns).T())
	return nil
}

// GramDiagonal implements forward.Model.
func (m Dense) GramDiagonal(dst, factors []float64, columns []int) error {
	for k := range dst {
		column := mat.Col(nil, k, m.Root(factors, columns))
		dst[k] = floats.Dot(column, column)
	}
	return nil
}

// RowGram implements forward.Model.
func (m Dense) RowGram(dst *mat.SymDense, scale []float64, columns []int) error {
	dst.Zero()
	for k, weight := range scale {
		dst.SymRankOne(dst, weight, m.Root(nil, columns).ColView(k))
	}
	return nil
}

// Sparse is a [Dense] that shows its columns.
type Sparse struct{ Dense }

// SparseColumn implements forward.Sparse.
func (m Sparse) SparseColumn(column int) (rows []int32, values []float64, ok bool) {
	for i, value := range mat.Col(nil, column, m.A) {
		if value != 0 {
			rows, values = append(rows, int32(i)), append(values, value)
		}
	}
	return rows, values, true
}
