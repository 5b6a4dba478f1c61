package train

import (
	"context"
	"fmt"
	"sync"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/train/ties"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// solver takes exact steps: the optimizer's, in float64 on all the rows that it is given.
type solver struct {
	optimizer optim.Optimizer
	phases    *Phases
	counting  *sync.Mutex // for phases, since folds may run side by side
}

func (s solver) count(result *optim.Result) {
	s.counting.Lock()
	defer s.counting.Unlock()
	s.phases.AddRun(s.optimizer, result)
}

// Path implements [tune.Solver].
func (s solver) Path(rows optim.Problem) tune.Path {
	path := optim.NewPath(rows, s.optimizer)
	return func(ctx context.Context, lambda float64, settings optim.Settings) (reached tune.Solution, err error) {
		reached.Lambda = lambda
		reached.Result, err = path.Minimize(ctx, lambda, recording(settings, &reached.History))
		s.count(reached.Result)
		return reached, err
	}
}

// Refit implements [tune.Solver]. It leaves a run that was canceled as it is.
func (s solver) Refit(ctx context.Context, rows optim.Problem, selected tune.Solution, settings optim.Settings) (_ tune.Solution, err error) {
	if selected.Canceled() {
		return selected, nil
	}
	if optimizers.IsPublished(s.optimizer) {
		s.optimizer = nil // it does not minimise
	}
	refit := tune.Solution{Lambda: selected.Lambda, Selection: selected.Result, Support: selected.Support}
	rows.Start = selected.Result.X
	if rows.Penalty, err = structureOf(rows.Penalty, rows.Start[:len(rows.Start)-rows.Biases]); err == nil {
		refit.Result, err = optim.Minimize(ctx, rows, s.optimizer, recording(settings, &refit.History))
		s.count(refit.Result)
	}
	if err != nil {
		return refit, fmt.Errorf("refitting: %w", err)
	}
	return refit, nil
}

// structureOf returns the penalty that is 0 wherever the weights keep their bounds,
// the zeros that a penalty gave them and their fused clusters, and +Inf elsewhere.
func structureOf(penalty penalties.Penalty, weights []float64) (penalties.Penalty, error) {
	blocks, err := penalty.Blocks(len(weights))
	if err != nil {
		return nil, err
	}
	box := problem.BoundsOf(blocks, len(weights))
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

// recording returns settings that also add each step to a history.
func recording(settings optim.Settings, history *[]optim.Progress) optim.Settings {
	report := settings.Progress
	settings.Progress = func(p optim.Progress) {
		if *history = append(*history, p); report != nil {
			report(p)
		}
	}
	return settings
}

// atStrength is a penalty with another λ.
type atStrength struct {
	penalties.Penalty
	lambda float64
}

func (p atStrength) Strength() float64 { return p.lambda }
