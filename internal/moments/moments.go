// Package moments adds and averages numbers without overflow, and with little rounding.
package moments

import (
	"cmp"
	"math"
	"slices"
)

// Mean leaves out NaN. The mean of equal values is exactly that value.
func Mean(values, weights []float64) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	weights = weights[:len(values)]
	for i, v := range values {
		if v < low && weights[i] > 0 {
			low = v
		}
		if v > high && weights[i] > 0 {
			high = v
		}
	}
	if low > high {
		return 0
	}
	factor := Normalizer(max(-low, high))
	var sum, total Sum
	for i, v := range values {
		if !math.IsNaN(v) && weights[i] > 0 {
			sum, total = sum.Plus(weights[i]*(v*factor)), total.Plus(weights[i])
		}
	}
	return cmp.Or(min(max(sum.Value()/total.Value()/factor, low), high), 0)
}

// NormalizedWeights returns proportional weights whose sum cannot overflow.
func NormalizedWeights(weights []float64, rows int) []float64 {
	if weights == nil {
		return slices.Repeat([]float64{1}, rows)
	}
	factor := Normalizer(slices.Max(weights))
	normalized := make([]float64, rows)
	for i, w := range weights {
		normalized[i] = w * factor
	}
	return normalized
}

// Normalizer returns a power of two that brings magnitude near 1.
// Multiplying by a power of two causes no rounding.
func Normalizer(magnitude float64) float64 {
	const maxExponent = 1022 // Beyond it the factor itself is out of range.
	_, exponent := math.Frexp(magnitude)
	return math.Ldexp(1, min(max(-exponent, -maxExponent), maxExponent))
}

// Sum is a sum that keeps what rounding loses (Knuth's two-sum).
type Sum struct{ rounded, lost float64 }

// Add adds v.
func (s *Sum) Add(v float64) { *s = s.Plus(v) }

// Plus returns s + v.
func (s Sum) Plus(v float64) Sum {
	sum := s.rounded + v
	added := sum - s.rounded
	return Sum{sum, s.lost + ((s.rounded - (sum - added)) + (v - added))}
}

// Merge adds another sum.
func (s *Sum) Merge(t Sum) {
	s.Add(t.rounded)
	s.lost += t.lost
}

// Value returns the sum, rounded once.
func (s Sum) Value() float64 { return s.rounded + s.lost }

// Minus returns s - t, accurately even when the two nearly cancel.
func (s Sum) Minus(t Sum) float64 {
	return (s.rounded - t.rounded) + (s.lost - t.lost)
}
