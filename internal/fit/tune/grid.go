package tune

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// A linear model's path has pathLength values of λ, evenly spaced in their logarithms, from λmax
// down to tallDepth times it, or wideDepth if there are more inputs than rows. These are glmnet's
// defaults. A search that still gains may try longestSearch values, which takes it to 1e-8 of λmax.
const (
	pathLength           = 100
	tallDepth, wideDepth = 1e-4, 1e-2
	longestSearch        = 2 * pathLength
)

// geometric returns count values, of which the first pathLength fall from top to depth × top.
func geometric(top, depth float64, count int) []float64 {
	if top == 0 {
		return []float64{0}
	}
	values := make([]float64, count)
	for k := range values {
		values[k] = top * math.Pow(depth, float64(k)/(pathLength-1))
	}
	return values
}

// pathTop returns where a linear model's path begins: at λmax, or if the context ends
// first, at 0. Ridge, fusing alone and bounds that leave out 0 have no λmax. It then says so in
// unbounded, and returns a λ at which the penalty has nearly its full effect.
func pathTop(ctx context.Context, p *problem.Problem, solver Solver, o Options) (top float64, unbounded, err error) {
	if o.OwnStart {
		return 0, nil, errors.New("a linear model's path begins with no weights, so it has no use for a Start")
	}
	switch top, unbounded = optim.LambdaMax(ctx, p.Problem); {
	case unbounded == nil || ended(ctx):
		return top, nil, nil
	case !errors.Is(unbounded, optim.ErrNoLambdaMax):
		return 0, nil, unbounded
	}
	lasso := p.Problem
	lasso.Penalty = penalties.L1{}
	gradient, err := optim.LambdaMax(ctx, lasso)
	if ended(ctx) {
		return 0, nil, nil
	}
	// A term that is like a norm competes with the gradient, and a square with the curvature.
	quadratic, otherErr := problem.Expand(p.Problem, p.Start)
	if err := cmp.Or(err, otherErr); err != nil {
		return 0, nil, err
	}
	const overwhelming = 1000
	top, err = descendToEffect(ctx, solver.Path(p.Problem), float64(overwhelming+p.Layout.Weights)*max(gradient, slices.Max(quadratic.Diagonal)))
	return top, unbounded, err
}

// descendToEffect lowers a λ that is too large by factors of √10, for as long as the loss
// stays within a hundredth of what it is there.
func descendToEffect(ctx context.Context, path Path, top float64) (float64, error) {
	const (
		mostSteps = 60 // 30 powers of ten
		slight    = 0.99
	)
	first := 0.0
	for step, lambda := 0, top; step < mostSteps && !ended(ctx); step, lambda = step+1, lambda/math.Sqrt(10) {
		s, err := path(ctx, lambda, optim.Settings{Tolerance: foldTolerance})
		if err != nil {
			return 0, err
		}
		if first = max(first, s.Result.Loss); s.Result.Loss < slight*first {
			return min(top, lambda*math.Sqrt(10)), nil
		}
	}
	return top, nil
}
