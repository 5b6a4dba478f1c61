package optim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Path solves one problem at one λ after another, each from the solution before.
// For a linear model it also keeps the gradient, the damping and what it can of the
// curvature, so that a further λ costs little more than its steps. It is not safe for concurrent use.
type Path struct {
	problem   Problem
	optimizer Optimizer
	state     *State // at the last solution, if that can be built on
	stepper   Stepper
	tolerance float64

	before       []float64 // the solution before the last
	beforeLambda float64

	visited  int  // values of λ
	compress bool // the rows may still be compressed
}

// NewPath returns a path that begins at the problem's start. The penalty's own λ is
// ignored. A nil optimizer is as in [Minimize].
func NewPath(problem Problem, optimizer Optimizer) *Path {
	problem, _ = problem.acrossRanks()
	return &Path{problem: problem, optimizer: optimizer, compress: true}
}

// Minimize is [Minimize] at the next λ.
func (p *Path) Minimize(ctx context.Context, lambda float64, settings Settings) (result *Result, err error) {
	defer p.problem.team().Enter().Leave(&err)
	defer recoverTo(&err)
	ctx = p.problem.team().Watch(ctx)
	switch {
	case p.problem.Penalty == nil:
		return nil, errors.New("there is no path without a penalty")
	case takesPublishedStep(p.optimizer):
		return nil, errors.New("the published step does not minimise, so it has no path: use the exact step")
	case lambda < 0 || !finite(lambda):
		return nil, fmt.Errorf("lambda is %v, and must be finite and not negative", lambda)
	}
	if err := settings.check(); err != nil {
		return nil, err
	}
	defer watch(ctx, p.problem.Model)()
	if result, err = p.visit(ctx, lambda, settings); err != nil {
		return nil, err
	}
	p.problem.Start = slices.Clone(result.X)
	return result, nil
}

func (p *Path) visit(ctx context.Context, lambda float64, settings Settings) (result *Result, err error) {
	s := p.state
	p.state = nil // until this run has ended well
	if p.visited++; s != nil && lambda > 0 && settings.Tolerance == p.tolerance {
		s.dropScreen()
		s.clock, s.forms = stopwatch{}, nil
		s.clock.enter(&s.clock.Other)
		s.certifiesStart(func() {
			s = p.compressed(ctx, s)
			p.resume(ctx, s, lambda)
		})
		if s.interrupted { // perhaps before it took up λ
			s.penalty.lambda = lambda
			s.at.objective = s.at.loss + s.penalty.valueAt(s.at.x)
		}
	} else if s, err = p.begin(ctx, lambda, settings.Tolerance); err != nil {
		return nil, err
	}
	if exact, ok := p.stepper.(*exactStepper); ok {
		exact.resume()
	} else if p.stepper, err = startOn(s, p.optimizer); err != nil {
		return nil, err
	}
	if result, err = takeSteps(ctx, s, p.stepper, settings); err != nil {
		return nil, err
	}
	if c, rounded := s.problem.Model.(*compressed); rounded && (result.Status == Stalled || result.Status == Converged && !c.vouches(s)) {
		return p.visit(ctx, lambda, settings) // on the true rows, which have more digits
	}
	// A net may be linearised elsewhere meanwhile, and a run that failed leaves τ useless.
	if s.problem.Model.Linear() && lambda > 0 && result.Status == Converged {
		p.state = s
	}
	return result, nil
}

func (p *Path) begin(ctx context.Context, lambda, tolerance float64) (*State, error) {
	problem, err := p.problem.withFunctionAsModel()
	if err != nil {
		return nil, err
	}
	if err := problem.check(); err != nil {
		return nil, err
	}
	p.stepper, p.before, p.tolerance = nil, nil, tolerance
	return newState(ctx, problem, lambda, tolerance)
}

// compressed returns a state like s on fewer rows, once that pays, and otherwise s.
func (p *Path) compressed(ctx context.Context, s *State) *State {
	if _, exact := p.stepper.(*exactStepper); !exact || !p.compress || !repaysCompressing(s, p.visited-1) {
		return s
	}
	p.compress = false
	problem, ok := compress(s)
	if !ok {
		return s
	}
	short, err := newState(ctx, problem, s.penalty.lambda, p.tolerance)
	if err != nil {
		return s
	}
	stepper, err := startOn(short, p.optimizer)
	if err != nil {
		return s
	}
	p.stepper, short.certifier.null = stepper, s.certifier.null
	short.clock = stopwatch{phase: &short.clock.Other, since: s.clock.since}
	return short
}

// resume gives a state another λ.
func (p *Path) resume(ctx context.Context, s *State, lambda float64) {
	last, lastLambda, lastOptimum := p.problem.Start, s.penalty.lambda, s.at.objective-s.certificate.gap
	s.penalty.lambda = lambda
	if exact, ok := p.stepper.(*exactStepper); ok && exact.cache != nil && s.certifier.hasGap {
		s.hide(lastLambda, lastOptimum)
	}
	s.penalty.spreadLambda()
	s.penalty.touchAt(s.at.x)
	s.at.objective, s.trial.objective = s.at.loss+s.penalty.valueAt(s.at.x), math.NaN()
	s.certifier.follow(ctx)
	if guess := p.foresee(s, lastLambda, lambda); guess == nil || !(s.Evaluate(guess) < s.at.objective) || !s.MoveTo(guess) {
		s.differentiate() // the last screen may have hidden some of the gradient
		s.certify(false)
	}
	p.before, p.beforeLambda = last, lastLambda
}

// resume readies a linear model's stepper for another λ.
func (e *exactStepper) resume() {
	if e.record.reset(); e.cache != nil {
		e.cache.onPath, e.cache.lastKKT, e.solvers.onColumns.landmark = true, 0, 0
	}
}

// foresee extends the line through the last two solutions, which is the lasso's path
// until a weight enters or leaves. A weight that would cross 0 stops there.
func (p *Path) foresee(s *State, lastLambda, lambda float64) []float64 {
	if p.before == nil || !s.penalty.convex {
		return nil
	}
	share := (lambda - lastLambda) / (lastLambda - p.beforeLambda)
	guess := p.before
	for i, x := range s.at.x {
		if guess[i] = x + share*(x-guess[i]); i < len(guess)-s.problem.Biases && !(guess[i]*x > 0) {
			guess[i] = 0
		}
	}
	s.penalty.confine(guess)
	return guess
}
