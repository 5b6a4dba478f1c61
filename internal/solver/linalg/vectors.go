package linalg

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Epsilon is the spacing of float64 at 1.
const Epsilon = 0x1p-52

// Resize gives each buffer the length n, keeping what it held as far as that goes.
func Resize(n int, buffers ...*[]float64) {
	for _, buffer := range buffers {
		*buffer = slices.Grow(*buffer, max(0, n-len(*buffer)))[:n]
	}
}

// Gather writes the entries of v at the indices.
func Gather(dst, v []float64, indices []int) {
	for k, i := range indices {
		dst[k] = v[i]
	}
}

// Scatter undoes gather.
func Scatter(dst, v []float64, indices []int) {
	for k, i := range indices {
		dst[i] = v[k]
	}
}

// SquaredDistance returns ‖a − b‖² in a diagonal metric.
func SquaredDistance(a, b, metric []float64) float64 {
	total := 0.0
	for i, d := range metric {
		total += d * (a[i] - b[i]) * (a[i] - b[i])
	}
	return total
}

// IsNonzero is a predicate for package slices.
func IsNonzero(v float64) bool { return v != 0 }

// Fill sets every entry to one value.
func Fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// AllFinite reports whether every entry is finite. Their squares tell quickly, unless those overflow.
func AllFinite(v []float64) bool {
	return Finite(kernel.Dot(v, v)) || !slices.ContainsFunc(v, func(value float64) bool { return !Finite(value) })
}

// GatherRows returns the chosen rows of a table with so many entries in each row.
func GatherRows(v []float64, chosen []int, width int) []float64 {
	picked := make([]float64, 0, len(chosen)*width)
	for _, row := range chosen {
		picked = append(picked, v[row*width:][:width]...)
	}
	return picked
}

// FillNormal draws standard normal entries.
func FillNormal(dst []float64, random *rand.Rand) {
	for i := range dst {
		dst[i] = random.NormFloat64()
	}
}
