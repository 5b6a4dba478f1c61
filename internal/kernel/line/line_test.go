package line

import (
	"math/rand/v2"
	"testing"
)

// Small whole numbers make every sum exact.
func TestCorrelateMatchesItsSum(t *testing.T) {
	defer func(all []routine) { routines = all }(routines)
	random, offsets, weights := rand.New(rand.NewPCG(1, 1)), []int32{0, 3, 1, 20}, []float64{2, -1, 5, 3}
	for ; Tuned(); routines = routines[1:] {
		for length := Lanes; length <= 17*Lanes; length += Lanes {
			dst, src := make([]float64, length+1), make([]float64, length+20)
			for i := range src {
				src[i] = float64(random.IntN(100))
			}
			Correlate(dst[:length], src, offsets, weights, 7)
			for i, got := range dst {
				want := 0.0
				if i < length {
					want = 7 + 2*src[i] - src[i+3] + 5*src[i+1] + 3*src[i+20]
				}
				if got != want {
					t.Fatalf("%d lanes: number %d of %d is %v, want %v", routines[0].lanes, i, length, got, want)
				}
			}
		}
	}
}
