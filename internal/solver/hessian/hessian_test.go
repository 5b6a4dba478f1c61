package hessian_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
)

// entries returns a whole symmetric matrix, given its upper triangle.
func entries(upper kernel.Matrix) []float64 {
	kernel.MirrorUpper(upper)
	return slices.Clone(upper.Data)
}

func gramOf(root mat.Matrix) *mat.Dense {
	var gram mat.Dense
	gram.Mul(root.T(), root)
	return &gram
}

// twoOutputs reads the rows of A in pairs.
type twoOutputs struct{ solvertest.Dense }

func (m twoOutputs) Dims() (samples, outputs, parameters int) {
	rows, parameters := m.A.Dims()
	return rows / 2, 2, parameters
}

func TestGaussNewtonMultipliesByTheBlocksOfEachRow(t *testing.T) {
	model, factors, v := twoOutputs{solvertest.Random(4, 3)}, solvertest.Normals(8), solvertest.Normals(3)
	l := mat.NewDense(4, 4, nil)
	l.Slice(0, 2, 0, 2).(*mat.Dense).Copy(mat.NewDense(2, 2, factors[:4]))
	l.Slice(2, 4, 2, 4).(*mat.Dense).Copy(mat.NewDense(2, 2, factors[4:]))
	var root mat.Dense
	root.Mul(l, model.A)

	b, got := hessian.NewGaussNewton(model, factors), make([]float64, 3)
	b.Mul(got, v, nil)
	solvertest.Near(t, "RᵀRv", got, solvertest.Times(gramOf(&root), v), 1e-12)
	outer := b.Sandwich(new([]float64), b.RowGram(new([]float64), []float64{1, 1, 1}, nil))
	solvertest.Near(t, "RRᵀ", outer.Data, gramOf(root.T()).RawMatrix().Data, 1e-12)
}

// curved has the Jacobian of its Dense, and ∇²ŷₖ = I for every output.
type curved struct{ solvertest.Dense }

func (curved) Linear() bool { return false }

func (curved) HessianMulVec(dst, w, v []float64, _ []int) error {
	floats.ScaleTo(dst, floats.Sum(w), v)
	return nil
}

func TestTheFullHessianAddsTheModelsOwnCurvature(t *testing.T) {
	model, columns := curved{solvertest.Dense{A: mat.NewDense(2, 2, []float64{1, 2, 0, 1})}}, []int{0, 1}
	b := solvertest.Must(hessian.NewFull(model, hessian.NewGaussNewton(model, []float64{1, 1}), []float64{-1, -2}))
	solvertest.Near(t, "AᵀA − 3I", entries(b.Gram(new([]float64), columns)), []float64{-2, 2, 2, 2}, 0)
	got := make([]float64, 2)
	b.Mul(got, []float64{1, 3}, columns)
	solvertest.Near(t, "the product", got, []float64{4, 8}, 0)
}

func TestLBFGSMeetsTheSecantEquationAndKnowsItsDiagonal(t *testing.T) {
	a, b, columns := gramOf(solvertest.Random(6, 3).A), hessian.NewLBFGS(2), []int{0, 1, 2}
	points, diagonal, got := [][]float64{{0, 0, 0}, {1, 0, 2}, {1, 1, 0}, {3, -1, 1}}, []float64{1, 1, 1}, make([]float64, 3)
	for _, x := range points {
		b.Update(x, solvertest.Times(a, x), columns, []float64{1, 1, 1}, diagonal)
	}
	step := floats.SubTo(make([]float64, 3), points[3], points[2])
	b.Mul(got, step, columns)
	solvertest.Near(t, "Bs", got, solvertest.Times(a, step), 1e-12)
	if b.Mul(got, []float64{0, 1, 0}, columns); math.Abs(got[1]-diagonal[1]) > 1e-12 {
		t.Errorf("the diagonal has %v, and the product %v", diagonal[1], got[1])
	}
}

type counting struct {
	solvertest.Dense
	grams int
}

func (m *counting) Gram(dst *mat.SymDense, factors []float64, columns []int) error {
	m.grams++
	return m.Dense.Gram(dst, factors, columns)
}

func TestTheCacheKeepsAMatrixWhileItIsCloseAndStepsProgress(t *testing.T) {
	const n = 40
	model, factors, columns := &counting{Dense: solvertest.Random(5, n)}, make([]float64, 5), slice.Sequence(n)
	cache := hessian.NewGramCache(hessian.NewGaussNewton(model, factors), nil)
	for _, step := range []struct {
		name        string
		factor, kkt float64
		grams       int
	}{
		{"first", 1, 1, 1}, {"same curvature", 1, 1, 1}, {"close", 1.01, 0.1, 1}, {"still progressing", 1.02, 0.01, 1},
		{"slow", 1.03, 0.009, 2}, {"far", 2, 1e-9, 3},
	} {
		linalg.Fill(factors, step.factor) // a multiple of the kept matrix, which rescaling makes exact
		diagonal := make([]float64, n)
		cache.Diagonal(diagonal, columns)
		cache.BeginStep(hessian.Step{KKT: step.kkt, Diagonal: diagonal, Gradient: make([]float64, n)})
		solvertest.Near(t, step.name, entries(cache.Gram(new([]float64), columns)), gramOf(model.Root(factors, nil)).RawMatrix().Data, 1e-10)
		if model.grams != step.grams {
			t.Errorf("%s: %d matrices have been computed, and should be %d", step.name, model.grams, step.grams)
		}
	}
}

// rounding gives 7 for every product, or overflows.
type rounding struct {
	solvertest.Dense
	overflows bool
}

func (m rounding) RoundedGram([]float64, []int) (func(dst, v []float64) bool, error) {
	return func(dst, _ []float64) bool {
		linalg.Fill(dst, 7)
		return !m.overflows
	}, nil
}

func TestSinglePrecisionFallsBackOnTheExactProduct(t *testing.T) {
	for overflows, want := range map[bool]float64{false: 7, true: 9} {
		model, got := rounding{solvertest.Dense{A: mat.NewDense(1, 1, []float64{3})}, overflows}, []float64{0}
		b := hessian.NewSinglePrecision(hessian.NewGaussNewton(model, []float64{1}), nil)
		b.Load(nil)
		if b.Mul(got, []float64{1}, nil); got[0] != want {
			t.Errorf("the product is %v, and should be %v", got[0], want)
		}
	}
}
