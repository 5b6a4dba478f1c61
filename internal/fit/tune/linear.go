package tune

import (
	"context"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
)

// validateLinear goes down from λmax until the validation loss has turned.
func validateLinear(ctx context.Context, p *problem.Problem, solver Solver, o Options) (*Outcome, error) {
	lambdas := p.Lambdas
	if lambdas == nil {
		top, _, err := pathTop(ctx, p, solver, o)
		if err != nil {
			return nil, err
		}
		lambdas = geometric(top, tallDepth, longestSearch)
	}
	s, err := newSearch(ctx, p, solver, o)
	if err != nil {
		return nil, err
	}
	for _, lambda := range lambdas {
		next := toLambda(lambda)
		if mayRunAtOnce(p, o) {
			next = s.atOnce(ctx, next)
		}
		if _, err = s.try(ctx, next); err != nil || p.Lambdas == nil && hasTurned(s.found.losses()) {
			break
		}
	}
	if failed(err) {
		return nil, err
	}
	return s.outcome(o.Validation, 0), nil
}

// hasTurned is the early stopping of a linear model's path: the validation loss has risen at each
// of the last steps, or the usual path is over and it hardly falls.
func hasTurned(losses []float64) bool {
	const (
		patience = 10   // steps, which are a factor of about 2.5 in λ
		slight   = 0.99 // a change of less than 1% over them counts as none
	)
	if len(losses) <= patience {
		return false
	}
	recent := losses[len(losses)-patience-1:]
	if len(losses) >= pathLength && recent[patience] >= slight*recent[0] {
		return true
	}
	return slices.IsSorted(recent) && slight*recent[patience] > recent[0]
}
