package prox

import (
	"math"

	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/penalties"
)

// Block is strength × term on the entries from start up to end.
type Block struct {
	Start, End int
	Term       penalties.Term
	Strength   float64
	// Factor is above 0 if the term is known to be factor·|x| of one weight. The loops
	// over all weights then spare themselves the calls.
	Factor float64

	// Each of these is the term, or nil if it is not of that kind.
	Reweighted penalties.Reweighted
	Bounded    penalties.Bounded
	Fusing     penalties.Fusing
}

// Of returns the block's entries of a packed vector.
func (b *Block) Of(v []float64) []float64 { return v[b.Start:b.End] }

// within returns the term without its bounds. It is nil if there are only bounds.
func (b *Block) within() penalties.Term {
	switch {
	case b.OnlyBounds():
		return nil
	case b.Bounded != nil:
		return b.Bounded.Within()
	}
	return b.Term
}

// trueValue returns the term's value, or that of the function that it is a tangent of.
func (b *Block) trueValue(v []float64) float64 {
	if b.Factor > 0 {
		return b.Factor * math.Abs(v[b.Start])
	}
	if b.Reweighted != nil {
		return b.Reweighted.TrueValue(b.Of(v), b.Strength)
	}
	return b.Term.Value(b.Of(v))
}

// findFactor recognises factor·|x|, which is the only symmetric norm of one weight. It uses one number of space.
func (b *Block) findFactor(space []float64) {
	if _, isNorm := b.Term.(penalties.Norm); !isNorm || b.End-b.Start > 1 || b.Reweighted != nil || b.Bounded != nil || b.Fusing != nil {
		return
	}
	space[0] = 1
	factor := b.Term.Value(space[:1])
	if space[0] = -1; b.Term.Value(space[:1]) == factor && linalg.Finite(factor) {
		b.Factor = factor
	}
}

// Distance is the term's Distance, between packed vectors.
func (b *Block) Distance(x, gradient []float64) float64 {
	switch level, slope := b.Strength*b.Factor, gradient[b.Start]; {
	case b.Factor == 0:
		return b.Term.Distance(b.Of(x), b.Of(gradient), b.Strength)
	case x[b.Start] != 0:
		return math.Abs(slope + math.Copysign(level, x[b.Start]))
	case math.Abs(slope) <= level:
		return 0
	default:
		return math.Abs(slope) - level
	}
}

// confine moves the block's first entry into its bounds, if it has any.
func (b *Block) confine(value *float64) {
	if b.Bounded != nil {
		lower, upper := b.Bounded.Bounds()
		*value = max(lower, min(upper, *value))
	}
}

// Blocked reports whether a bound keeps the block's entry at x from moving in a direction.
func (b *Block) Blocked(x, direction float64) bool {
	if b.Bounded == nil {
		return false
	}
	lower, upper := b.Bounded.Bounds()
	return x <= lower && direction <= 0 || x >= upper && direction >= 0
}

// OnlyBounds reports whether the block is 0 between its bounds.
func (b *Block) OnlyBounds() bool {
	return b.Bounded != nil && (b.Strength == 0 || b.Bounded.Within() == nil)
}

// AdmitsRay reports whether the bounds let the block's entry move in a direction for ever.
func (b *Block) AdmitsRay(direction float64) bool {
	if b.Bounded == nil {
		return true
	}
	lower, upper := b.Bounded.Bounds()
	return (direction >= 0 || !linalg.Finite(lower)) && (direction <= 0 || !linalg.Finite(upper))
}
