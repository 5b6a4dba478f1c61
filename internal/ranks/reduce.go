package ranks

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/rows"
)

// Add replaces each value by its sum over the ranks.
func (t *Team) Add(values []float64) {
	if err := t.Sum(values); err != nil {
		panic(unwinding{err})
	}
}

// Total returns the sum over the ranks.
func (t *Team) Total(value float64) float64 {
	if t == nil {
		return value
	}
	values := []float64{value}
	t.Add(values)
	return values[0]
}

// Count is Total for whole numbers.
func (t *Team) Count(n int) int { return int(t.Total(float64(n))) }

// Counts is Add for whole numbers.
func (t *Team) Counts(counts []int) {
	if t == nil {
		return
	}
	values := make([]float64, len(counts))
	for i, n := range counts {
		values[i] = float64(n)
	}
	t.Add(values)
	for i, v := range values {
		counts[i] = int(v)
	}
}

// Any reports whether the condition holds on some rank.
func (t *Team) Any(condition bool) bool { return t.Total(oneIf(condition)) > 0 }

// All reports whether the condition holds on every rank.
func (t *Team) All(condition bool) bool { return !t.Any(!condition) }

// Each returns the value of each rank.
func (t *Team) Each(value float64) []float64 {
	values := make([]float64, t.Size())
	values[t.Rank()] = value
	t.Add(values)
	return values
}

// Max returns the largest of the ranks' values, or NaN if any is.
func (t *Team) Max(value float64) float64 {
	if t == nil {
		return value
	}
	return slices.Max(t.Each(value))
}

// Min returns the least of the ranks' values, or NaN if any is.
func (t *Team) Min(value float64) float64 { return -t.Max(-value) }

// Norm returns the 2-norm of a vector of which each rank has a part.
func (t *Team) Norm(part []float64) float64 {
	if t == nil {
		return floats.Norm(part, 2)
	}
	return floats.Norm(t.Each(floats.Norm(part, 2)), 2)
}

// First returns the lowest rank on which the condition holds, or −1.
func (t *Team) First(condition bool) int { return slices.Index(t.Each(oneIf(condition)), 1) }

// Broadcast gives all ranks the values of one.
func (t *Team) Broadcast(values []float64, from int) {
	if t.Rank() != from {
		clear(values)
	}
	t.Add(values)
}

// Rows returns the number of rows on all ranks, given this rank's and their weights, which may
// be nil. A rank whose weights are all 0 has none: its rows only stand in, since no matrix can be empty.
func (t *Team) Rows(weights []float64, count int) int {
	if t != nil && len(weights) > 0 && slices.Max(weights) == 0 {
		count = 0
	}
	return t.Count(count)
}

// Shares returns the weights of this rank's rows, scaled so that those of all ranks add up to 1.
// Nil weights are each 1.
func (t *Team) Shares(weights []float64, count int) []float64 {
	if t == nil {
		return rows.Shares(weights, count)
	}
	shares := slices.Repeat([]float64{1}, count)
	copy(shares, weights)
	largest := math.SmallestNonzeroFloat64
	for _, w := range shares {
		largest = max(largest, w)
	}
	largest = t.Max(largest) // the plain sum may overflow
	for i := range shares {
		shares[i] /= largest
	}
	floats.Scale(1/t.Total(floats.SumCompensated(shares)), shares)
	return shares
}

// Before returns the sum of n over the lower ranks.
func (t *Team) Before(n int) int {
	if t == nil {
		return 0
	}
	return int(floats.Sum(t.Each(float64(n))[:t.Rank()]))
}

// Portion returns how many of its own things this rank gives to a sample of so many, or of
// all if they are fewer. Each rank gives in proportion to what it has.
func (t *Team) Portion(sample, own int) int {
	before, all := int64(t.Before(own)), int64(t.Count(own))
	if int64(sample) >= all {
		return own
	}
	return int(int64(sample)*(before+int64(own))/all - int64(sample)*before/all)
}

// Places returns where each of this rank's rows would stand, if those of all ranks were lined
// up stratum by stratum. It takes the stratum of each row. A single process keeps its order.
func (t *Team) Places(strata []int) []int {
	places, count := make([]int, len(strata)), 0
	for k, stratum := range strata {
		places[k], count = k, max(count, stratum+1)
	}
	if t == nil {
		return places
	}
	next := make([]int, int(t.Max(float64(count)))*t.Size()) // by stratum, and then by rank
	for _, stratum := range strata {
		next[stratum*t.Size()+t.Rank()]++
	}
	t.Counts(next)
	for k, start := 0, 0; k < len(next); k++ {
		next[k], start = start, start+next[k]
	}
	for k, stratum := range strata {
		at := &next[stratum*t.Size()+t.Rank()]
		places[k], *at = *at, *at+1
	}
	return places
}

// Mean returns the mean of the ranks' vectors, under shares that add up to 1. Where they are
// all equal, it is exactly that.
func (t *Team) Mean(own []float64, share float64) []float64 {
	mean, halfShift := slices.Clone(own), make([]float64, len(own))
	t.Broadcast(mean, floats.MaxIdx(t.Each(share)))
	for j := 0; share > 0 && j < len(own); j++ {
		halfShift[j] = share * (own[j]/2 - mean[j]/2)
	}
	t.Add(halfShift)
	for j, half := range halfShift {
		mean[j] = mean[j] + half + half
	}
	return mean
}
