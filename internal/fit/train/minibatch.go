package train

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/train/adamw"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/losses"
)

// adamWJob is a fit that begins with AdamW on mini-batches. Users know that as the mini-batch phase.
type adamWJob struct {
	*job
	batched adamw.Problem
	file    checkpointFile
	runs    []*adamw.Run
	begun   int // runs that a checkpoint keeps
}

func (j *job) fitByAdamW(ctx context.Context) (outcome Outcome, err error) {
	a := &adamWJob{job: j}
	if a.batched, err = j.problemForAdamW(); err != nil {
		return outcome, err
	}
	if a.file, err = openCheckpoint(j, a.batched); err != nil {
		return outcome, fmt.Errorf("the checkpoint %s: %w", j.Checkpoint, err)
	}
	if j.Searches() {
		outcome.Outcome, err = tune.SearchNet(ctx, j.problem, tune.Engines{Exact: a.newExactTrainer, AdamW: a.newTrainer, Affords: a.affords}, j.Options.Options)
	} else {
		outcome.Outcome = new(tune.Outcome)
		outcome.Solution, err = a.fitAtLambda(ctx)
	}
	if err != nil {
		return outcome, err
	}
	for _, run := range a.runs {
		outcome.Passes += run.Rows / float64(j.problem.Rows)
	}
	if k := slices.IndexFunc(*j.phases, func(p Phase) bool { return p.Method == adamWMethod }); k >= 0 {
		times := &outcome.Penalized().Times
		times.MiniBatch, times.Total = (*j.phases)[k].Time, times.Total+(*j.phases)[k].Time
	}
	outcome.Warnings = append(outcome.Warnings, a.file.warnings...)
	return outcome, nil
}

func (j *job) problemForAdamW() (batched adamw.Problem, err error) {
	p := j.problem
	batched = adamw.Problem{
		Program: (*plan.Program)(p.Graph), Inputs: p.Inputs, Loss: p.Loss, Targets: p.Targets, Offsets: p.Offsets, RowWeights: p.RowWeights,
		Start: p.Start, Lambda: p.Lambda, Predictive: j.Searches(), Pruner: j.pruner, Budget: j.Budget,
		ByInput: p.Layout.ByInput, Seed: j.Seed, Team: p.Team,
		Score: func(b losses.Batch, weights []float64) adamw.Score { return adamw.Score(p.ScoreBatch(b, weights)) },
	}
	switch {
	case !(p.Lambda >= 0) || math.IsInf(p.Lambda, 1):
		return batched, fmt.Errorf("lambda is %v, and must be finite and not negative", p.Lambda)
	case p.Lambdas != nil:
		batched.Lambda = p.Lambdas[len(p.Lambdas)-1]
	case j.Searches():
		batched.Lambda, batched.AdaptsLambda = j.noise.BatchLambda(1), true
	}
	if p.Together != nil && p.Together.Len() > 1 {
		if _, batched.Aside, err = p.Together.Holdout(adamw.ShareAside(p.Rows), p.Labels(), j.Seed); err != nil {
			return batched, err
		}
	}
	batched.Blocks, err = p.Blocks()
	return batched, err
}

// batchedOn returns the problem of one fold.
func (a *adamWJob) batchedOn(fold tune.Fold) adamw.Problem {
	batched := a.batched
	if batched.Held = fold.HeldRows; fold.LaterRows != nil {
		batched.RowWeights = a.problem.Shares()
		for _, row := range fold.LaterRows {
			batched.RowWeights[row] = 0
		}
	}
	return batched
}

// fitAtLambda makes one whole run on all rows.
func (a *adamWJob) fitAtLambda(ctx context.Context) (tune.Solution, error) {
	const share = 0.75 // of the time; the rest is for the certificate
	t := &adamWTrainer{adamWJob: a, fold: tune.Fold{Rows: a.problem.Problem, Settings: a.Settings, Strength: 1}}
	allotted := tune.Allot(ctx, a.TimeLimited, a.problem.Team)
	if err := t.runFirstRounds(ctx, adamw.Rounds, allotted.Part(share)); err != nil {
		return tune.Solution{}, err
	}
	return t.polish(ctx, allotted)
}

func (a *adamWJob) newRun(batched adamw.Problem) *adamw.Run {
	a.runs = append(a.runs, adamw.NewRun(batched))
	return a.runs[len(a.runs)-1]
}
