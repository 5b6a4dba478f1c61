package tune

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/optim"
)

// foldTolerance is the relative gap of a linear model that is only there to be scored.
const foldTolerance = 1e-4

// search makes the same moves on all rows and in each fold, and scores where they lead.
type search struct {
	// lead finds the models to choose among. It trains on all rows, except for a net under a
	// holdout: there it is the one fold, and only the chosen net goes on to all rows.
	lead     *continuation
	folds    []*continuation
	training *problem.Sample // the lead's rows

	layout     problem.Layout
	classifies bool

	meter *meter
	share float64 // of the progress that is left, which the next move stands for

	constant []float64 // the best, for all rows

	found    candidates
	canceled bool
	warnings []string
}

// move takes a continuation to its next model.
type move func(context.Context, *continuation) (Solution, error)

func toLambda(lambda float64) move {
	return func(ctx context.Context, c *continuation) (Solution, error) { return c.fit(ctx, lambda) }
}

// newSearch has no folds if the context ends while it copies their rows.
func newSearch(ctx context.Context, p *problem.Problem, solver Solver, o Options) (*search, error) {
	split, err := newSplit(p, o.Validation, o.Seed)
	if err != nil {
		return nil, err
	}
	s := &search{
		lead: newContinuation(solver, p.Problem, o), layout: p.Layout, classifies: p.Classes != nil, warnings: split.warnings,
		meter: &meter{report: o.Settings.Progress, counts: !p.Graph.Linear()}, share: 2.0 / pathLength, constant: p.BestConstant(),
	}
	for k := range split.held {
		if ended(ctx) {
			s.folds = nil
			break
		}
		training, held, err := split.holdOut(p, k)
		if err != nil {
			return nil, err
		}
		fold := newContinuation(solver, training, o)
		fold.held, fold.heldRows, fold.settings.Progress, s.folds = held, split.rowsOf(k), s.meter.advance, append(s.folds, fold)
		if fold.laterRows = split.laterRows(k); p.Graph.Linear() {
			fold.settings.Tolerance = cmp.Or(o.Settings.Tolerance, foldTolerance)
		}
		if split.held == 1 && !p.Graph.Linear() {
			s.lead = fold
		}
	}
	if s.lead.settings.Progress = s.meter.show; p.Graph.Linear() {
		s.training = p.NewSample(s.lead.rows, 1)
		return s, nil
	}
	const work = 6e6 // multiply-adds for each net that is tried
	s.training, err = sampleToScore(p, s.lead.rows, work)
	return s, err
}

// all returns the lead and the folds, each once.
func (s *search) all() []*continuation {
	return slices.Compact(append([]*continuation{s.lead}, s.folds...))
}

// ended reports whether a search must stop.
func ended(ctx context.Context) bool { return ctx.Err() != nil }

// errCanceled cuts a search short. What it has found still stands, so the user gets a status and no error.
var errCanceled = errors.New("the context has ended")

// try makes a move with every continuation, and returns the candidate that it adds. If the context
// ends meanwhile the error is errCanceled, and it adds one only if there is no other.
func (s *search) try(ctx context.Context, next move) (*candidate, error) {
	var added candidate
	var scores []problem.Score
	for _, c := range s.all() {
		s.meter.next(1 - math.Pow(1-s.share, 1/float64(len(s.all()))))
		reached, err := next(ctx, c)
		if err != nil {
			return nil, err
		}
		if c == s.lead {
			added.solution = reached
		}
		if s.canceled = ended(ctx); s.canceled {
			break
		}
		if c.held != nil {
			score, err := c.held.Score(reached.Result.X)
			if scores, added.parts = append(scores, score), append(added.parts, c.held.Parts()...); err != nil {
				return nil, err
			}
		}
	}
	if s.canceled && len(s.found) > 0 {
		return nil, errCanceled
	}
	own := added.solution
	added.point = Point{Lambda: own.Lambda, Size: s.layout.Size(own.Result.X), Refit: own.Selection != nil, History: own.History}
	var err error
	if added.point.Training, err = s.training.Score(own.Result.X); err != nil {
		return nil, err
	}
	if !s.canceled {
		added.point.Validation = s.pool(scores)
	}
	if s.found = append(s.found, added); s.canceled {
		return nil, errCanceled
	}
	return &s.found[len(s.found)-1], nil
}

// dropLast takes back the candidate that was added last.
func (s *search) dropLast() { s.found = s.found[:len(s.found)-1] }

// pool returns the score over all folds, or nil if there are none.
func (s *search) pool(scores []problem.Score) *problem.Score {
	switch len(scores) {
	case 0:
		return nil
	case 1:
		return &scores[0]
	}
	var values, weights []float64
	for k, score := range scores {
		values, weights = append(values, score.Loss), append(weights, s.folds[k].held.Share)
	}
	weights = rows.Shares(weights, len(weights))
	pooled := new(problem.Score)
	pooled.Loss, pooled.StandardError = problem.MeanAndError(nil, values, weights)
	for k, score := range scores {
		if s.classifies {
			pooled.Error += weights[k] * score.Error
		} else {
			pooled.Error = math.Hypot(pooled.Error, math.Sqrt(weights[k])*score.Error)
		}
	}
	return pooled
}

// outcome chooses among the candidates as [candidates.choose] does.
func (s *search) outcome(validation *Validation, full int) *Outcome {
	choice := s.found.choose(validation, full)
	switch choice.Folds = len(s.folds); {
	case validation == nil:
		choice.By = ByBudget
	case choice.Folds == 1:
		choice.By = ByHoldout
	default:
		choice.By = ByCrossValidation
	}
	o := &Outcome{Solution: s.found[choice.Chosen].solution, Choice: &choice, Warnings: s.warnings}
	for _, c := range s.found {
		o.Path = append(o.Path, c.point)
	}
	held := 0.0
	for _, fold := range s.folds {
		o.ConstantLoss += fold.held.Share * fold.held.ConstantLoss(s.constant)
		held += fold.held.Share
	}
	o.ConstantLoss /= cmp.Or(held, 1)
	if s.canceled {
		o.Result.Status = optim.Canceled
		o.Warnings = append(o.Warnings, "the search for lambda was stopped early, and this is the best model so far")
	}
	return o
}

// failed reports whether an error is more than the end of the context.
func failed(err error) bool { return err != nil && !errors.Is(err, errCanceled) }
