package proxscore

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/jacobian"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// pruner cuts a net down to a budget. It drops only whole blocks of the penalty.
type pruner struct {
	blocks [][]int // those that may be dropped
	inputs [][]int // the weights of each input that may be dropped
	fixed  budget  // what has to stay
}

func (t *task) newPruner(limit budget) (*pruner, error) {
	blocks, err := t.problem.Penalty.Blocks(t.model.Weights())
	if err != nil {
		return nil, err
	}
	p := &pruner{fixed: budget{weights: t.model.Weights()}}
	blockOf := make([][]int, t.model.Weights())
	for _, block := range blocks {
		if term, bounded := block.Term.(penalties.Bounded); bounded && (term.Within() == nil || term.Value([]float64{0}) > 0) {
			continue
		}
		p.blocks, p.fixed.weights = append(p.blocks, block.Weights), p.fixed.weights-len(block.Weights)
		for _, i := range block.Weights {
			blockOf[i] = block.Weights
		}
	}
	if limit.inputs > 0 {
		err = p.findInputs(t.weightsByInput, blockOf)
	}
	if err == nil && !limit.admits(p.fixed) {
		err = errOverBudget
	}
	return p, err
}

// findInputs sorts the inputs into those that may be dropped and those that may not.
func (p *pruner) findInputs(weightsByInput, blockOf [][]int) error {
	for _, weights := range weightsByInput {
		covered := 0 // by the blocks that begin among these weights
		for _, i := range weights {
			if blockOf[i] != nil && blockOf[i][0] == i {
				covered += len(blockOf[i])
			}
		}
		switch {
		case slices.ContainsFunc(weights, func(i int) bool { return blockOf[i] == nil }):
			p.fixed.inputs++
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
func (p *pruner) prune(ctx context.Context, problem optim.Problem, x []float64, limit budget) (kept []float64, err error) {
	gradient, curvature, err := slopesUnlessEnded(ctx, problem, x)
	if err != nil {
		return nil, err
	}
	kept = slices.Repeat([]float64{1}, len(x))
	keepBest := func(sets [][]int, room int, cost func(set []int) int) {
		for _, set := range rankSets(sets, cost, x, gradient, curvature) {
			if price := cost(set); price <= room && nonzeros(kept, set) > 0 {
				room -= price
				continue
			}
			for _, i := range set {
				kept[i], x[i] = 0, 0
			}
		}
	}
	if limit.inputs > 0 {
		keepBest(p.inputs, limit.inputs-p.fixed.inputs, func([]int) int { return 1 })
	}
	if limit.weights > 0 {
		keepBest(p.blocks, limit.weights-p.fixed.weights, func(set []int) int { return len(set) })
	}
	return kept, nil
}

// rankSets sorts sets of weights by what the loss would rise by without them, x²·curvature,
// for what they cost. Those that are 0 come last, by what they could gain, gradient²/curvature.
func rankSets(sets [][]int, cost func([]int) int, x, gradient, curvature []float64) [][]int {
	type ranked struct {
		set        []int
		rise, gain float64
	}
	all := make([]ranked, len(sets))
	for k, set := range sets {
		all[k].set = set
		for _, i := range set {
			all[k].rise += x[i] * x[i] * curvature[i] / float64(cost(set))
			if curvature[i] > 0 {
				all[k].gain += gradient[i] / curvature[i] * gradient[i] / float64(cost(set))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Or(cmp.Compare(b.rise, a.rise), cmp.Compare(b.gain, a.gain)) })
	sorted := make([][]int, len(sets))
	for k := range all {
		sorted[k] = all[k].set
	}
	return sorted
}

// slopesUnlessEnded is slopesAt, or if the context ends, slopes that rank the weights by their sizes.
func slopesUnlessEnded(ctx context.Context, problem optim.Problem, x []float64) (gradient, curvature []float64, err error) {
	if model, ok := problem.Model.(*jacobian.Jacobian); ok && problem.Ranks == nil {
		defer forward.StopWhen(model, ctx.Err)()
	}
	if !ended(ctx) {
		if gradient, curvature, err = slopesAt(problem, x); err == nil || !errors.Is(err, ctx.Err()) {
			return gradient, curvature, err
		}
	}
	return make([]float64, len(x)), slices.Repeat([]float64{1}, len(x)), nil
}

// slopesAt returns the gradient of the mean loss at x, and its Gauss-Newton curvature along each parameter.
func slopesAt(problem optim.Problem, x []float64) (gradient, curvature []float64, err error) {
	model := problem.Model
	count, outputs, parameters := model.Dims()
	batch := losses.Batch{Outputs: outputs, Targets: problem.Targets, Predictions: make([]float64, count*outputs)}
	if err := cmp.Or(model.Predict(batch.Predictions, x), model.Linearize(x)); err != nil {
		return nil, nil, err
	}
	slopes, factors := make([]float64, count*outputs), make([]float64, count*outputs*outputs)
	problem.Loss.Derivatives(slopes, factors, batch)
	team := ranks.Of(problem.Ranks)
	weights := team.Shares(problem.RowWeights, count)
	for k := range slopes {
		slopes[k] *= weights[k/outputs]
	}
	for k := range factors {
		factors[k] *= math.Sqrt(weights[k/(outputs*outputs)])
	}
	gradient, curvature = make([]float64, parameters), make([]float64, parameters)
	if err := cmp.Or(model.MulVecTrans(gradient, slopes, nil), model.GramDiagonal(curvature, factors, nil)); err != nil {
		return nil, nil, err
	}
	return gradient, curvature, cmp.Or(team.Sum(gradient), team.Sum(curvature))
}
