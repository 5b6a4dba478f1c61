package penalties

import (
	"math"
	"slices"
)

// groupNorm is l1·‖f∘x‖₁ + l2·‖f∘x‖₂, for positive factors f.
type groupNorm struct {
	factors []float64
	l1, l2  float64
	slopes  []float64 // nil, or what reweighting multiplies each weight's 1-norm by
}

var _ Norm = (*groupNorm)(nil)

func (t *groupNorm) slope(i int) float64 { return entry(t.slopes, i, 1) }

// Newton's method finds the roots below to rounding, in a few steps. The limit is only a guard.
const newtonTolerance, mostNewtonSteps = 0x1p-51, 100

// length returns the 2-norm of the values of at, without overflow or underflow.
func (t *groupNorm) length(at func(i int, factor float64) float64) float64 {
	const small, large = 1e-140, 1e140 // between which squares neither underflow nor overflow
	sum, largest := 0.0, 0.0
	for i, f := range t.factors {
		v := at(i, f)
		sum, largest = sum+v*v, max(largest, math.Abs(v))
	}
	if largest == 0 || largest > small && largest < large {
		return math.Sqrt(sum)
	}
	sum = 0
	for i, f := range t.factors {
		v := at(i, f) / largest
		sum += v * v
	}
	return largest * math.Sqrt(sum)
}

// radius returns r = ‖f∘x‖₂.
func (t *groupNorm) radius(x []float64) float64 {
	return t.length(func(i int, f float64) float64 { return f * x[i] })
}

func (t *groupNorm) Value(x []float64) float64 {
	sum := 0.0
	for i, f := range t.factors {
		sum += t.slope(i) * f * math.Abs(x[i])
	}
	return t.l1*sum + t.l2*t.radius(x)
}

// Prox shrinks each weight, to u, and then the group: zᵢ = uᵢ·r/(r + step·l2·fᵢ²).
func (t *groupNorm) Prox(z, v []float64, step float64) {
	for i, f := range t.factors {
		z[i] = shrink(v[i], step*t.l1*t.slope(i)*f)
	}
	pull := step * t.l2
	if t.length(func(i int, f float64) float64 { return z[i] / f }) <= pull {
		clear(z)
		return
	}
	r := t.proxRadius(z, pull)
	for i, f := range t.factors {
		if z[i] *= r / (r + pull*f*f); z[i] == 0 {
			z[i] = 0 // not −0
		}
	}
}

// proxRadius solves ‖q(r)‖ = 1, where qᵢ = fᵢuᵢ/(r + pull·fᵢ²). Newton's method on
// 1/‖q‖ rises to the root from below, and starts on it if the factors are equal.
func (t *groupNorm) proxRadius(u []float64, pull float64) float64 {
	largest := slices.Max(t.factors)
	r := max(0, t.radius(u)-pull*largest*largest)
	for range mostNewtonSteps {
		var squares, slope float64
		for i, f := range t.factors {
			q := f * u[i] / (r + pull*f*f)
			squares, slope = squares+q*q, slope+q*q/(r+pull*f*f)
		}
		excess := math.Sqrt(squares) - 1
		if !(excess > newtonTolerance) {
			break
		}
		r += excess * squares / slope
	}
	return r
}

// ProxDerivative inverts I + step·∇²t on the nonzero weights, by Sherman-Morrison.
func (t *groupNorm) ProxDerivative(diagonal, rankOne, z []float64, step float64) {
	clear(diagonal)
	clear(rankOne)
	r, pull := t.radius(z), step*t.l2
	if r == 0 {
		return
	}
	kept := 0.0
	for i, f := range t.factors {
		if z[i] != 0 {
			unit := f * z[i] / r
			diagonal[i] = r / (r + pull*f*f)
			rankOne[i] = diagonal[i] * f * unit
			kept += diagonal[i] * unit * unit
		}
	}
	scale := math.Sqrt(pull / r / kept)
	for i := range rankOne {
		rankOne[i] *= scale
	}
}

// Distance is Euclidean, except at 0 with unequal factors. There it is the
// distance along the ray from 0, which is no less and vanishes with it.
func (t *groupNorm) Distance(x, gradient []float64, strength float64) float64 {
	l1, l2 := strength*t.l1, strength*t.l2
	if r := t.radius(x); r != 0 {
		return t.length(func(i int, f float64) float64 { return leastSlope(x[i], gradient[i]+l2*f*(f*x[i]/r), l1*t.slope(i)*f) })
	}
	dual := t.excess(gradient, l1)
	if dual <= l2 {
		return 0
	}
	return (1 - l2/dual) * t.length(func(i int, f float64) float64 { return shrink(gradient[i], l1*t.slope(i)*f) })
}

// excess returns the part of v that the 1-norm at this level leaves to the 2-norm.
func (t *groupNorm) excess(v []float64, level float64) float64 {
	return t.length(func(i int, f float64) float64 { return shrink(v[i]/f, level*t.slope(i)) })
}

// Excesses writes how far each entry of a gradient is beyond what the 1-norm alone holds at 0.
// It reports false if there is no 1-norm. With Restrict, it lets a step move a part of the group.
func (t *groupNorm) Excesses(dst, gradient []float64, strength float64) bool {
	if t.l1 == 0 {
		return false
	}
	for i, f := range t.factors {
		dst[i] = math.Abs(gradient[i]) - strength*t.l1*t.slope(i)*f
	}
	return true
}

// Restrict returns the term of some weights, with the others held at 0. It reuses
// one that it returned before, unless that is nil.
func (t *groupNorm) Restrict(reused Term, entries []int) Term {
	part, ok := reused.(*groupNorm)
	if !ok {
		part = new(groupNorm)
	}
	part.l1, part.l2, part.factors, part.slopes = t.l1, t.l2, part.factors[:0], part.slopes[:0]
	for _, i := range entries {
		part.factors, part.slopes = append(part.factors, t.factors[i]), append(part.slopes, t.slope(i))
	}
	return part
}

// DualNorm solves excess(v, s·l1) = s·l2 for s. The difference of the two sides is
// convex and falling, so Newton's method rises to the root from 0.
func (t *groupNorm) DualNorm(v []float64) float64 {
	s := 0.0
	for range mostNewtonSteps {
		excess, slope := t.excess(v, s*t.l1), t.l2
		if excess <= s*t.l2*(1+newtonTolerance) {
			break
		}
		for i, f := range t.factors {
			slope += t.l1 * t.slope(i) * math.Abs(shrink(v[i]/f, s*t.l1*t.slope(i))) / excess
		}
		next := s + (excess-s*t.l2)/slope
		if next == s {
			break
		}
		s = next
	}
	return s
}
