package kernel

import (
	"math"
	"slices"
	"testing"
)

func TestAbsDot(t *testing.T) {
	for _, n := range sizes(75, 256) {
		x, y := guarded(false, 1, n).Row(0), guarded(false, 1, n).Row(0)
		compare(t, "AbsDot", guarded(false, 1, 1), func(dst Matrix) { dst.Data[0] = AbsDot(x, y) }, func(dst Matrix) {
			dst.Data[0] = 0
			for i := range x {
				dst.Data[0] += math.Abs(x[i] * y[i])
			}
		})
	}
}

func TestSplitLargestKeepsWhatASumWouldRoundAway(t *testing.T) {
	a := View([]float64{1e-30, 2, 1, 2, 2e-30, 1}, 3, 2)
	largest, rest, sums := make([]float64, 2), make([]float64, 2), make([]float64, 2)
	SplitLargest(largest, rest, a, sums)
	SumRows(sums, a)
	if !slices.Equal(largest, []float64{1, 2}) || !slices.Equal(rest, []float64{a.Data[0] + a.Data[4], 3}) || !slices.Equal(sums, []float64{1, 5}) {
		t.Errorf("got the largest %v, the rest %v and the sums %v", largest, rest, sums)
	}
}
