package train

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/optim"
)

// cuts is how often gradual pruning cuts. The quadratic model holds only nearby, so a cut must be small
// enough for a few steps to repair it.
const cuts = 10

// Begin implements [tune.Trainer]. Early steps need not be accurate, so each stage has its own sample of
// the rows. The first stages warm the net up, and each later one cuts it by the same share. A fit that is
// behind its time skips stages.
func (t *exactTrainer) Begin(ctx context.Context, allotted tune.Allotment) (s tune.Solution, passed []tune.Point, err error) {
	s, warmUps, err := t.start(ctx, allotted)
	if err != nil {
		return s, nil, err
	}
	net, stages, first := prune.NewNet(s.Result.X), warmUps, 0
	if t.HasBudget() {
		stages += cuts
	}
	for stage := 1; stage <= stages; stage++ {
		if stage = max(stage, int(allotted.Used()*float64(stages))); ctx.Err() != nil {
			stage = stages
		}
		sample, err := t.sample(s)
		if err == nil && stage > warmUps && ctx.Err() == nil {
			passed, err = t.noteIfOverBudget(passed, s, sample)
		}
		if err == nil && stage > warmUps {
			done := float64(stage-warmUps) / cuts
			first = cmp.Or(first, s.Result.Nonzeros)
			s, err = t.cut(ctx, sample, s, net, prune.Limit{Weights: prune.Between(first, t.fold.Weights, 1-done), Done: done})
		}
		if err == nil {
			s, err = t.repair(ctx, sample, s, float64(stage)/float64(stages+1))
		}
		if err != nil {
			return s, nil, err
		}
	}
	if t.problem.Lambdas != nil || t.Refit { // the search will take the net as it is
		s, err = t.Retrain(ctx, s, s.Lambda, 0, allotted)
	}
	return s, passed, err
}

// start returns the first net, and how many stages it needs before its weights say what matters.
func (t *exactTrainer) start(ctx context.Context, allotted tune.Allotment) (s tune.Solution, warmUps int, err error) {
	const (
		cold, warm  = 4, 2
		warmingTime = 0.3
		unexplained = 1e-3 // as expected of a net that AdamW hands over
	)
	p := t.problem
	if t.session.Tau = 0; t.warmStart != nil {
		x, err := t.warmStart(ctx, t.fold, allotted.Part(warmingTime))
		s = t.unscored(x, t.noise.Lambda(unexplained))
		s.Result.Loss = 0 // so that its steps are precise ones
		return s, warm, err
	}
	x, lambda := p.Start, t.noise.Lambda(1)
	if t.triesStarts() {
		if x, lambda, err = t.bestStart(ctx, t.fold.Rows, allotted.Part(warmingTime)); err != nil {
			return s, 0, err
		}
	}
	if p.Lambdas != nil {
		lambda = p.Lambdas[len(p.Lambdas)-1]
	}
	return t.unscored(x, lambda), cold, nil
}

// repair takes one stage's steps on a sample, at a λ that suits so few rows. If that parts the inputs from
// the outputs, it tries again with less. It then lowers λ to suit the residual.
func (t *exactTrainer) repair(ctx context.Context, sample optim.Problem, from tune.Solution, done float64) (s tune.Solution, err error) {
	const (
		work, fewestSteps, mostSteps = 5e8, 3, 20 // a smaller net gets more steps
		mostTries, factor            = 4, 10      // if a thousandth of λ leaves no way through either, there is nothing to learn
	)
	rows, settings := t.rowsOf(sample), t.fold.Settings
	steps := int(max(fewestSteps, min(work/t.stepCost(rows, from.Result.Nonzeros), mostSteps)))
	settings.MaxIterations = min(steps, cmp.Or(settings.MaxIterations, steps))
	if report := settings.Progress; report != nil {
		settings.Progress = func(p optim.Progress) {
			p.Done = done
			report(p)
		}
	}
	lambda, given := from.Lambda, t.problem.Lambdas != nil
	for try := 1; ; try, lambda = try+1, lambda/factor {
		if s, err = t.run(ctx, sample, from, lambda*float64(t.rows)/float64(rows), settings); err != nil {
			return s, err
		}
		if given || try == mostTries || t.pruner.Connects(s.Result.X) || !t.pruner.Connects(from.Result.X) {
			break
		}
	}
	if s.Lambda = lambda; !given {
		s.Lambda = min(lambda, t.noise.Lambda(t.noise.Unexplained(s.Result.Loss, s.Result.Nonzeros*t.rows/rows)))
	}
	return s, nil
}

// noteIfOverBudget puts a net before the larger ones that were passed.
func (t *exactTrainer) noteIfOverBudget(passed []tune.Point, s tune.Solution, sample optim.Problem) (_ []tune.Point, err error) {
	point := tune.Point{Lambda: s.Lambda, Size: t.problem.Layout.Size(s.Result.X), OverBudget: true}
	if t.Budget.Admits(point.Size) {
		return passed, nil
	}
	if point.Training, err = t.problem.NewSample(sample, 1).Score(s.Result.X); err == nil && t.fold.Held != nil {
		point.Validation = new(problem.Score)
		*point.Validation, err = t.fold.Held.Score(s.Result.X)
	}
	return slices.Insert(passed, 0, point), err
}

// cut prunes a solution by the curvature of a sample, or if the context ends, by the sizes of its weights.
// Room that is left over goes to the zeros with the most to gain.
func (t *exactTrainer) cut(ctx context.Context, sample optim.Problem, from tune.Solution, net prune.Net, limit prune.Limit) (s tune.Solution, err error) {
	start, before := time.Now(), from.Penalized()
	copy(net.X, before.X)
	h, gains, err := t.measure(ctx, sample, before)
	if err != nil && errors.Is(err, ctx.Err()) {
		h, gains = prune.Diagonal(make([]float64, len(net.X))), make([]float64, len(net.X))
	} else if err != nil {
		return s, err
	}
	if left := t.pruner.Cut(net, h, limit); left < limit.Weights {
		t.pruner.Regrow(net, gains, limit.Weights-left)
	}
	s = t.unscored(slices.Clone(net.X), from.Lambda)
	s.Support, s.Result.Loss = net.Support(), before.Loss
	t.phases.add(surgeonMethod, 1, time.Since(start))
	return s, nil
}

// measure returns the curvature, damped as the last step's was, and what each weight has to gain from
// moving: gradient²/curvature.
func (t *exactTrainer) measure(ctx context.Context, sample optim.Problem, at *optim.Result) (h *prune.Curvature, gains []float64, err error) {
	const leastDamping = 0.01 // of the loss; τ fades once the steps are short
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	if sample.Ranks == nil { // ranks can only stop together
		defer forward.StopWhen(sample.Model, ctx.Err)()
	}
	q, err := problem.Expand(sample, at.X)
	if err != nil {
		return nil, nil, err
	}
	gains = make([]float64, len(at.X))
	for i, slope := range q.Gradient {
		if q.Diagonal[i] > 0 {
			gains[i] = slope * slope / q.Diagonal[i]
		}
	}
	h, err = t.pruner.Measure(at.X, q.Diagonal, q.Block, t.session.Tau+leastDamping*at.Loss)
	return h, gains, err
}
