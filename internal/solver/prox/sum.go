package prox

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/penalties"
)

// Sum is a convex penalty on a packed vector, in which each block is a span
// of neighbouring entries and the free parameters come last.
type Sum struct {
	Columns   []int // the parameter of each entry
	Blocks    []Block
	Penalised int // the entries before the free ones

	leaders []int // working space
	signs   []float64
}

// Reset empties the sum, and keeps its space.
func (g *Sum) Reset() {
	g.Columns, g.Blocks, g.Penalised = g.Columns[:0], g.Blocks[:0], 0
}

// Add appends a block. The free parameters must follow all blocks.
func (g *Sum) Add(columns []int, term penalties.Term, strength float64) {
	g.Columns = append(g.Columns, columns...)
	b := Block{Start: g.Penalised, End: len(g.Columns), Term: term, Strength: strength}
	b.Reweighted, _ = term.(penalties.Reweighted)
	b.Bounded, _ = term.(penalties.Bounded)
	b.Fusing, _ = term.(penalties.Fusing)
	g.Blocks = append(g.Blocks, b)
	g.Penalised = len(g.Columns)
}

// AddLike appends a block that another sum has too.
func (g *Sum) AddLike(columns []int, b Block) {
	g.Columns = append(g.Columns, columns...)
	b.Start, b.End = g.Penalised, len(g.Columns)
	g.Blocks, g.Penalised = append(g.Blocks, b), b.End
}

// Free returns the parameters that are in no block.
func (g *Sum) Free() []int { return g.Columns[g.Penalised:] }

// Prox writes argmin g(z) + ½‖z − v‖² in a diagonal metric that is equal within each block.
func (g *Sum) Prox(z, v, metric []float64) {
	for i := range g.Blocks {
		b := &g.Blocks[i]
		b.Term.Prox(b.Of(z), b.Of(v), b.Strength/metric[b.Start])
	}
	copy(z[g.Penalised:], v[g.Penalised:])
}

// Change returns g(to) − g(from), block by block so that little cancels.
func (g *Sum) Change(from, to []float64) float64 {
	total := 0.0
	for i := range g.Blocks {
		b := &g.Blocks[i]
		total += b.Strength * (b.Term.Value(b.Of(to)) - b.Term.Value(b.Of(from)))
	}
	return total
}

// Bregman returns the Bregman divergence: how far g(to) lies above the tangent of g at z,
// where z is the prox of v. What rounding can explain counts as 0.
func (g *Sum) Bregman(to, z, v, metric []float64) float64 {
	const rounding = 8 * linalg.Epsilon // of the sizes that cancel
	total := 0.0
	for i := range g.Blocks {
		b := &g.Blocks[i]
		before, after := b.Strength*b.Term.Value(b.Of(z)), b.Strength*b.Term.Value(b.Of(to))
		above, size := after-before, after+before
		for k := b.Start; k < b.End; k++ {
			above -= metric[k] * (v[k] - z[k]) * (to[k] - z[k])
			size += math.Abs(metric[k] * v[k] * (to[k] - z[k]))
		}
		if !linalg.Finite(after) { // to is out of bounds
			return math.Inf(1)
		}
		total += max(0, above-rounding*size)
	}
	return total
}

// Equalise raises each entry of a metric to the largest of its block.
func (g *Sum) Equalise(metric []float64) {
	for i := range g.Blocks {
		if block := g.Blocks[i].Of(metric); len(block) > 1 {
			linalg.Fill(block, slices.Max(block))
		}
	}
}

// Separable reports whether each block is one weight, so that entry k belongs to block k.
func (g *Sum) Separable() bool { return len(g.Blocks) == g.Penalised }
