package train

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// roughTolerance is the relative gap at which a convex solution will do as a start.
const roughTolerance = 0.5

// minimizeFromConvex is [optim.Minimize], except that a linear model that would reweight from zero
// first solves the convex problem roughly. Otherwise the first weights to enter, true or
// not, escape the penalty at once and explain the data. Both stages count as one run.
func minimizeFromConvex(ctx context.Context, rows optim.Problem, optimizer optim.Optimizer, settings optim.Settings) (*optim.Result, error) {
	const defaultIterations = 1000 // as in optim.Settings
	limit := cmp.Or(settings.MaxIterations, defaultIterations)
	if limit < 2 || optimizers.IsPublished(optimizer) || !reweightsFromZero(rows) {
		return optim.Minimize(ctx, rows, optimizer, settings)
	}
	convex, report := rows, settings.Progress
	if convex.Penalty = (convexified{rows.Penalty}); report == nil {
		report = func(optim.Progress) {}
	}
	first, err := optim.Minimize(ctx, convex, optimizer, optim.Settings{Tolerance: roughTolerance, MaxIterations: limit / 2, Progress: func(p optim.Progress) {
		p.Gap = math.Inf(1) // it is the convex problem's
		report(p)
	}})
	if err != nil {
		return nil, err
	}
	rows.Start, settings.MaxIterations = first.X, limit-first.Iterations
	settings.Progress = func(p optim.Progress) {
		if p.Iterations > 0 {
			p.Iterations += first.Iterations
			report(p)
		}
	}
	result, err := optim.Minimize(ctx, rows, optimizer, settings)
	if err != nil {
		return nil, err
	}
	result.Iterations += first.Iterations
	result.Forms = slices.Concat(first.Forms, slices.DeleteFunc(result.Forms, func(form optim.Form) bool { return slices.Contains(first.Forms, form) }))
	result.Times = addTimes(first.Times, result.Times)
	return result, nil
}

func reweightsFromZero(rows optim.Problem) bool {
	weights := rows.Start[:len(rows.Start)-rows.Biases]
	if !rows.Model.Linear() || rows.Penalty == nil || !(rows.Penalty.Strength() > 0) || slices.ContainsFunc(weights, func(w float64) bool { return w != 0 }) {
		return false
	}
	blocks, _ := rows.Penalty.Blocks(len(weights)) // Minimize reports an error
	return slices.ContainsFunc(blocks, func(block penalties.Block) bool {
		_, reweighted := block.Term.(penalties.Reweighted)
		return reweighted
	})
}

// convexified is a penalty whose reweighted terms stay the tangents at 0 that they start as.
type convexified struct{ penalties.Penalty }

func (p convexified) Blocks(weights int) ([]penalties.Block, error) {
	blocks, err := p.Penalty.Blocks(weights)
	for j, block := range blocks {
		blocks[j].Term = tangent(block.Term)
	}
	return blocks, err
}

// tangent hides that a term can be reweighted, and keeps what gives it a duality gap.
func tangent(term penalties.Term) penalties.Term {
	if _, reweighted := term.(penalties.Reweighted); !reweighted {
		return term
	}
	switch term := term.(type) {
	case penalties.Bounded:
		return struct{ penalties.Bounded }{term}
	case penalties.Norm:
		return struct{ penalties.Norm }{term}
	}
	return struct{ penalties.Term }{term}
}
