package records

import (
	"math"
	"reflect"
	"testing"
)

func TestSpansEndAtTheLastPickedStep(t *testing.T) {
	s := &Set{Starts: []int{0, 4, 6, 12}, Picked: []int{9, 2, 0, 7, 8}}
	if got, want := s.Spans(), []Span{{0, 0, 3, []int{2, 1}}, {2, 6, 4, []int{3, 4, 0}}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, want := Label(s.Stretches(2)), []string{"2", "0", "0", "1", "2"}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAWarmUpPassesOverMissingTargets(t *testing.T) {
	s := &Set{Starts: []int{0, 1, 6}, Targets: []float64{1, math.NaN(), 3, math.NaN(), 5, 6}, WarmUp: 2}
	if steps, targets := s.WarmUpSteps(1); !reflect.DeepEqual(steps, []int{2, 4}) || !reflect.DeepEqual(targets, []float64{3, 5}) {
		t.Errorf("got the steps %v and the targets %v", steps, targets)
	}
}

// With one target y = s₁, the posterior mean is the first column of the spread, times y/(spread₁₁ + noise²).
func TestAWarmUpGivesThePosteriorMean(t *testing.T) {
	for _, spread := range [][]float64{{4, 1, 1, 2}, {4, 2, 2, 1}} { // The second is singular.
		shift, err := (&Prior{Spread: spread, Noise: 2}).WarmUp(1, func(dst, shift []float64) error {
			dst[0] = shift[0] - 3
			return nil
		})
		if err != nil || math.Abs(shift[0]-1.5) > 1e-6 || math.Abs(shift[1]-spread[2]*3/8) > 1e-6 {
			t.Errorf("spread %v: got %v and %v", spread, shift, err)
		}
	}
}
