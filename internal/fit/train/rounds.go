package train

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/train/adamw"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/optim"
)

// adamWTrainer trains a net on one fold by AdamW, with gradual pruning and with drop and regrow.
type adamWTrainer struct {
	*adamWJob
	fold tune.Fold
	run  *adamw.Run
}

func (a *adamWJob) newTrainer(fold tune.Fold) tune.Trainer {
	return &adamWTrainer{adamWJob: a, fold: fold}
}

// timed counts the steps and the time of the run from now until the function that it returns is called.
func (t *adamWTrainer) timed() (stop func()) {
	start, steps := time.Now(), 0
	if t.run != nil {
		steps = t.run.Taken
	}
	return func() { t.phases.add(adamWMethod, t.run.Taken-steps, time.Since(start)) }
}

// runFirstRounds makes the run, and takes it from its checkpoint up to a round.
func (t *adamWTrainer) runFirstRounds(ctx context.Context, end int, allotted tune.Allotment) error {
	defer t.timed()()
	batched, number := t.batchedOn(t.fold), t.begun
	t.begun++
	batched.Budget.Weights, batched.Pruner = t.fold.Weights, t.pruner.Keeping(t.fold.Weights)
	batched.Lambda *= t.fold.Strength
	t.run = t.newRun(batched)
	t.file.resume(number, t.run)
	defer t.file.save()
	return t.runRounds(ctx, adamw.Pace{End: end, Used: allotted.Used}, func() { t.file.note(number, t.run) })
}

// runRounds goes on up to a round, or to the end of the context.
func (t *adamWTrainer) runRounds(ctx context.Context, pace adamw.Pace, afterEach func()) error {
	for pace.First = t.run.Round; t.run.Round < pace.End && ctx.Err() == nil && (t.run.Round >= adamw.FinalFrom || !t.handsOver()); {
		if err := t.run.Next(ctx, pace); err != nil {
			if errors.Is(err, ctx.Err()) {
				break
			}
			return err
		}
		afterEach()
		if report := t.fold.Settings.Progress; report != nil {
			progress := roundProgress(t.run.History, len(t.run.History)-1)
			progress.Done = t.run.Done(pace.End)
			report(progress)
		}
	}
	return nil
}

// roundProgress has the loss of a sample of the rows, and no certificate.
func roundProgress(history []adamw.Record, k int) optim.Progress {
	record := history[k]
	return optim.Progress{
		Iterations: k + 1, Loss: record.Training.Loss, Objective: record.Training.Loss + record.Penalty,
		Gap: math.Inf(1), KKT: math.Inf(1), Nonzeros: record.Weights,
	}
}

// solution returns where the run stands, within the budget.
func (t *adamWTrainer) solution(ctx context.Context) tune.Solution {
	s := t.unscored(t.run.Point(), t.run.Lambda)
	for k := range t.run.History {
		s.History = append(s.History, roundProgress(t.run.History, k))
	}
	if t.HasBudget() {
		s.Support = slices.Clone(s.Result.X)
	}
	if nonzeros := s.Result.Nonzeros; s.History != nil {
		s.Result.Progress = s.History[len(s.History)-1]
		s.Result.Nonzeros = nonzeros
	}
	if s.Result.Status = optim.EarlyStop; ctx.Err() != nil {
		s.Result.Status = optim.Canceled
	}
	return s
}

// Begin implements [tune.Trainer].
func (t *adamWTrainer) Begin(ctx context.Context, allotted tune.Allotment) (tune.Solution, []tune.Point, error) {
	const firstRounds = 0.9 // their share of the time
	if err := t.runFirstRounds(ctx, adamw.FinalFrom, allotted.Part(firstRounds)); err != nil {
		return tune.Solution{}, nil, err
	}
	if t.handsOver() && ctx.Err() == nil {
		s := t.solution(ctx)
		s.Result.Loss = t.run.HeldOut
		return s, nil, nil
	}
	s, err := t.Retrain(ctx, t.solution(ctx), t.run.Lambda, 0, allotted.Part(1)) // so that it has settled as much as its rivals
	if err == nil && s.Canceled() {
		s, err = t.polish(ctx, allotted)
	}
	return s, stagesOf(t.run.History, t.Budget), err
}

