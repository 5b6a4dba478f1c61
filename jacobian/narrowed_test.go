package jacobian

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/models"
)

func TestNarrowedFactorsGiveTheSameProducts(t *testing.T) {
	const rows, outputs = 40, 3
	succeed := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	normals := func(count int) (numbers []float64) {
		for range count {
			numbers = append(numbers, random.NormFloat64())
		}
		return numbers
	}
	model, err := models.ConvNet(models.Image{Channels: 2, Height: 8, Width: 8}, []int{3, 4}, outputs, models.ConvNetOptions{})
	succeed(err)
	inputs := mat.NewDense(rows, model.Inputs(), normals(rows*model.Inputs()))
	whole, err := New(model, inputs)
	succeed(err)
	narrow, err := New(model, inputs)
	succeed(err)
	narrow.net.isLazy = true // as if there were many rows

	for _, nonzeros := range []int{60, 60, 10} {
		x, order := make([]float64, model.Size()), random.Perm(model.Size())
		for _, i := range order[:nonzeros] {
			x[i] = random.NormFloat64()
		}
		succeed(whole.Linearize(x))
		succeed(narrow.Linearize(x))
		for _, columns := range [][]int{order[:nonzeros], order[5 : nonzeros+7]} {
			v, w := normals(len(columns)), normals(rows*outputs)
			var results [2][]float64
			for k, j := range []*Jacobian{whole, narrow} {
				all := make([]float64, 2*len(v)+len(w)+len(x))
				succeed(j.MulVecTrans(all[:len(v)], w, columns))
				succeed(j.MulVec(all[len(v):][:len(w)], v, columns))
				succeed(j.MulVecTrans(all[len(v)+len(w):][:len(v)], w, columns))
				succeed(j.MulVecTrans(all[2*len(v)+len(w):], w, nil))
				results[k] = all
			}
			if !floats.EqualApprox(results[0], results[1], 1e-12) {
				t.Fatalf("%d nonzeros: got %v, want %v", nonzeros, results[1], results[0])
			}
		}
		if got, all := narrow.narrowed.program.Layout().Sensitivities, whole.program.Layout().Sensitivities; got >= all {
			t.Errorf("%d nonzeros: there are %d sensitivities, of %d", nonzeros, got, all)
		}
	}
}
