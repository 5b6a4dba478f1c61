package tune

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// train finds the first net, and if that overfits, smaller ones.
func (s *netSearch) train(ctx context.Context, engines Engines) (err error) {
	engine, isExact := engines.AdamW, engines.AdamW == nil
	if !isExact {
		s.use(engine, s.options.Budget.Weights, 1)
		if err := s.begin(ctx); err != nil || len(s.folds) == 0 || s.problem.Lambdas != nil {
			return err
		}
		if isExact, err = s.exactTakesOver(ctx, engines); err != nil {
			return err
		}
	}
	if s.isExact = isExact; isExact {
		engine = engines.Exact
		s.use(engine, s.options.Budget.Weights, 1)
		if err := s.beginAndConverge(ctx); err != nil {
			return err
		}
	}
	return s.restrain(ctx, engine)
}

// exactTakesOver is true if AdamW finds very little noise, or if a few exact steps lower its held-out loss by
// much. They then prune for themselves, since they can tell apart weights that AdamW could not.
func (s *netSearch) exactTakesOver(ctx context.Context, engines Engines) (bool, error) {
	const much = 0.75
	switch first := s.lead.anchor.Result; {
	case !engines.Affords(first.Loss, first.Nonzeros) || s.isLate():
		return false, nil
	case s.noise.IsSlight(first.Loss):
		return true, nil
	}
	s.use(engines.Exact, s.options.Budget.Weights, 1)
	return s.followResidual(ctx, much)
}

// restrain trains ever smaller nets from the start, for as long as the last one is the best and overfits:
// brief steps cannot undo what a net has learnt by heart. With no budget of weights it raises AdamW's λ.
func (s *netSearch) restrain(ctx context.Context, engine func(Fold) Trainer) (err error) {
	const (
		mostTimes, factor = 3, 4
		overfit           = 0.85 // a training loss below this share of the held-out loss
	)
	weights, strength := s.options.Budget.Weights, 1.0
	for k := 0; k < mostTimes && len(s.folds) > 0 && (weights > 1 || weights == 0 && !s.isExact) && !s.isLate(); k++ {
		best := s.found[floats.MinIdx(s.found.losses())]
		if s.hasPlentyFor(weights) || s.noise.alike > 1 { // a simulation fits its own stretches better at any size
			break
		}
		if best.trainer != s.lead.trainer && k > 0 || !(best.point.Training.Loss < overfit*best.point.Validation.Loss) || s.noise.IsSlight(best.point.Validation.Loss) {
			break
		}
		if weights > 0 {
			weights = roundDown(weights / factor)
		} else {
			strength *= factor
		}
		if s.use(engine, weights, strength); s.isExact {
			err = s.beginAndConverge(ctx)
		} else {
			err = s.begin(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// hasPlentyFor reports whether there are so many targets for each weight of a budget that a
// smaller net will not do better.
func (s *netSearch) hasPlentyFor(weights int) bool {
	const plenty = 100
	return weights > 0 && plenty*weights <= s.problem.Rows*s.problem.Graph.Outputs()
}

// roundDown returns the largest of 1, 2, 5, 10, 20, … up to a size. A fit under a large budget so trains the
// very net that it would under a smaller round one, and can fall back on it.
func roundDown(size int) int {
	power := 1
	for 10*power <= size {
		power *= 10
	}
	for _, digit := range []int{5, 2} {
		if digit*power <= size {
			return digit * power
		}
	}
	return power
}

// followResidual goes on at the λ that suits what the last net leaves unexplained.
func (s *netSearch) followResidual(ctx context.Context, share float64) (gained bool, err error) {
	last := s.lead.last.Penalized()
	lambda := min(s.lead.last.Lambda, s.noise.Lambda(s.noise.Unexplained(last.Loss, last.Nonzeros)))
	return s.retrain(ctx, share, lambda, 0)
}

// beginAndConverge takes exact steps for as long as the held-out rows gain from them.
func (s *netSearch) beginAndConverge(ctx context.Context) error {
	const mostMoves, worthwhile = 12, 0.95
	if err := s.begin(ctx); err != nil {
		return err
	}
	for k := 0; k < mostMoves && s.problem.Lambdas == nil && !s.isLate(); k++ {
		if _, err := s.followResidual(ctx, 1); err != nil {
			return err
		}
		values := s.found.losses()
		before, after := values[len(values)-2], values[len(values)-1]
		if after < before { // it is the same net, further on
			s.found = slices.Delete(s.found, len(values)-2, len(values)-1)
		}
		if !(after < worthwhile*before) {
			break
		}
	}
	return nil
}
