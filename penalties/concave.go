package penalties

import (
	"cmp"
	"fmt"
	"math"
)

// MCP is Zhang's minimax concave penalty. Each size t that the inner penalty charges
// ℓ·t for, a weight's or a group's, costs ℓ·t − t²/(2γ) up to t = γℓ, and no more beyond.
// It does not shrink large weights, and it is not convex.
type MCP struct {
	Penalty Penalty // an [L1], [Group], [SparseGroup] or [L2], which gives λ
	Gamma   float64 // γ; the default is 3
}

// Strength implements [Penalty].
func (p MCP) Strength() float64 { return strengthOf(p.Penalty) }

// Blocks implements [Penalty].
func (p MCP) Blocks(weights int) ([]Block, error) {
	if err := checkAbove("Gamma", p.Gamma, 0); err != nil {
		return nil, err
	}
	const defaultGamma = 3
	gamma := cmp.Or(p.Gamma, defaultGamma)
	return reweight(p.Penalty, weights, func(size, level float64) (value, slope float64) {
		return fadeOut(size, gamma*level)
	})
}

// fadeOut is the function whose slope falls evenly from 1 at 0, to 0 at the end.
func fadeOut(size, end float64) (value, slope float64) {
	switch {
	case size == 0:
		return 0, 1
	case size >= end:
		return end / 2, 0
	}
	return size * (1 - size/end/2), 1 - size/end
}

// SCAD is Fan and Li's smoothly clipped absolute deviation. It is like [MCP], but its
// slope stays ℓ up to t = ℓ, and only then falls, to 0 at t = γℓ.
type SCAD struct {
	Penalty Penalty // an [L1], [Group], [SparseGroup] or [L2], which gives λ
	Gamma   float64 // γ, above 1; the default is 3.7
}

// Strength implements [Penalty].
func (p SCAD) Strength() float64 { return strengthOf(p.Penalty) }

// Blocks implements [Penalty].
func (p SCAD) Blocks(weights int) ([]Block, error) {
	if err := checkAbove("Gamma", p.Gamma, 1); err != nil {
		return nil, err
	}
	const defaultGamma = 3.7 // Fan and Li's
	gamma := cmp.Or(p.Gamma, defaultGamma)
	return reweight(p.Penalty, weights, func(size, level float64) (value, slope float64) {
		straight := min(size, level)
		value, slope = fadeOut(size-straight, (gamma-1)*level)
		return straight + value, slope
	})
}

// Log is the reweighted 1-norm of Candès, Wakin and Boyd. Each size t that the inner
// penalty charges ℓ·t for, a weight's or a group's, costs ℓ·ε·log(1 + t/ε). It shrinks
// weights well above ε only a little. It is not convex.
type Log struct {
	Penalty Penalty // an [L1], [Group], [SparseGroup] or [L2], which gives λ
	Epsilon float64 // ε; the default is 0.1, which suits standardised data
}

// Strength implements [Penalty].
func (p Log) Strength() float64 { return strengthOf(p.Penalty) }

// Blocks implements [Penalty].
func (p Log) Blocks(weights int) ([]Block, error) {
	if err := checkAbove("Epsilon", p.Epsilon, 0); err != nil {
		return nil, err
	}
	const defaultEpsilon = 0.1
	epsilon := cmp.Or(p.Epsilon, defaultEpsilon)
	return reweight(p.Penalty, weights, func(size, _ float64) (value, slope float64) {
		return epsilon * math.Log1p(size/epsilon), epsilon / (epsilon + size)
	})
}

// strengthOf returns the λ of an inner penalty, which may be nil.
func strengthOf(p Penalty) float64 {
	if p == nil {
		return 0
	}
	return p.Strength()
}

// checkAbove returns an error unless an option is 0, for its default, or finite and above a limit.
func checkAbove(name string, value, limit float64) error {
	if value != 0 && (!(value > limit) || math.IsInf(value, 0)) {
		return fmt.Errorf("the penalty's %s is %v, and must be finite and above %v", name, value, limit)
	}
	return nil
}
