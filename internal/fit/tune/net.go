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
	if room := min(o.Budget.Weights, p.Layout.Weights); len(s.folds) > 0 && !outcome.Canceled() && float64(point.Weights) < nearly*float64(room) {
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

// train finds the first net. Exact steps take over from AdamW if there is very little noise, or if a few of
// them lower the held-out loss by much. They then prune for themselves, since they can tell apart weights
// that AdamW could not.
func (s *netSearch) train(ctx context.Context, engines Engines) error {
	const much = 0.75
	if engines.AdamW == nil {
		s.use(engines.Exact, 1)
		if _, err := s.begin(ctx); err != nil {
			return err
		}
		return s.converge(ctx)
	}
	s.use(engines.AdamW, 1)
	if _, err := s.begin(ctx); err != nil || len(s.folds) == 0 || s.problem.Lambdas != nil {
		return err
	}
	first := s.lead.anchor.Result
	takesOver := engines.Affords(first.Loss, first.Nonzeros) && !s.isLate()
	if takesOver {
		s.use(engines.Exact, 1)
	}
	if takesOver && !s.noise.IsSlight(first.Loss) {
		var err error
		if takesOver, err = s.followResidual(ctx, much); err != nil {
			return err
		}
	}
	if !takesOver {
		return s.restrain(ctx, engines.AdamW)
	}
	if _, err := s.begin(ctx); err != nil {
		return err
	}
	return s.converge(ctx)
}

// restrain trains ever smaller nets from the start, for as long as the last one overfits and is the best.
// Brief steps of AdamW cannot undo what a net has learnt by heart.
func (s *netSearch) restrain(ctx context.Context, engine func(Fold) Trainer) error {
	const (
		mostTimes, factor = 3, 4.0
		overfit           = 0.85 // a training loss below this share of the held-out loss
	)
	last := s.found[0].point
	for k, restraint := 0, factor; k < mostTimes && last.Training.Loss < overfit*last.Validation.Loss && !s.isLate(); k, restraint = k+1, restraint*factor {
		s.use(engine, restraint)
		if gained, err := s.begin(ctx); err != nil || !gained {
			return err
		}
		last = s.found[len(s.found)-1].point
	}
	return nil
}

func (s *netSearch) use(engine func(Fold) Trainer, restraint float64) {
	for _, c := range s.all() {
		c.trainer = engine(Fold{Rows: c.rows, HeldRows: c.heldRows, Held: c.held, Settings: c.settings, Restraint: restraint})
	}
}

func (s *netSearch) isLate() bool { return s.time.Used() > movesUntil }

// begin gives the lead most of the time, since a sound model matters more than a good choice.
func (s *netSearch) begin(ctx context.Context) (gained bool, err error) {
	left := len(s.folds)
	return s.step(ctx, trainingShare, 1, func(ctx context.Context, c *continuation) (reached Solution, err error) {
		time, passed := s.time.Part(beginningTime), []Point(nil)
		if c != s.lead {
			time, left = s.time.Part(beginningTime/float64(left+1)), left-1
		}
		if reached, passed, err = c.trainer.Begin(ctx, time); len(s.found) == 0 && (c == s.lead || c == s.folds[0]) {
			s.passed = passed
		}
		return reached, err
	})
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

// followResidual goes on at the λ that suits what the last net leaves unexplained.
func (s *netSearch) followResidual(ctx context.Context, share float64) (gained bool, err error) {
	last := s.lead.last.Penalized()
	lambda := min(s.lead.last.Lambda, s.noise.Lambda(s.noise.Unexplained(last.Loss, last.Nonzeros)))
	return s.retrain(ctx, share, lambda, 0)
}

// converge takes exact steps for as long as the held-out rows gain from them.
func (s *netSearch) converge(ctx context.Context) error {
	const mostMoves, worthwhile = 12, 0.95
	for k := 0; k < mostMoves && len(s.found) > 0 && !s.canceled && s.problem.Lambdas == nil && !s.isLate(); k++ {
		if _, err := s.followResidual(ctx, 1); err != nil {
			return err
		}
		values := s.found.losses()
		before, after := values[len(values)-2], values[len(values)-1]
		if after < before { // it is the same net, further on
			s.found = slices.Delete(s.found, len(values)-2, len(values)-1)
		}
		if !(after < worthwhile*before) {
			break
		}
	}
	return nil
}
