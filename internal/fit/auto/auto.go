// Package auto chooses a model of a table within a budget.
//
// It first seeks accuracy alone. In each fold it fits lassos over the terms of each family, and nets, and the
// held-out rows decide how much of each goes into their mean, the teacher. Students of several kinds then
// come as near to the teacher as the budget allows. The kind that predicts the held-out rows best is made
// again from all rows.
package auto

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/features"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/terms"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/losses"
)

// Options say what to choose among.
type Options struct {
	// Budget bounds the weights and the knots together.
	Budget int
	// Folds is as in package proxscore.
	Folds int
	Seed  uint64
	// Progress, unless it is nil, is told the share of the work that is done, and the loss and the size of the latest model.
	Progress func(done, loss float64, size int)
}

// Outcome is the chosen model, and how it was found.
type Outcome struct {
	// Model takes a prepared row in Units, or as it is if those are nil.
	Model *graph.Model
	X     []float64
	Units *dataset.Scaler
	// Loss is the one that the model was fitted by, and TrainingLoss its mean.
	Loss         losses.Loss
	TrainingLoss float64
	LogLink      bool

	Description
	// Candidates are from the simplest on, and Constant is the score of a model with no inputs.
	Candidates    []Candidate
	Chosen, Folds int
	Constant      problem.Score
	Warnings      []string
}

// Candidate is a kind of student, with its mean size and its score over the folds.
type Candidate struct {
	Kind       Kind
	Size       int
	Validation problem.Score
}

const (
	// From holdoutRows on, one fifth of the rows is enough to choose by.
	holdoutRows = 12_500
	// mostRows bounds time and memory.
	mostRows = 200_000
)

// job is one fit.
type job struct {
	Options
	source *problem.Problem
	data   *dataset.Data // the rows that are used
	whole  terms.Problem // on all of them
	folds  []fold
	// linked says that whole has a log link that the source does not.
	linked bool
	inputs *netInputs
}

// fold has the shares of the rows that it trains on, and those rows.
type fold struct {
	tune.Part
	shares []float64
}

// Fit takes the problem of a linear model in the data's own units, in a single process. If the context
// ends, it makes the best of what it has.
func Fit(ctx context.Context, p *problem.Problem, o Options) (*Outcome, error) {
	j := &job{Options: o, source: p}
	warnings, err := j.setRows()
	if err != nil {
		return nil, err
	}
	members := j.fitLassos(ctx)
	nets, err := j.fitNets(ctx)
	if err != nil {
		return nil, err
	}
	t := j.stack(append(members, nets...))
	recipes, candidates := j.validateStudents(ctx, t)
	outcome := &Outcome{Loss: j.whole.Loss, LogLink: j.linked, Candidates: candidates, Chosen: choose(candidates), Folds: len(j.folds), Warnings: warnings}
	outcome.Constant = j.score(j.inFolds(func(_ int, p *terms.Problem) kernel.Matrix { return p.Constant().Predict(p.Set) }))
	fits, err := j.refit(ctx, t.members)
	if err != nil {
		return nil, err
	}
	final := j.teach(ctx, &j.whole, t, fits, recipes[outcome.Chosen])
	outcome.TrainingLoss, outcome.Description = j.whole.MeanLoss(final.Outputs), final.describe(j.whole.Set)
	outcome.Model, outcome.X, err = final.lower(j.whole.Set, p.Graph.Inputs())
	if outcome.Size() > 0 {
		outcome.Units = j.whole.Set.Units
	}
	j.report(1, outcome.Candidates[outcome.Chosen].Validation.Loss, outcome.Size())
	return outcome, err
}

func (j *job) report(done, loss float64, size int) {
	if j.Progress != nil {
		j.Progress(done, loss, size)
	}
}

