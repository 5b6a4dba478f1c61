package compact_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/compact"
)

func TestProductsAreThoseOfTheFormula(t *testing.T) {
	const outputs = 3
	d, u := []float64{1, 2, 5, 0.5, 0, 0.25}, []float64{3, -1, 2, 1, 7, -2}
	for _, coupled := range []bool{false, true} {
		h, want := compact.New(2, outputs, coupled), make([]float64, len(u))
		h.Set(0, slices.Clone(d))
		for i := range u {
			row, a := i/outputs, i%outputs
			own := d[row*outputs:][:outputs]
			for b := range outputs {
				entry := 0.0
				if a == b {
					entry = own[a]
				}
				if coupled {
					entry -= own[a] * own[b] / floats.Sum(own)
				}
				if want[i] += entry * u[row*outputs+b]; math.Abs(h.At(row, a, b)-entry) > 1e-14 {
					t.Errorf("entry (%d, %d) of row %d is %v, want %v", a, b, row, h.At(row, a, b), entry)
				}
			}
		}
		var buffer []float64
		direct, byRoots := slices.Clone(u), slices.Clone(u)
		h.Mul(direct, &buffer)
		h.MulRoot(false, byRoots, &buffer)
		h.MulRoot(true, byRoots, &buffer)
		if !floats.EqualApprox(direct, want, 1e-13) || !floats.EqualApprox(byRoots, want, 1e-13) {
			t.Errorf("Vu is %v and LᵀLu is %v, want %v", direct, byRoots, want)
		}
	}
}

func TestASureSoftmaxKeepsItsCurvature(t *testing.T) {
	h := compact.New(1, 2, true)
	if h.Set(0, []float64{1, 1e-30}); math.Abs(h.At(0, 0, 0)/1e-30-1) > 1e-14 {
		t.Errorf("p(1 − p) is %v", h.At(0, 0, 0))
	}
}
