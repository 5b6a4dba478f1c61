package prune

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestKthLargestMatchesSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for n := 1; n < 60; n++ {
		numbers := make([]float64, n)
		for i := range numbers {
			numbers[i] = float64(random.IntN(n))
		}
		sorted := slices.Sorted(slices.Values(numbers))
		for k := range n {
			if got := kthLargest(slices.Clone(numbers), k); got != sorted[n-1-k] {
				t.Fatalf("number %d of %v is given as %v", k, numbers, got)
			}
		}
	}
}