// setRows learns the features, and deals the rows into folds.
func (j *job) setRows() (warnings []string, err error) {
	p := j.source
	parts, warnings, err := tune.Parts(holdoutRows, p, tune.Validation{Folds: j.Folds}, j.Seed)
	if err != nil {
		return nil, err
	}
	used := slice.Sequence(p.Rows)
	if j.data = p.Data; p.Rows > mostRows {
		used = problem.Draw(p.Problem, mostRows, rand.New(rand.NewPCG(j.Seed, 0)))
		warnings = append(warnings, fmt.Sprintf("the model was chosen and trained on %d of the %d rows, drawn at random", mostRows, p.Rows))
		if j.data, err = p.Data.Subset(used); err != nil {
			return nil, err
		}
	}
	outputs := p.Graph.Outputs()
	j.whole = terms.Problem{
		Loss: p.Loss, Outputs: outputs, Targets: problem.Pick(p.Targets, used, outputs), Offsets: problem.Pick(p.Offsets, used, outputs),
		Shares: j.sharesOf(slice.Sequence(len(used)), len(used)), Seed: j.Seed,
	}
	among := func(rows []int) (places []int) {
		for _, row := range rows {
			if place, found := slices.BinarySearch(used, row); found {
				places = append(places, place)
			}
		}
		return places
	}
	for _, part := range parts {
		if part = (tune.Part{Training: among(part.Training), Held: among(part.Held)}); part.Training != nil && part.Held != nil {
			j.folds = append(j.folds, fold{part, j.sharesOf(part.Training, len(used))})
		}
	}
	if j.folds == nil {
		return nil, fmt.Errorf("the %d rows that were drawn leave none to hold out", len(used))
	}
	j.whole.Set, err = features.Learn(j.data)
	return warnings, err
}

// sharesOf weighs some of so many rows, and gives the others 0.
func (j *job) sharesOf(some []int, count int) []float64 {
	shares := make([]float64, count)
	for k, share := range rows.Shares(problem.Pick(j.data.RowWeights, some, 1), len(some)) {
		shares[some[k]] = share
	}
	return shares
}

// problemOf returns the problem of a fold.
func (j *job) problemOf(fold int) *terms.Problem {
	p := j.whole
	p.Shares, p.Seed = j.folds[fold].shares, p.Seed+uint64(fold)+1
	return &p
}

// inFolds does some work in all folds at once, and returns for each row the outputs of the fold that holds it out.
func (j *job) inFolds(work func(fold int, p *terms.Problem) kernel.Matrix) kernel.Matrix {
	pooled := kernel.NewMatrix(j.whole.Outputs, j.whole.Set.Rows)
	parallel.For(len(j.folds), func(_, fold int) {
		outputs := work(fold, j.problemOf(fold))
		for c := range outputs.Rows {
			for _, row := range j.folds[fold].Held {
				pooled.Row(c)[row] = outputs.Row(c)[row]
			}
		}
	})
	return pooled
}

// score rates the outputs for the held-out rows, by the source's loss.
func (j *job) score(pooled kernel.Matrix) problem.Score {
	var held []int
	for _, f := range j.folds {
		held = append(held, f.Held...)
	}
	all := j.whole.Batch(pooled)
	batch := losses.Batch{Outputs: all.Outputs, Targets: problem.Pick(all.Targets, held, all.Outputs), Predictions: problem.Pick(all.Predictions, held, all.Outputs)}
	if j.linked {
		kernel.Exp(batch.Predictions, batch.Predictions)
	}
	return j.source.ScoreBatch(batch, problem.Pick(j.whole.Shares, held, 1))
}

// suitsLogLink reports whether the target of the squared loss is never negative, and has a long upper tail.
func (j *job) suitsLogLink() bool {
	const skewed = 0.5
	_, isSquared := problem.ValueOf[losses.Squared](j.whole.Loss)
	targets := j.whole.Targets
	return isSquared && j.source.Offset == nil && j.whole.Outputs == 1 && slices.Min(targets) >= 0 && stat.Skew(targets, nil) > skewed
}

// choose returns the simplest candidate that is as good as any.
func choose(candidates []Candidate) int {
	const tie = 1.002
	least := math.Inf(1)
	for _, c := range candidates {
		least = min(least, c.Validation.Loss)
	}
	return max(0, slices.IndexFunc(candidates, func(c Candidate) bool { return c.Validation.Loss <= tie*least }))
}
