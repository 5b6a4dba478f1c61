package moments_test

import (
	"math"
	"testing"

	"github.com/proxscore/proxscore/internal/moments"
)

func TestMeans(t *testing.T) {
	for want, c := range map[float64][2][]float64{
		0.1:             {{0.1, 0.1, 0.1}, {1, 2, 4}},
		2.5:             {{1, math.NaN(), 3, 1e300}, {1, 1, 3, 0}},
		math.MaxFloat64: {{math.MaxFloat64, math.MaxFloat64}, {math.MaxFloat64, math.MaxFloat64}},
		0:               {{math.NaN()}, {1}},
	} {
		if got := moments.Mean(c[0], moments.NormalizedWeights(c[1], len(c[1]))); got != want {
			t.Errorf("the mean of %v is %v, want %v", c, got, want)
		}
	}
}

func TestASumKeepsWhatRoundingLoses(t *testing.T) {
	var large, other moments.Sum
	large.Add(1e100)
	other.Merge(large.Plus(1))
	if other.Minus(large) != 1 || other.Plus(-1e100).Value() != 1 {
		t.Errorf("10¹⁰⁰ + 1 is %v", other)
	}
}
