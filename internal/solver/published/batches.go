package published

import (
	"iter"
	"math/rand/v2"
	"slices"
)

// Batches deals out the rows of a problem that have any weight.
type Batches struct {
	size   int
	rows   []int
	random *rand.Rand
}

// NewBatches returns batches of at most some size, given the weights of the rows.
func NewBatches(weights []float64, size int, seed uint64) *Batches {
	b := &Batches{size: size, random: rand.New(rand.NewPCG(seed, 0))}
	for i, weight := range weights {
		if weight > 0 {
			b.rows = append(b.rows, i)
		}
	}
	return b
}

// Shuffled yields one pass, in batches of nearly equal size: a short last one would end
// every pass with its noisiest step.
func (b *Batches) Shuffled() iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		b.random.Shuffle(len(b.rows), func(i, j int) { b.rows[i], b.rows[j] = b.rows[j], b.rows[i] })
		rest := b.rows
		for left := (len(rest)-1)/b.size + 1; left > 0; left-- {
			size := len(rest) / left
			if !yield(slices.Sorted(slices.Values(rest[:size]))) {
				return
			}
			rest = rest[size:]
		}
	}
}
