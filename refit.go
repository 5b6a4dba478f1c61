package proxscore

import (
	"context"

	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/internal/ties"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// refit minimises the loss alone, over the structure that a penalised fit found.
func refit(ctx context.Context, problem optim.Problem, selected []float64, optimizer optim.Optimizer, settings optim.Settings) (*optim.Result, error) {
	var err error
	if problem.Penalty, err = structureOf(problem.Penalty, selected[:len(selected)-problem.Biases]); err != nil {
		return nil, err
	}
	if problem.Start = selected; optimizers.IsPublished(optimizer) {
		optimizer = nil // it does not minimise
	}
	return optim.Minimize(ctx, problem, optimizer, settings)
}

// structureOf returns the penalty that is 0 wherever the weights keep their bounds,
// the zeros that a penalty gave them and their fused clusters, and +Inf elsewhere.
func structureOf(penalty penalties.Penalty, weights []float64) (penalties.Penalty, error) {
	blocks, err := penalty.Blocks(len(weights))
	if err != nil {
		return nil, err
	}
	box := boundsOf(blocks, len(weights))
	var tied ties.Penalty
	for _, block := range blocks {
		if term, ok := block.Term.(penalties.Fusing); ok {
			if tied = append(tied, ties.Of(block.Weights, term, weights)...); term.Flat() != nil {
				continue // this penalty makes no zeros
			}
		}
		for _, i := range block.Weights {
			if weights[i] == 0 {
				box.Lower[i], box.Upper[i] = 0, 0
			}
		}
	}
	if tied != nil {
		box.Penalty = tied
	}
	return box, nil
}
