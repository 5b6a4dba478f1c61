package prune

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/penalties"
)

// ErrOverBudget says that no pruning can meet a budget.
var ErrOverBudget = errors.New("the weights that the penalty leaves free are already more than may be kept")

// fixed is the block of a weight that is always kept.
const fixed = -1

// Pruner cuts a net down to a budget. Each block of the penalty is kept or dropped whole, and a weight
// in none is always kept.
type Pruner struct {
	weights int
	most    int     // or 0 for any number
	inputs  Quota   // with no sets if there is no limit
	units   []Quota // by layer
	blocks  [][]int
	blockOf []int32 // by weight
	box     *penalties.Box
	wiring  wiring
}

// New returns a pruner, or says why the budget cannot be kept.
func New(model *graph.Model, blocks []penalties.Block, layout problem.Layout, budget problem.Budget) (p *Pruner, err error) {
	p = &Pruner{
		weights: layout.Weights, most: budget.Weights, blocks: make([][]int, 0, len(blocks)),
		blockOf: slices.Repeat([]int32{fixed}, layout.Weights), wiring: newWiring((*plan.Program)(model)),
	}
	stays := problem.Size{Weights: layout.Weights}
	for _, block := range blocks {
		term, bounded := block.Term.(penalties.Bounded)
		if bounded && p.box == nil {
			box := problem.BoundsOf(blocks, layout.Weights)
			p.box = &box
		}
		if bounded && (term.Within() == nil || term.Value([]float64{0}) > 0) {
			continue
		}
		for _, i := range block.Weights {
			p.blockOf[i] = int32(len(p.blocks))
		}
		p.blocks, stays.Weights = append(p.blocks, block.Weights), stays.Weights-len(block.Weights)
	}
	if budget.Inputs > 0 {
		p.inputs = Quota{Sets: layout.ByInput, Most: budget.Inputs}
		if stays.Inputs, err = p.countFixedInputs(layout.ByInput); err != nil {
			return nil, err
		}
	}
	if budget.Units > 0 {
		if p.units, err = unitQuotas(model, budget.Units, func(i int) bool { return p.blockOf[i] == fixed }); err != nil {
			return nil, err
		}
	}
	if !budget.Admits(stays) {
		return nil, ErrOverBudget
	}
	return p, p.checkConnects(stays.Weights)
}

func (p *Pruner) countFixedInputs(byInput [][]int) (count int, err error) {
	for _, weights := range byInput {
		covered := 0 // by the blocks that begin among these weights
		for _, i := range weights {
			if b := p.blockOf[i]; b != fixed && p.blocks[b][0] == i {
				covered += len(p.blocks[b])
			}
		}
		if slices.ContainsFunc(weights, func(i int) bool { return p.blockOf[i] == fixed }) {
			count++
		} else if covered != len(weights) {
			return 0, errors.New("a net cannot drop an input that the penalty groups with other weights: group by input, or use the default penalty")
		}
	}
	return count, nil
}

// checkConnects refuses a budget that has no room for a way from an input to an output, beside the
// weights that stay in any case.
func (p *Pruner) checkConnects(least int) error {
	if p.most == 0 {
		return nil
	}
	all := make([]int, p.weights)
	for i := range all {
		all[i] = i
	}
	const tieBreak = 1e-9 // a fixed weight costs nothing, but lengths must be positive
	counted := map[int32]bool{}
	for _, i := range p.wiring.shortestPath(all, func(i int) float64 { return float64(p.price(i)) + tieBreak }) {
		if !counted[p.blockOf[i]] {
			least, counted[p.blockOf[i]] = least+p.price(i), true
		}
	}
	if least > p.most {
		return fmt.Errorf("%s cannot connect an input of this net to an output: keep at least %d", phrase.Count(p.most, "weight"), least)
	}
	return nil
}

// price is what a weight takes of the budget, with the rest of its block.
func (p *Pruner) price(i int) int {
	if p.blockOf[i] == fixed {
		return 0
	}
	return len(p.blocks[p.blockOf[i]])
}

// Keeping returns the pruner for another budget of weights.
func (p *Pruner) Keeping(most int) *Pruner {
	other := *p
	other.most = most
	return &other
}

// Quotas returns the limits on inputs and units.
func (p *Pruner) Quotas() []Quota {
	if p.inputs.Most == 0 {
		return p.units
	}
	return append([]Quota{p.inputs}, p.units...)
}

// Connects reports whether some input reaches an output through the nonzero weights of x.
func (p *Pruner) Connects(x []float64) bool {
	return p.wiring.shortestPath(p.nonzeros(x), func(int) float64 { return 1 }) != nil
}

func (p *Pruner) nonzeros(x []float64) (weights []int) {
	for i, v := range x[:p.weights] {
		if v != 0 {
			weights = append(weights, i)
		}
	}
	return weights
}

// Net is a net on its way to a budget, by parameter. A pruner changes its slices in place.
type Net struct {
	X      []float64
	Alive  []bool // the support
	Banned []bool // by a quota, for good
}

// NewNet returns a copy of x, of which nothing has been pruned.
func NewNet(x []float64) Net {
	return Net{slices.Clone(x), slices.Repeat([]bool{true}, len(x)), make([]bool, len(x))}
}

// Regrow revives, at 0, at most room weights with the largest positive gains, and returns them.
// It overwrites the gains.
func (p *Pruner) Regrow(net Net, gains []float64, room int) (revived []int) {
	var positive []float64
	for _, block := range p.blocks {
		mean := 0.0
		for _, i := range block {
			if !net.Alive[i] && !net.Banned[i] {
				mean += gains[i] / float64(len(block))
			}
		}
		for _, i := range block {
			if gains[i] = mean; mean > 0 {
				positive = append(positive, mean)
			}
		}
	}
	threshold := 0.0
	if room < len(positive) {
		threshold = kthLargest(positive, max(room, 0))
	}
	for i, gain := range gains[:p.weights] {
		if gain > threshold && !net.Alive[i] && !net.Banned[i] {
			net.Alive[i], revived = true, append(revived, i)
		}
	}
	return revived
}