// stagesOf lists a few of the nets over the budget that a run passed, the smallest first.
func stagesOf(history []adamw.Record, budget problem.Budget) (stages []tune.Point) {
	const muchSmaller = 0.7
	for _, record := range history {
		size := problem.Size{Weights: record.Weights, Inputs: record.Inputs}
		if !budget.Admits(size) && (stages == nil || float64(size.Weights) < muchSmaller*float64(stages[len(stages)-1].Weights)) {
			stages = append(stages, tune.Point{
				Lambda: record.Lambda, Size: size, OverBudget: true, Training: problem.Score(record.Training), Validation: (*problem.Score)(record.HeldOut),
			})
		}
	}
	slices.Reverse(stages)
	return stages
}

// Retrain implements [tune.Trainer].
func (t *adamWTrainer) Retrain(ctx context.Context, from tune.Solution, lambda float64, weights int, allotted tune.Allotment) (tune.Solution, error) {
	defer t.timed()()
	t.run.Restart(from.Result.X, lambda, weights)
	record, err := t.run.Anneal(ctx, allotted.Used)
	if err != nil && !errors.Is(err, ctx.Err()) {
		return from, err
	}
	s := t.solution(ctx)
	if report := t.fold.Settings.Progress; err == nil {
		if s.Result.Loss, s.Result.Objective = record.Training.Loss, record.Training.Loss+record.Penalty; report != nil {
			report(s.Result.Progress)
		}
	}
	return s, nil
}

// Finish implements [tune.Trainer]. The held-out rows join the others for the last rounds.
func (t *adamWTrainer) Finish(ctx context.Context, from tune.Solution, allotted tune.Allotment) (tune.Solution, error) {
	stop := t.timed()
	t.run.Restart(from.Result.X, from.Lambda, 0)
	err := t.runRounds(ctx, adamw.Pace{End: adamw.Rounds, Used: allotted.Used}, func() {})
	if stop(); err != nil {
		return from, err
	}
	return t.polish(ctx, allotted)
}

// polish ends a run with as many exact steps as are in proportion to its work, which is often none.
func (t *adamWTrainer) polish(ctx context.Context, allotted tune.Allotment) (tune.Solution, error) {
	share := t.exactShare
	if !t.Searches() {
		share = 2 // the minimum at a given λ is the aim, and worth more
	}
	from, settings, stepper := t.solution(ctx), t.fold.Settings, t.newStepper()
	rounds := len(from.History)
	if report := settings.Progress; report != nil {
		settings.Progress = func(p optim.Progress) {
			p.Iterations += rounds
			report(p)
		}
	}
	steps := int(share * t.run.Work / t.stepCost(t.problem.Rows, from.Result.Nonzeros))
	rows, affordable := t.problem.Problem, int(max(fewestRows, share*t.run.Work/t.problem.RowCost()))
	if isShort := allotted.Used() > 0.5; isShort && affordable < t.problem.Rows && !t.Refit { // one pass would break the limit
		sample, err := problem.OnSample(rows, affordable, stepper.random)
		if err != nil {
			return from, err
		}
		rows, steps, settings.Tolerance, settings.MaxIterations = sample, 0, 0, 0
	}
	s, err := stepper.finish(ctx, rows, from, settings, steps, allotted)
	if err == nil && s.Selection == nil {
		for k := range s.History {
			s.History[k].Iterations += rounds
		}
		s.History = append(from.History, s.History...)
	}
	if err == nil {
		s.Penalized().Iterations += rounds
	}
	return s, err
}
