package prox

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// clustersOf returns the leader and the sign of each entry of a fusing block at x. They
// last until the next call.
func (g *Sum) clustersOf(b *Block, x []float64) (leaders []int, signs []float64) {
	n := b.End - b.Start
	g.leaders = slices.Grow(g.leaders[:0], n)[:n]
	linalg.Resize(n, &g.signs)
	b.Fusing.Clusters(g.leaders, g.signs, b.Of(x))
	return g.leaders, g.signs
}

// HoldFace undoes the rounding of a step along the penalty's face at from. Entries
// that were fused there are exactly so again, and those on a bound are back on it.
func (g *Sum) HoldFace(to, from []float64) {
	for i := range g.Blocks {
		switch b := &g.Blocks[i]; {
		case b.Fusing != nil:
			leaders, signs := g.clustersOf(b, from)
			for k, leader := range leaders {
				b.Of(to)[k] = signs[k]*b.Of(to)[leader] + 0 // not −0
			}
		case b.Bounded != nil:
			if lower, upper := b.Bounded.Bounds(); from[b.Start] == lower || from[b.Start] == upper {
				to[b.Start] = from[b.Start]
			}
		}
	}
}

// StopAtKinks keeps a step on the face at from, and stops entries at its edge: at a
// bound, and at 0 where the term has a kink there. A block with zeros among its entries
// has a kink in every one, and any other only where all pass through 0.
func (g *Sum) StopAtKinks(to, from []float64) {
	g.HoldFace(to, from)
	for i := range g.Blocks {
		b := &g.Blocks[i]
		switch to, from := b.Of(to), b.Of(from); {
		case b.Fusing != nil:
			if b.Fusing.Flat() == nil {
				stopAtZero(to, from)
			}
		case kernel.Dot(to, from) < 0:
			if len(to) > 1 || g.KinksAtZero(b) {
				clear(to)
			}
		case slices.Contains(from, 0):
			stopAtZero(to, from)
		}
		b.confine(&to[b.Start])
	}
}

func stopAtZero(to, from []float64) {
	for k := range to {
		if to[k]*from[k] < 0 {
			to[k] = 0
		}
	}
}

// KinksAtZero reports whether the term of one weight holds it at 0 against a slight gradient.
func (g *Sum) KinksAtZero(b *Block) bool {
	g.signs = append(g.signs[:0], 0, math.SmallestNonzeroFloat64)
	return b.Term.Distance(g.signs[:1], g.signs[1:], b.Strength) == 0
}
