package optim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/certificate"
	"github.com/proxscore/proxscore/internal/solver/forward"
)

// Settings are the options that all optimizers share.
type Settings struct {
	// Tolerance is relative. A convex problem has converged once its duality gap is
	// at most Tolerance × the objective; the default is 1e-8. Any other has once its
	// KKT residual is at most Tolerance × λ; the default is 1e-3.
	Tolerance float64
	// MaxIterations limits the accepted steps. The default is 1000.
	MaxIterations int
	// Progress, if it is not nil, is called at the start and after each step, on the
	// goroutine that called Minimize.
	Progress func(Progress)
}

func (s Settings) check() error {
	if !(s.Tolerance >= 0 && s.Tolerance < 1) {
		return fmt.Errorf("the tolerance is %v, and must be above 0 and below 1", s.Tolerance)
	}
	if s.MaxIterations < 0 {
		return fmt.Errorf("the limit on iterations is %d, and must not be negative", s.MaxIterations)
	}
	return nil
}

// Minimize runs an optimizer on a problem. A nil optimizer is ProxGGNSCORE{} for a
// model. For a [Function] it is ProxNSCORE{} if there is a Hessian, or else ProxLQNSCORE{}.
//
// A run that ends short of its tolerance is no error, nor is the end of ctx: the
// result's Status says what happened. Errors are for bad input, and for a failure
// or panic of the model, the loss, the penalty or the callback.
func Minimize(ctx context.Context, problem Problem, optimizer Optimizer, settings Settings) (result *Result, err error) {
	problem, team := problem.acrossRanks()
	defer team.Enter().Leave(&err)
	defer forward.RecoverTo(&err)
	ctx = team.Watch(ctx)
	if problem, err = problem.withFunctionAsModel(); err != nil {
		return nil, err
	}
	if err := cmp.Or(settings.check(), problem.check()); err != nil {
		return nil, err
	}
	defer forward.Watch(ctx, problem.Model)()
	state, err := newState(ctx, problem, problem.strength(), settings.Tolerance)
	if err != nil {
		return nil, err
	}
	return drive(ctx, state, optimizer, settings)
}

func drive(ctx context.Context, s *State, optimizer Optimizer, settings Settings) (*Result, error) {
	stepper, err := startOn(s, optimizer)
	if err != nil {
		return nil, err
	}
	return takeSteps(ctx, s, stepper, settings)
}

func startOn(s *State, optimizer Optimizer) (stepper Stepper, err error) {
	if optimizer == nil {
		optimizer = defaultOptimizer(s.problem)
	}
	if !s.interrupted { // or else no step will be asked for
		s.finishes(func() { stepper, err = optimizer.Start(s) })
	}
	return stepper, err
}

// takeSteps is the driver loop of every optimizer.
func takeSteps(ctx context.Context, s *State, stepper Stepper, settings Settings) (_ *Result, err error) {
	const defaultMaxIterations = 1000
	iterations := 0
	for {
		if settings.Progress != nil {
			settings.Progress(s.progress(iterations))
		}
		status := s.status()
		switch {
		case status != Running:
		case forward.Ended(ctx):
			status = Canceled
		case iterations == cmp.Or(settings.MaxIterations, defaultMaxIterations):
			status = MaxIterations
		default:
			if status, err = s.step(ctx, stepper); err != nil {
				return nil, err
			}
		}
		if status != Running {
			return s.result(status, iterations), nil
		}
		iterations++
	}
}

func (s *State) step(ctx context.Context, stepper Stepper) (status Status, err error) {
	defer s.clock.enter(s.clock.enter(&s.clock.Step))
	if !s.finishes(func() {
		if status, err = stepper.Step(ctx); status == Stalled {
			status = s.explainStall(ctx)
		}
	}) {
		return Canceled, nil
	}
	if status == Converged && s.status() != Converged {
		return status, errors.New("the optimizer claims convergence, but the certificate does not hold")
	}
	return status, err
}

// explainStall looks once more at a convex run that can go no further.
func (s *State) explainStall(ctx context.Context) Status {
	switch {
	case s.certifyByRelaxation(ctx):
		return Converged
	case s.certifier.FindsNoMinimum():
		return NoMinimum
	}
	return Stalled
}

// certifyByRelaxation reports whether the gap of the problem without its negligible blocks is small enough.
func (s *State) certifyByRelaxation(ctx context.Context) bool {
	penalty, ok := s.certifier.Relaxation()
	if !ok {
		return false
	}
	problem := s.problem
	problem.Penalty, problem.Start = penalty, s.X()
	relaxed, err := newState(ctx, problem, s.f.Penalty.Lambda, s.certifier.Tolerance)
	if err != nil || relaxed.status() != Converged {
		return false
	}
	gap := relaxed.certificate.Gap + max(0, s.Objective()-relaxed.Objective())
	if s.certificate.Gap = min(s.certificate.Gap, gap); gap <= s.certifier.AllowedGap() {
		s.certificate.Verdict, s.certificate.Loose = certificate.Optimal, false
	}
	return s.status() == Converged
}

func (s *State) progress(iterations int) Progress {
	nonzeros := 0
	x, weights := s.X(), len(s.X())-s.problem.Biases
	for _, i := range s.f.Penalty.Columns { // any that screening hides are 0
		if x[i] != 0 && i < weights {
			nonzeros++
		}
	}
	return Progress{
		Iterations: iterations, Objective: s.Objective(), Loss: s.f.At.Loss,
		Gap: s.certificate.Gap, KKT: s.certificate.KKT, Nonzeros: nonzeros,
	}
}

func (s *State) result(status Status, iterations int) *Result {
	if status != Converged && status != Canceled {
		s.finishes(func() { s.liftScreen() })
	}
	if s.screen.Hides() && status != Converged {
		s.certificate.KKT = math.Inf(1) // that of the hidden blocks is not known
	}
	if s.certificate.Loose && status != Canceled {
		s.finishes(func() { s.certify(true) })
	}
	s.clock.enter(nil)
	return &Result{Progress: s.progress(iterations), Status: status, X: slices.Clone(s.X()), Forms: s.forms, Times: s.clock.Times}
}
