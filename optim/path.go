package optim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/compress"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/losses"
)

// Path solves one problem at one λ after another, each from the solution before: continuation
// with warm starts. For a linear model it also keeps the gradient, the damping and what it
// can of the curvature, so that a further λ costs little more than its steps. It is not safe for
// concurrent use.
type Path struct {
	problem   Problem
	optimizer Optimizer
	state     *State // at the last solution, if that can be built on
	stepper   Stepper
	tolerance float64

	before       []float64 // the solution before the last
	beforeLambda float64
	spare        []float64 // an older one, whose room the next can have

	visited     int  // values of λ
	mayCompress bool // the rows may still be compressed
}

// NewPath returns a path that begins at the problem's start. The penalty's own λ is
// ignored. A nil optimizer is as in [Minimize].
func NewPath(problem Problem, optimizer Optimizer) *Path {
	problem, _ = problem.acrossRanks()
	return &Path{problem: problem, optimizer: optimizer, mayCompress: true}
}

// Minimize is [Minimize] at the next λ.
func (p *Path) Minimize(ctx context.Context, lambda float64, settings Settings) (result *Result, err error) {
	defer p.problem.team().Enter().Leave(&err)
	defer forward.RecoverTo(&err)
	ctx = p.problem.team().Watch(ctx)
	switch {
	case p.problem.Penalty == nil:
		return nil, errors.New("there is no path without a penalty")
	case takesPublishedStep(p.optimizer):
		return nil, errors.New("the published step does not minimise, so it has no path: use the exact step")
	case lambda < 0 || !linalg.Finite(lambda):
		return nil, fmt.Errorf("lambda is %v, and must be finite and not negative", lambda)
	}
	if err := settings.check(); err != nil {
		return nil, err
	}
	defer forward.Watch(ctx, p.problem.Model)()
	if result, err = p.visit(ctx, lambda, settings); err != nil {
		return nil, err
	}
	p.spare = append(p.spare[:0], result.X...)
	p.problem.Start, p.spare = p.spare, nil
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
			s = p.compressRows(ctx, s)
			p.resume(ctx, s, lambda)
		})
		if s.interrupted { // perhaps before it took up λ
			s.f.Penalty.Lambda = lambda
			s.f.Revalue()
		}
	} else if s, err = p.begin(ctx, lambda, settings.Tolerance); err != nil {
		return nil, err
	}
	if exact, ok := p.stepper.(*exactStepper); ok {
		exact.beginLambda()
	} else if p.stepper, err = startOn(s, p.optimizer); err != nil {
		return nil, err
	}
	if result, err = takeSteps(ctx, s, p.stepper, settings); err != nil {
		return nil, err
	}
	if c, rounded := s.problem.Model.(*compress.Model); rounded && (result.Status == Stalled || result.Status == Converged && !c.Vouches(s.f.Penalty, s.X(), s.Objective(), s.certifier.Tolerance)) {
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

// Rows returns a state like s on fewer rows, once that pays, and otherwise s.
func (p *Path) compressRows(ctx context.Context, s *State) *State {
	if _, exact := p.stepper.(*exactStepper); !exact || !p.mayCompress || !isCompressible(s) || !compress.Repays(s.f.Model, p.visited-1) {
		return s
	}
	p.mayCompress = false
	model, targets, ok := compress.Rows(s.f.Curvature, s.X(), s.f.Weighted, s.f.At.Loss)
	if !ok {
		return s
	}
	problem := Problem{Model: model, Loss: s.problem.Loss, Targets: targets, Penalty: s.problem.Penalty, Biases: s.problem.Biases, Start: slices.Clone(s.X())}
	short, err := newState(ctx, problem, s.f.Penalty.Lambda, p.tolerance)
	if err != nil {
		return s
	}
	stepper, err := startOn(short, p.optimizer)
	if err != nil {
		return s
	}
	p.stepper = stepper
	short.certifier.AdoptScale(s.certifier)
	short.clock = stopwatch{phase: &short.clock.Other, since: s.clock.since}
	return short
}

// isCompressible reports whether a problem is convex least squares in one process, with one free
// direction at most. Only the data itself can tell what nearly collinear free columns hide.
func isCompressible(s *State) bool {
	_, squared := s.problem.Loss.(losses.Squared)
	return squared && s.certifier.HasGap && s.f.Data.Team == nil && s.f.Data.Outputs == 1 && s.certifier.FreeDirections() <= 1
}

// resume gives a state another λ.
func (p *Path) resume(ctx context.Context, s *State, lambda float64) {
	f := s.f
	last, lastLambda, lastOptimum := p.problem.Start, f.Penalty.Lambda, s.Objective()-s.certificate.Gap
	f.Penalty.Lambda = lambda
	if exact, ok := p.stepper.(*exactStepper); ok && exact.cache != nil && s.certifier.HasGap {
		f.Penalty = s.screen.Hide(f.Penalty, s.X(), f.Gradient, lastLambda, lastOptimum)
	}
	f.Penalty.SpreadLambda()
	f.Penalty.Reweight(s.X())
	f.Revalue()
	s.certifier.Follow(ctx)
	if guess := p.predict(s, lastLambda, lambda); guess == nil || !(s.Evaluate(guess) < s.Objective()) || !s.moveTo(guess, (*State).certifyPrediction) {
		s.differentiate() // the last screening may have hidden some of the gradient
		s.certifyPrediction()
	}
	p.spare, p.before, p.beforeLambda = p.before, last, lastLambda
}

// predict is the secant predictor: it extends the line through the last two solutions, which is the
// lasso's path until a weight enters or leaves. A weight that would cross 0 stops there.
func (p *Path) predict(s *State, lastLambda, lambda float64) []float64 {
	if p.before == nil || !s.f.Penalty.Convex {
		return nil
	}
	share := (lambda - lastLambda) / (lastLambda - p.beforeLambda)
	guess := p.before
	for i, x := range s.X() {
		if guess[i] = x + share*(x-guess[i]); i < len(guess)-s.problem.Biases && !(guess[i]*x > 0) {
			guess[i] = 0
		}
	}
	s.f.Penalty.Confine(guess)
	return guess
}
