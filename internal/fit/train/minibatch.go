package train

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/fit/train/adamw"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/losses"
)

// adamWEngine trains a net by AdamW on mini-batches with gradual pruning, and ends with exact steps.
// Users know its first part as the mini-batch phase.
type adamWEngine struct{ Options }

func (e adamWEngine) Fit(ctx context.Context, p *problem.Problem) (*tune.Outcome, error) {
	batched, err := e.problemOf(p)
	if err != nil {
		return nil, err
	}
	start, run := time.Now(), adamw.NewRun(batched)
	file, err := resume(run, e.Checkpoint, p.Team)
	if err != nil {
		return nil, fmt.Errorf("the checkpoint %s: %w", e.Checkpoint, err)
	}
	if err := e.runRounds(ctx, run, &file); err != nil {
		return nil, err
	}
	s, trial, err := polish(ctx, p, e.Options, run, time.Since(start))
	if err != nil {
		return nil, err
	}
	o := &tune.Outcome{Solution: s, Passes: run.Rows / float64(p.Rows), Warnings: file.warnings}
	if e.Searches() {
		chosen := tune.Point{Lambda: s.Lambda, Size: p.Layout.Size(s.Result.X), Refit: s.Selection != nil, History: s.History}
		o.Path, o.Choice = roundsPath(run.History, trial, run.Searches(), e.Budget, chosen)
	}
	return o, nil
}

func (e adamWEngine) problemOf(p *problem.Problem) (batched adamw.Problem, err error) {
	batched = adamw.Problem{
		Program: (*plan.Program)(p.Graph), Inputs: p.Inputs, Loss: p.Loss, Targets: p.Targets, RowWeights: p.RowWeights,
		Start: p.Start, Lambda: p.Lambda, Predictive: e.Searches(), Search: e.Validation != nil,
		Weights: e.Budget.Weights, ByInput: p.Layout.ByInput, Seed: e.Seed, Team: p.Team,
		Score: func(b losses.Batch, weights []float64) adamw.Score { return adamw.Score(p.ScoreBatch(b, weights)) },
	}
	if !(p.Lambda >= 0) || math.IsInf(p.Lambda, 1) {
		return batched, fmt.Errorf("lambda is %v, and must be finite and not negative", p.Lambda)
	}
	if batched.Blocks, err = p.Blocks(); err != nil || !e.Searches() {
		return batched, err
	}
	batched.Lambda = tune.FirstTrial(p)
	if _, err := prune.New(p.Penalty, p.Layout, e.Budget); err != nil { // it refuses a budget that cannot be kept
		return batched, err
	}
	if e.Budget.Inputs > 0 {
		batched.Quotas = []prune.Quota{{Sets: p.Layout.ByInput, Most: e.Budget.Inputs}}
	}
	if e.Budget.Units > 0 {
		layers, err := prune.UnitQuotas(p.Graph, e.Budget.Units)
		batched.Quotas = append(batched.Quotas, layers...)
		return batched, err
	}
	return batched, nil
}

// runRounds goes on to the end of the run or of the context.
func (e adamWEngine) runRounds(ctx context.Context, run *adamw.Run, file *checkpointFile) error {
	for run.RoundsLeft() > 0 && ctx.Err() == nil {
		if err := run.Next(ctx, e.roundDeadline(ctx, run.RoundsLeft())); err != nil {
			if errors.Is(err, ctx.Err()) {
				break
			}
			return err
		}
		if report := e.Settings.Progress; report != nil {
			progress := roundProgress(run.History, len(run.History)-1)
			progress.Done = run.Done()
			report(progress)
		}
		file.saveIfDue()
	}
	file.save()
	return nil
}

// roundDeadline gives a round its share of the time limit, or is zero if there is none. The shares
// fall linearly, since early rounds have the most weights.
func (e adamWEngine) roundDeadline(ctx context.Context, roundsLeft int) time.Time {
	const reserve = 4 // one part in so many is for the work between rounds, and for the certificate
	deadline, limited := ctx.Deadline()
	if !limited || e.TimeLimit == 0 {
		return time.Time{}
	}
	left := time.Until(deadline) - e.TimeLimit/reserve
	return time.Now().Add(2 * left / time.Duration(roundsLeft+1))
}
