package linalg_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
)

func laplacian(n int) *mat.SymDense {
	a := mat.NewSymDense(n, nil)
	for i := range n {
		if a.SetSym(i, i, 2); i > 0 {
			a.SetSym(i-1, i, -1)
		}
	}
	return a
}

func TestConjugateGradientsEndInAsManyStepsAsUnknowns(t *testing.T) {
	const n = 6
	a, want, x := laplacian(n), solvertest.Normals(n), make([]float64, n)
	new(linalg.ConjugateGradients).Solve(x, solvertest.Times(a, want), linalg.LinearSystem{
		Multiply:     func(dst, v []float64) { copy(dst, solvertest.Times(a, v)) },
		Precondition: linalg.DivideBy([]float64{1, 2, 3, 4, 5, 6}),
		Done:         func(iteration int, _ []float64, _ float64) bool { return iteration == n },
	})
	solvertest.Near(t, "x", x, want, 1e-10)
}

func TestConjugateGradientsStopAtNegativeCurvature(t *testing.T) {
	x := []float64{7, 7}
	new(linalg.ConjugateGradients).Solve(x, []float64{1, 2}, linalg.LinearSystem{
		Multiply:     func(dst, v []float64) { dst[0], dst[1] = v[0], -v[1] },
		Precondition: linalg.DivideBy([]float64{1, 1}),
		Done:         func(iteration int, _ []float64, _ float64) bool { return iteration == 2 },
	})
	solvertest.Near(t, "x", x, []float64{0, 0}, 0)
}

func TestAndersonFindsTheFixedPointOfASlowLinearIteration(t *testing.T) {
	z, limit, rates := []float64{0, 0}, []float64{3, -1}, []float64{0.9, 0.6}
	var anderson linalg.Anderson
	anderson.Restart(z)
	for enough := false; !enough; enough = anderson.Add(z, []float64{1, 1}) {
		for i, rate := range rates {
			z[i] = limit[i] + rate*(z[i]-limit[i])
		}
	}
	if !anderson.Extrapolate(z) {
		t.Fatal("there is no extrapolation")
	}
	solvertest.Near(t, "the limit", z, limit, 1e-5)
}

func TestIllinoisFindsARootOrTakesTheWholeStep(t *testing.T) {
	steep := func(t float64) float64 { return math.Exp(20*t) - 2 }
	if got := linalg.Illinois(steep, -1); math.Abs(steep(got)) > 0.1 {
		t.Errorf("it ends at %v, and the root is %v", got, math.Ln2/20)
	}
	if got := linalg.Illinois(func(t float64) float64 { return t - 2 }, -2); got != 1 {
		t.Errorf("it ends at %v, where the function is still below 0 at 1", got)
	}
}

func TestAddByProductsWritesOutAnOperator(t *testing.T) {
	upper := kernel.View([]float64{10, 0, 0, 10}, 2, 2)
	linalg.AddByProducts(upper, func(dst, v []float64) { copy(dst, solvertest.Times(laplacian(2), v)) })
	solvertest.Near(t, "the upper triangle", upper.Data, []float64{12, -1, 0, 12}, 0)
}
