package penalties

import (
	"cmp"
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/slice"
)

// Box keeps each weight between two bounds, at every λ, and adds another penalty
// inside them. Biases stay free.
type Box struct {
	// Penalty gives λ, and may be nil. It must treat each bounded weight by itself, as
	// [L1], [ElasticNet] and [Ridge] do.
	Penalty Penalty
	// Lower and Upper are nil for no bound, or hold one bound for all weights, or one
	// for each. A bound may be infinite.
	Lower, Upper []float64
}

// NonNegative returns the Box that keeps all weights at or above 0. The penalty may be nil.
func NonNegative(penalty Penalty) Box { return Box{Penalty: penalty, Lower: []float64{0}} }

// Strength implements [Penalty].
func (p Box) Strength() float64 { return strengthOf(p.Penalty) }

// Blocks implements [Penalty].
func (p Box) Blocks(weights int) (blocks []Block, err error) {
	if err := cmp.Or(checkBounds("Lower", p.Lower, weights), checkBounds("Upper", p.Upper, weights)); err != nil {
		return nil, err
	}
	if p.Penalty != nil {
		if blocks, err = p.Penalty.Blocks(weights); err != nil {
			return nil, err
		}
	}
	owner := make([]int, weights) // plus one
	for j, block := range blocks {
		for _, i := range block.Weights {
			if i < 0 || i >= weights {
				return nil, fmt.Errorf("block %d of the penalty in the box lists weight %d, of %d", j, i, weights)
			}
			owner[i] = j + 1
		}
	}
	indices, terms := slice.Sequence(weights), make([]boxed, weights)
	for i := range weights {
		t := &terms[i]
		t.lower, t.upper = bound(p.Lower, i, math.Inf(-1)), bound(p.Upper, i, math.Inf(1))
		switch {
		case !(t.lower <= t.upper) || math.IsInf(t.lower, 1) || math.IsInf(t.upper, -1):
			return nil, fmt.Errorf("weight %d has the bounds %v and %v, and no number lies between them", i, t.lower, t.upper)
		case math.IsInf(t.lower, -1) && math.IsInf(t.upper, 1):
		case owner[i] == 0:
			t.inner = nothing
			blocks = append(blocks, Block{Weights: indices[i : i+1 : i+1], Term: t})
		case len(blocks[owner[i]-1].Weights) > 1:
			return nil, fmt.Errorf("weight %d has a bound, and a %T ties it to other weights: bounds go only with a penalty on single weights", i, p.Penalty)
		default:
			block := &blocks[owner[i]-1]
			if block.Term, err = t.around(block.Term); err != nil {
				return nil, err
			}
		}
	}
	return blocks, nil
}

func checkBounds(name string, bounds []float64, weights int) error {
	if bounds != nil && len(bounds) != 1 && len(bounds) != weights {
		return fmt.Errorf("the box has %d %s bounds for %d weights: give one for all, or one for each", len(bounds), name, weights)
	}
	return nil
}

func bound(bounds []float64, i int, otherwise float64) float64 {
	return entry(bounds, min(i, len(bounds)-1), otherwise)
}
