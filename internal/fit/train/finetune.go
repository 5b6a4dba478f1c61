package train

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/fit/train/adamw"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// fineTune prunes a trained net in stages, with AdamW between and after them. It makes one run, and no search.
func (j *job) fineTune(ctx context.Context) (outcome Outcome, err error) {
	run, err := j.newFineTuning()
	if err != nil {
		return outcome, err
	}
	const share = 0.95 // of the time; the rest allows for a cut that has to follow its end
	allotted := tune.Allot(ctx, j.TimeLimited, j.problem.Team).Part(share)
	for run.Round < run.Rounds && err == nil {
		// When time is short, the stages that lie behind the clock are taken at once.
		run.Round = min(max(run.Round, int(allotted.Used()*float64(run.Rounds))), max(run.Round, run.Cuts-1))
		if ctx.Err() != nil {
			run.Round = max(run.Round, run.Cuts-1)
		}
		if start := time.Now(); run.Round < run.Cuts {
			if err = run.Cut(float64(run.Round+1) / float64(run.Cuts)); err != nil {
				break
			}
			j.phases.add(surgeonMethod, 1, time.Since(start))
		}
		start, steps, round := time.Now(), run.Steps, float64(run.Round)
		err = run.Train(ctx, func() float64 { return allotted.Used()*float64(run.Rounds) - round })
		if j.phases.add(adamWMethod, run.Steps-steps, time.Since(start)); err == nil && j.Settings.Progress != nil {
			progress := roundProgress(run.History, len(run.History)-1)
			progress.Done = float64(run.Round) / float64(run.Rounds)
			j.Settings.Progress(progress)
		}
		if ctx.Err() != nil {
			break
		}
	}
	if err == nil && run.Round < run.Cuts {
		err = run.Cut(1)
	}
	if err != nil {
		return outcome, err
	}
	return Outcome{Outcome: j.fineTuned(ctx, run), Phases: *j.phases, Passes: run.Rows / float64(j.problem.Rows)}, nil
}

func (j *job) fineTuned(ctx context.Context, run *adamw.FineTuning) *tune.Outcome {
	o, x := new(tune.Outcome), run.Result()
	for k := range run.History {
		o.History = append(o.History, roundProgress(run.History, k))
	}
	o.Result = &optim.Result{Status: optim.EarlyStop, X: x, Progress: o.History[len(o.History)-1]}
	if o.Result.Nonzeros = j.problem.Layout.Size(x).Weights; ctx.Err() != nil {
		o.Result.Status = optim.Canceled
	}
	if j.HasBudget() {
		o.Choice = &tune.Choice{By: tune.ByBudget, Chosen: -1, Best: -1, OneStandardError: -1}
	}
	return o
}

func (j *job) newFineTuning() (*adamw.FineTuning, error) {
	p := j.problem
	frozen, err := named(p.Graph, j.Freeze)
	if err != nil {
		return nil, err
	}
	dense, err := named(p.Graph, j.Dense)
	if err != nil {
		return nil, err
	}
	batched, err := j.problemForAdamW()
	if err != nil {
		return nil, err
	}
	if j.HasBudget() {
		// The default penalty says which weights go together. A weight in no block is always kept.
		blocks := slices.DeleteFunc(batched.Blocks, func(block penalties.Block) bool {
			return slices.ContainsFunc(block.Weights, func(i int) bool { return (frozen[i] || dense[i]) && p.Start[i] != 0 })
		})
		if batched.Pruner, err = prune.New(p.Graph, blocks, p.Layout, j.Budget); errors.Is(err, prune.ErrOverBudget) {
			err = errors.New("the frozen and dense tensors already have more weights or inputs than may be kept")
		}
		if err != nil {
			return nil, err
		}
	}
	batched.Blocks, batched.Lambda = nil, 0
	course, loss := adamw.Course{Frozen: frozen, Distills: j.Distill != nil, Passes: j.Passes}, j.Distill
	if !course.Distills {
		loss, course.ConstantLoss = p.Loss, p.ConstantLoss()
	}
	if softmax, ok := problem.ValueOf[losses.Softmax](loss); ok {
		course.Classifier = softmax
	} else if logistic, ok := problem.ValueOf[losses.Logistic](loss); ok && p.Graph.Outputs() == 1 {
		course.Classifier = logistic
	}
	return adamw.NewFineTuning(batched, course)
}

// named marks the parameters of the tensors that match some patterns, in which * stands for any text.
func named(model *graph.Model, patterns []string) ([]bool, error) {
	marked := make([]bool, model.Size())
	for _, pattern := range patterns {
		matcher := regexp.MustCompile("^(?s)" + strings.ReplaceAll(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "?")), `\*`, ".*") + "$")
		var others []string
		for _, p := range model.Parameters() {
			if matcher.MatchString(p.Name) {
				copy(marked[p.Offset:], slices.Repeat([]bool{true}, p.Size))
			} else {
				others = append(others, p.Name)
			}
		}
		if len(others) == len(model.Parameters()) {
			return nil, fmt.Errorf("no tensor is named %q: the net has %q", pattern, others)
		}
	}
	return marked, nil
}
