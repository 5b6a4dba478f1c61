package prune

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/penalties"
)

// ErrOverBudget says that no pruning can meet a budget.
var ErrOverBudget = errors.New("the weights that the penalty leaves free are already more than may be kept")

// Pruner cuts a net down to a budget. It drops only whole blocks of the penalty.
type Pruner struct {
	layout problem.Layout
	budget problem.Budget
	blocks [][]int      // those that may be dropped
	inputs [][]int      // the weights of each input that may be dropped
	fixed  problem.Size // what has to stay
}

// New returns a pruner, or says why the budget cannot be kept.
func New(penalty penalties.Penalty, layout problem.Layout, budget problem.Budget) (*Pruner, error) {
	blocks, err := penalty.Blocks(layout.Weights)
	if err != nil {
		return nil, err
	}
	p := &Pruner{layout: layout, budget: budget, fixed: problem.Size{Weights: layout.Weights}}
	blockOf := make([][]int, layout.Weights)
	for _, block := range blocks {
		if term, bounded := block.Term.(penalties.Bounded); bounded && (term.Within() == nil || term.Value([]float64{0}) > 0) {
			continue
		}
		p.blocks, p.fixed.Weights = append(p.blocks, block.Weights), p.fixed.Weights-len(block.Weights)
		for _, i := range block.Weights {
			blockOf[i] = block.Weights
		}
	}
	if budget.Inputs > 0 {
		err = p.findInputs(layout.ByInput, blockOf)
	}
	if err == nil && !budget.Admits(p.fixed) {
		err = ErrOverBudget
	}
	return p, err
}

// findInputs sorts the inputs into those that may be dropped and those that may not.
func (p *Pruner) findInputs(weightsByInput, blockOf [][]int) error {
	for _, weights := range weightsByInput {
		covered := 0 // by the blocks that begin among these weights
		for _, i := range weights {
			if blockOf[i] != nil && blockOf[i][0] == i {
				covered += len(blockOf[i])
			}
		}
		switch {
		case slices.ContainsFunc(weights, func(i int) bool { return blockOf[i] == nil }):
			p.fixed.Inputs++
		case covered != len(weights):
			return errors.New("a net cannot drop an input that the penalty groups with other weights: group by input, or use the default penalty")
		default:
			p.inputs = append(p.inputs, weights)
		}
	}
	return nil
}

// prune sets to 0 the weights of x that matter least. It returns 1 for each weight that may
// stay, and 0 for the others. Room that is left over goes to the zeros with the most to gain.
func (p *Pruner) prune(x, gradient, curvature []float64, budget problem.Budget) (kept []float64) {
	kept = slices.Repeat([]float64{1}, len(x))
	keepBest := func(sets [][]int, room int, cost func(set []int) int) {
		for _, set := range rankSets(sets, cost, x, gradient, curvature) {
			if price := cost(set); price <= room && problem.Nonzeros(kept, set) > 0 {
				room -= price
				continue
			}
			for _, i := range set {
				kept[i], x[i] = 0, 0
			}
		}
	}
	if budget.Inputs > 0 {
		keepBest(p.inputs, budget.Inputs-p.fixed.Inputs, func([]int) int { return 1 })
	}
	if budget.Weights > 0 {
		keepBest(p.blocks, budget.Weights-p.fixed.Weights, func(set []int) int { return len(set) })
	}
	return kept
}

// rankSets sorts sets of weights by their saliency, x²·curvature, for what they cost.
// Those that are 0 come last, by what they could gain, gradient²/curvature.
func rankSets(sets [][]int, cost func([]int) int, x, gradient, curvature []float64) [][]int {
	type ranked struct {
		set            []int
		saliency, gain float64
	}
	all := make([]ranked, len(sets))
	for k, set := range sets {
		all[k].set = set
		for _, i := range set {
			all[k].saliency += x[i] * x[i] * curvature[i] / float64(cost(set))
			if curvature[i] > 0 {
				all[k].gain += gradient[i] / curvature[i] * gradient[i] / float64(cost(set))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Or(cmp.Compare(b.saliency, a.saliency), cmp.Compare(b.gain, a.gain)) })
	sorted := make([][]int, len(sets))
	for k := range all {
		sorted[k] = all[k].set
	}
	return sorted
}

// Engine is what gradual pruning needs of the net's training.
type Engine interface {
	// Slopes returns the gradient of the loss at x, and its curvature along each parameter.
	Slopes(ctx context.Context, x []float64) (gradient, curvature []float64, err error)
	// Retrain takes a few steps from x, with the weights that are 0 in kept held there.
	Retrain(ctx context.Context, x, kept []float64, stage int) ([]float64, error)
}

// stages is how often gradual pruning cuts. A diagonal curvature misses what weights do together, so
// a cut must be small enough for a few steps to repair it.
const stages = 10

// Gradually prunes start in stages, each by the same share, and retrains between them. It shows observe
// each net that is still over the budget. It returns a net within the budget, and 1 for each weight
// that may stay. If the context ends, it cuts the rest at once.
func (p *Pruner) Gradually(ctx context.Context, engine Engine, start []float64, observe func(x []float64) error) (x, kept []float64, err error) {
	x = slices.Clone(start)
	first := p.layout.Size(x)
	for stage := 1; ; stage++ {
		if ctx.Err() != nil || p.budget.Admits(p.layout.Size(x)) {
			stage = stages
		} else if err := observe(x); err != nil {
			return nil, nil, err
		}
		gradient, curvature, err := slopesOrMagnitudes(ctx, engine, x)
		if err != nil {
			return nil, nil, err
		}
		left := 1 - float64(stage)/stages
		kept = p.prune(x, gradient, curvature, problem.Budget{
			Weights: between(first.Weights, p.budget.Weights, left), Inputs: between(first.Inputs, p.budget.Inputs, left),
		})
		if stage == stages {
			return x, kept, nil
		}
		if x, err = engine.Retrain(ctx, x, kept, stage); err != nil {
			return nil, nil, err
		}
	}
}

// slopesOrMagnitudes returns the engine's slopes or, if the context ends, those of magnitude pruning.
func slopesOrMagnitudes(ctx context.Context, engine Engine, x []float64) (gradient, curvature []float64, err error) {
	if ctx.Err() == nil {
		if gradient, curvature, err = engine.Slopes(ctx, x); err == nil || !errors.Is(err, ctx.Err()) {
			return gradient, curvature, err
		}
	}
	return make([]float64, len(x)), slices.Repeat([]float64{1}, len(x)), nil
}
