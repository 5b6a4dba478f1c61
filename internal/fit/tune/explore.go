package tune

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// explore follows the user's path, or else raises λ, prunes further, and lowers λ.
func (s *netSearch) explore(ctx context.Context) error {
	const factor, smaller = 3, 0.6
	if given := s.problem.Lambdas; given != nil {
		for k := len(given) - 2; k >= 0; k-- {
			if _, err := s.retrain(ctx, 1, given[k], 0); err != nil {
				return err
			}
		}
		return nil
	}
	first := s.lead.anchor.Result
	const plenty = 20 // rows for each weight, with which a precise net has no need of restraint
	if s.options.Validation == nil && s.noise.IsSlight(first.Loss) && plenty*first.Nonzeros <= s.problem.Rows {
		return nil
	}
	// AdamW's λ has followed the overfit. A brief anneal flatters a larger one, which the last rounds then pay for.
	if s.options.Validation == nil && !s.isExact && s.hasPlentyFor(s.options.Budget.Weights) {
		return nil
	}
	felt := s.noise.BatchLambda(s.noise.Unexplained(first.Loss, first.Nonzeros)) // a smaller λ changes little
	err := s.walk(ctx, s.isPlausible, func(last Solution) (float64, int) { return max(last.Lambda*factor, felt), 0 })
	if err == nil && s.options.Budget.Weights > 0 {
		err = s.walk(ctx, s.isPlausible, func(last Solution) (float64, int) {
			return last.Lambda, max(1, int(smaller*float64(last.Result.Nonzeros)))
		})
	}
	if anchor := s.lead.anchor; err == nil && (anchor.Result == first || s.options.Budget.Weights > 0) {
		err = s.walk(ctx, s.hasGained, func(last Solution) (float64, int) { return last.Lambda / factor, 0 })
	}
	return err
}

// walk moves from the anchors in one direction, which gives each next λ and size.
func (s *netSearch) walk(ctx context.Context, goesOn func() bool, direction func(last Solution) (lambda float64, weights int)) error {
	const mostMoves = 10
	for _, c := range s.all() {
		c.last, c.trainer = c.anchor, c.anchorTrainer
	}
	for k := 0; k < mostMoves && s.lead.last.Result.Nonzeros > 0 && !s.isLate(); k++ {
		before := s.lead.last.Result.Nonzeros
		lambda, weights := direction(s.lead.last)
		if _, err := s.retrain(ctx, 1, lambda, weights); err != nil {
			return err
		}
		if !goesOn() || weights > 0 && s.lead.last.Result.Nonzeros >= before {
			break
		}
	}
	return nil
}

// isPlausible reports whether the last net may yet be chosen, or lead to one that is.
func (s *netSearch) isPlausible() bool {
	values := s.found.losses()
	last, best := len(values)-1, s.found[floats.MinIdx(values)].point.Validation
	if v := s.options.Validation; v != nil && v.OneStandardError && values[last] <= best.Loss+best.StandardError {
		return true
	}
	return !s.found.isClearlyWorse(last) && !math.IsInf(values[last], 1)
}

// hasGained reports whether the last net is the best by a margin.
func (s *netSearch) hasGained() bool {
	const slight = 0.97
	values := s.found.losses()
	return values[len(values)-1] < slight*floats.Min(values[:len(values)-1])
}
