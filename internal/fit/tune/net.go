package tune

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/optim"
)

// netSearch goes from the best net so far in one direction after another. Each continuation's anchor
// is its own version of that net.
type netSearch struct {
	*search
	problem *problem.Problem
	options Options
	noise   Noise
	time    Allotment
	passed  []Point
	isExact bool // exact steps have the net
}

// SearchNet trains a net down to the budget, chooses its λ and size by the held-out rows, and trains the
// chosen net further on all rows. Each fold prunes for itself.
func SearchNet(ctx context.Context, p *problem.Problem, engines Engines, o Options) (*Outcome, error) {
	common, err := newSearch(ctx, p, nil, o)
	if err != nil {
		return nil, err
	}
	s := &netSearch{search: common, problem: p, options: o, noise: NoiseOf(p), time: Allot(ctx, o.TimeLimited, p.Team)}
	if err = s.train(ctx, engines); err == nil && len(s.folds) > 0 {
		err = s.explore(ctx)
	}
	if failed(err) {
		return nil, err
	}
	slices.SortStableFunc(s.found, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.point.Lambda, a.point.Lambda), a.point.Weights-b.point.Weights)
	})
	outcome := s.outcome(o.Validation, len(s.found))
	if s.isExact && o.Validation == nil && !s.canceled {
		outcome.Choice.Chosen = s.found.middleOfTies()
		outcome.Solution = s.found[outcome.Choice.Chosen].solution
	}
	if outcome.Path = append(outcome.Path, s.passed...); s.canceled {
		return outcome, nil
	}
	s.meter.next(1)
	if outcome.Solution, err = s.found[outcome.Choice.Chosen].trainer.Finish(ctx, outcome.Solution, s.time.Part(finishingTime)); err != nil {
		return nil, err
	}
	const work = 1e9 // multiply-adds, beyond which a sample will do
	training, err := sampleToScore(p, p.Problem, work)
	if err != nil {
		return nil, err
	}
	point := &outcome.Path[outcome.Choice.Chosen]
	point.Size, point.History, point.Refit = p.Layout.Size(outcome.Result.X), outcome.History, outcome.Selection != nil
	const nearly = 0.8 // the penalty drops a few weights at any λ
	if room := min(o.Budget.Weights, p.Layout.Weights); len(s.folds) > 0 && len(s.found) > 1 && !outcome.Canceled() && float64(point.Weights) < nearly*float64(room) {
		outcome.Choice.Supported = point.Weights
	}
	point.Training, err = training.Score(outcome.Result.X)
	return outcome, err
}

// Under a time limit, these shares of what is left go to the first net, to a move, and to the last training. No move
// begins once the share movesUntil of the whole has passed.
const beginningTime, movingTime, finishingTime, movesUntil = 0.55, 0.15, 0.6, 0.65

// The shares of the progress that is left which a whole training and a move stand for.
const trainingShare, moveShare = 0.5, 0.12

// sampleToScore returns as many of some rows as can be scored with so many multiply-adds.
func sampleToScore(p *problem.Problem, rows optim.Problem, work float64) (*problem.Sample, error) {
	const fewest = 512
	rows, err := problem.OnSample(rows, max(fewest, int(work/p.RowCost())), rand.New(rand.NewPCG(0, 0)))
	if err != nil {
		return nil, err
	}
	return p.NewSample(rows, 1), nil
}

func (s *netSearch) use(engine func(Fold) Trainer, weights int, strength float64) {
	for _, c := range s.all() {
		c.trainer = engine(Fold{Rows: c.rows, HeldRows: c.heldRows, LaterRows: c.laterRows, Held: c.held, Settings: c.settings, Weights: weights, Strength: strength})
	}
}

func (s *netSearch) isLate() bool { return s.time.Used() > movesUntil }

// begin gives the lead most of the time, since a sound model matters more than a good choice.
func (s *netSearch) begin(ctx context.Context) error {
	left, isFirst := len(s.folds), s.passed == nil
	_, err := s.step(ctx, trainingShare, 1, func(ctx context.Context, c *continuation) (Solution, error) {
		time := s.time.Part(beginningTime)
		if c != s.lead {
			time, left = s.time.Part(beginningTime/float64(left+1)), left-1
		}
		reached, passed, err := c.trainer.Begin(ctx, time)
		if isFirst && (c == s.lead || c == s.folds[0]) {
			s.passed = passed
		}
		return reached, err
	})
	if err != nil {
		return err
	}
	return s.adoptFromFolds()
}

// adoptFromFolds gives the lead a fold's new net if that fits all rows far better than its own. Pruning to
// a tight budget is partly luck, and the folds' score would not show the lead's.
func (s *netSearch) adoptFromFolds() error {
	const farBetter = 0.75
	added := &s.found[len(s.found)-1]
	for _, fold := range s.all()[1:] {
		score, err := s.training.Score(fold.last.Result.X)
		if err != nil {
			return err
		}
		if score.Loss < farBetter*added.point.Training.Loss {
			if s.lead.anchor.Result == s.lead.last.Result {
				s.lead.anchor = fold.last
			}
			s.lead.last, added.solution = fold.last, fold.last
			added.point.Lambda, added.point.Size, added.point.Training = fold.last.Lambda, s.layout.Size(fold.last.Result.X), score
		}
	}
	return nil
}

// step makes a move. Its nets become the anchors if their loss is below a share of the least so far.
func (s *netSearch) step(ctx context.Context, progress, share float64, next move) (gained bool, err error) {
	s.share = progress
	added, err := s.try(ctx, func(ctx context.Context, c *continuation) (_ Solution, err error) {
		c.last, err = next(ctx, c)
		return c.last, err
	})
	if err != nil {
		return false, err
	}
	added.trainer = s.lead.trainer
	values := s.found.losses()
	last := len(values) - 1
	if gained = last == 0 || values[last] < share*floats.Min(values[:last]); gained {
		for _, c := range s.all() {
			c.anchor, c.anchorTrainer = c.last, c.trainer
		}
	}
	return gained, nil
}

func (s *netSearch) retrain(ctx context.Context, share, lambda float64, weights int) (gained bool, err error) {
	return s.step(ctx, moveShare, share, func(ctx context.Context, c *continuation) (Solution, error) {
		return c.trainer.Retrain(ctx, c.last, lambda, weights, s.time.Part(movingTime/float64(len(s.all()))))
	})
}
