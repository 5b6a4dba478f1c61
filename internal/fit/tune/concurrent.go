package tune

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/penalties"
)

// mayRunAtOnce reports whether a problem's folds may be solved side by side. Ranks must take their
// sums in one order, and a user's own penalty or optimizer was never asked to allow it.
func mayRunAtOnce(p *problem.Problem, o Options) bool {
	_, grouped := problem.ValueOf[penalties.Group](p.Penalty)
	return parallel.Workers() > 1 && p.Team == nil && !o.OwnOptimizer && (grouped || problem.IsUniform(p.Penalty))
}

// atOnce makes a move with all continuations side by side, and returns one that only hands out where each
// led. A linear model's steps are too short to share among cores, and its folds are not. The lead stays
// on the calling goroutine, where the user's callback must run.
func (s *search) atOnce(ctx context.Context, next move) move {
	all := s.all()
	reached, errs := make([]Solution, len(all)), make([]error, len(all))
	for _, fold := range all[1:] {
		fold.settings.Progress = nil
	}
	var claimed atomic.Int64
	led := false
	lead := func() {
		reached[0], errs[0] = next(ctx, all[0])
		led = true
	}
	parallel.For(len(all), func(worker, _ int) {
		if worker == 0 && !led {
			lead()
		} else if k := int(claimed.Add(1)); k < len(all) {
			reached[k], errs[k] = next(ctx, all[k])
		}
	})
	if !led {
		lead()
	}
	return func(_ context.Context, c *continuation) (Solution, error) {
		k := slices.Index(all, c)
		return reached[k], errs[k]
	}
}
