package optim

import (
	"context"
	"errors"
	"fmt"

	"github.com/proxscore/proxscore/internal/solver/certificate"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// ErrNoLambdaMax says that the model or the penalty is of a kind that has no λmax.
var ErrNoLambdaMax = errors.New("there is no λmax")

// LambdaMax returns the least λ at which all penalised weights of a linear model
// are 0. The penalty's own λ is ignored, and so is the start of those weights.
func LambdaMax(ctx context.Context, problem Problem) (lambda float64, err error) {
	problem, team := problem.acrossRanks()
	defer team.Enter().Leave(&err)
	defer forward.RecoverTo(&err)
	ctx = team.Watch(ctx)
	if err := problem.check(); err != nil {
		return 0, err
	}
	switch {
	case problem.Penalty == nil:
		return 0, fmt.Errorf("%w without a penalty", ErrNoLambdaMax)
	case !problem.Model.Linear():
		return 0, fmt.Errorf("%w for a net, whose zero weights are stationary at every λ: only a linear model has a λmax", ErrNoLambdaMax)
	}
	unit, err := problem.packedPenalty(1)
	if err != nil {
		return 0, err
	}
	if err := unit.CheckCanVanish(); err != nil {
		return 0, fmt.Errorf("%w, since %w", ErrNoLambdaMax, err)
	}
	start := make([]float64, len(unit.Columns))
	if problem.Start != nil {
		for _, i := range unit.Free() {
			start[i] = problem.Start[i]
		}
	}
	problem.Start = start

	const tolerance = 1e-14 // of the fit of the free parameters, whose error goes into λmax
	defer forward.Watch(ctx, problem.Model)()
	state, err := newState(ctx, problem, prox.HugeLambda, tolerance)
	if err != nil {
		return 0, err
	}
	result, err := drive(ctx, state, nil, Settings{})
	if err != nil {
		return 0, err
	}
	if result.Status == Canceled {
		return 0, fmt.Errorf("finding λmax: %w", context.Cause(ctx))
	}
	return unit.LeastToVanish(certificate.SignificantGradient(&state.f.Linearization)), nil
}
