package penalties

import (
	"cmp"
	"math"
)

// Saturating is λ·Σ μ|xᵢ|/√(μ² + xᵢ²). It is the 1-norm for small weights and flat
// for those well above μ, so it selects without shrinking what it keeps. It is not
// convex, and being bounded, it lets the weights of separable classes grow without limit.
//
// Factors scale each weight's penalty, and leave its μ as it is.
type Saturating struct {
	Lambda  float64
	Mu      float64 // 0 means 0.3, which suits standardised data
	Factors []float64
}

// Strength implements [Penalty].
func (p Saturating) Strength() float64 { return p.Lambda }

// Blocks implements [Penalty].
func (p Saturating) Blocks(weights int) ([]Block, error) {
	if err := checkAbove("Mu", p.Mu, 0); err != nil {
		return nil, err
	}
	const defaultMu = 0.3
	return reweight(L1{Factors: p.Factors}, weights, func(size, _ float64) (value, slope float64) {
		fade := 1 / math.Hypot(1, size/cmp.Or(p.Mu, defaultMu))
		return size * fade, fade * fade * fade
	})
}
