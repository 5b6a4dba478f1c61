package prox

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/penalties"
)

// HugeLambda is a λ that leaves only the free parameters to fit.
const HugeLambda = 1e250

// CheckCanVanish returns an error unless some strength holds each block at 0 against any gradient.
func (p *Penalty) CheckCanVanish() error {
	clear(p.packed)
	for i := range p.Blocks {
		b := &p.Blocks[i]
		if !linalg.Finite(b.Term.Value(b.Of(p.packed))) {
			return fmt.Errorf("the bounds of weight %d leave out 0", p.Columns[b.Start])
		}
		if b.OnlyBounds() {
			continue // like a free weight
		}
		if b.Fusing != nil && b.Fusing.Flat() != nil {
			return errors.New("fusing alone never sets weights to 0: add the 1-norm with L1Ratio")
		}
		for _, slope := range []float64{-1, 1} {
			if linalg.Fill(b.Of(p.spare), slope); b.Term.Distance(b.Of(p.packed), b.Of(p.spare), HugeLambda) != 0 {
				return errors.New("this penalty never sets weights to 0")
			}
		}
	}
	if !slices.ContainsFunc(p.Blocks, func(b Block) bool { return !b.OnlyBounds() }) && len(p.Blocks) > 0 {
		return errors.New("the penalty has only bounds")
	}
	return nil
}

// LeastToVanish returns the least strength that holds every block at 0 against a gradient.
func (p *Penalty) LeastToVanish(gradient []float64) (least float64) {
	clear(p.packed)
	linalg.Gather(p.spare, gradient, p.Columns)
	for i := range p.Blocks {
		b := &p.Blocks[i]
		holds := func(strength float64) bool { return b.Term.Distance(b.Of(p.packed), b.Of(p.spare), strength) == 0 }
		if norm, ok := b.Term.(penalties.Norm); ok {
			least = max(least, norm.DualNorm(b.Of(p.spare)))
		} else if !b.OnlyBounds() && !holds(least) {
			// Positive floats are ordered as their bits are.
			low, high := math.Float64bits(least), math.Float64bits(HugeLambda)
			for high-low > 1 {
				if middle := low + (high-low)/2; holds(math.Float64frombits(middle)) {
					high = middle
				} else {
					low = middle
				}
			}
			least = math.Float64frombits(high)
		}
	}
	return least
}
