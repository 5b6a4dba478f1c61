package prune

import (
	"cmp"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// mostEntries bounds the blocks of a curvature together, to 13 MiB and a few tenths of a second.
const mostEntries = 1300 * 1300

// Measure returns a curvature on the nonzero weights of x and the biases, plus damping times the identity.
// It takes the diagonal, and a function that gives the upper triangle of the block of some parameters.
func (p *Pruner) Measure(x, diagonal []float64, block func(parameters []int) (kernel.Matrix, error), damping float64) (*Curvature, error) {
	damped, moving := make([]float64, len(x)), p.nonzeros(x)
	kernel.Affine(damped, 1, diagonal, damping)
	for i := p.weights; i < len(x); i++ {
		moving = append(moving, i)
	}
	c := Diagonal(damped)
	for _, parameters := range p.partition(moving, mostEntries) {
		h, err := block(parameters)
		if err != nil {
			return nil, err
		}
		for k := range h.Rows {
			h.Row(k)[k] += damping
		}
		c.couple(parameters, h)
	}
	return c, nil
}

// partition returns blocks with at most so many entries together: one of all the parameters, or else one for
// each of as many units as fit, the smallest first. A whole input or unit is judged by those too, since one
// block would have the next layer make up for it by magnifying what is no longer there.
func (p *Pruner) partition(parameters []int, entries int) (blocks [][]int) {
	if n := len(parameters); n > 1 && n <= entries/n && p.Quotas() == nil {
		return [][]int{parameters}
	}
	byUnit := make([][]int, p.wiring.nodes)
	for _, i := range parameters {
		if to := p.wiring.to; i < len(to) && to[i] != nowhere { // the records' own first states lie beyond
			byUnit[to[i]] = append(byUnit[to[i]], i)
		}
	}
	slices.SortStableFunc(byUnit, func(a, b []int) int { return cmp.Compare(len(a), len(b)) })
	for _, unit := range byUnit {
		if n := len(unit); n > 1 && n <= entries/n {
			blocks, entries = append(blocks, unit), entries-n*n
		}
	}
	return blocks
}
