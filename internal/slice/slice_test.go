package slice_test

import (
	"math"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/slice"
)

func TestGatherTakesWholeRows(t *testing.T) {
	if got := slice.Gather(slice.Sequence(6), []int{2, 0}, 2); !slices.Equal(got, []int{4, 5, 0, 1}) || slice.Gather([]int(nil), []int{1}, 1) != nil {
		t.Errorf("got %v", got)
	}
}

func TestAProductDoesNotWrapAround(t *testing.T) {
	if got := []int{slice.Product([]int{2, 3}), slice.Product([]int{math.MaxInt, 4}), slice.Product([]int{-2, -3})}; !slices.Equal(got, []int{6, -1, -1}) {
		t.Errorf("the products are %v", got)
	}
}
