package optim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/adapter"
	"github.com/proxscore/proxscore/internal/solver/certificate"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/internal/solver/screening"
)

// State is a run's problem at its current point. An [Optimizer] reads it, tries
// other points, and moves it. Its methods may be used only during the run, and the
// slices that they return must not be changed.
type State struct {
	problem Problem
	f       *objective.Evaluator
	screen  screening.StrongRule

	certifier   *certificate.Certifier
	certificate certificate.Certificate // of the current point

	clock stopwatch
	forms []Form

	moving, interrupted bool // see finishes
}

func newState(ctx context.Context, problem Problem, lambda, tolerance float64) (*State, error) {
	s := &State{problem: problem}
	s.clock.enter(&s.clock.Other)
	penalty, err := problem.packedPenalty(lambda)
	if err != nil {
		return nil, err
	}
	problem.team().Witness(lambda, tolerance)
	if s.f, err = objective.NewEvaluator(problem.definition(penalty)); err != nil {
		return nil, err
	}
	if err := s.placeAtStart(); err != nil {
		return nil, err
	}
	if problem.CurvatureRows != nil {
		forward.Watch(ctx, s.f.Curvature.Model) // which does not outlast the run
	}
	s.certifiesStart(func() { err = s.examineStart(ctx, tolerance) })
	return s, err
}

func (s *State) placeAtStart() error {
	defer s.clock.enter(s.clock.enter(&s.clock.Objective))
	at := &s.f.At
	copy(at.X, s.problem.Start)
	if s.f.Penalty.Confine(at.X); s.f.Place(at.X) {
		return nil
	}
	cause := "the penalty is not finite there"
	switch i := slices.IndexFunc(at.Predictions, func(v float64) bool { return !linalg.Finite(v) }); {
	case s.problem.Function != nil && !linalg.Finite(at.Loss):
		cause = "the start must be in the function's domain"
	case i >= 0:
		cause = fmt.Sprintf("the model gives %v for row %d", at.Predictions[i], i/s.f.Data.Outputs+1)
	case !linalg.Finite(at.Loss):
		cause = "the loss is not finite there, perhaps because the targets are too large"
	}
	return fmt.Errorf("the objective is %v at the start: %s", at.Objective, cause)
}

func (s *State) examineStart(ctx context.Context, tolerance float64) error {
	if !s.differentiate() {
		return errors.New("the gradient is NaN or infinite at the start: the model or the loss has no derivative there, or the data is too large")
	}
	options := certificate.Options{Tolerance: tolerance, Biases: s.problem.Biases}
	if f, ok := s.problem.Model.(*adapter.Function); ok {
		if err := f.CheckDerivatives(s.X()); err != nil {
			return err
		}
		options.Function = f
	}
	s.certifier = certificate.NewCertifier(ctx, &s.f.Linearization, options)
	s.certify(false)
	return nil
}

// Problem returns what is being minimised.
func (s *State) Problem() Problem { return s.problem }

// X returns the current point.
func (s *State) X() []float64 { return s.f.At.X }

// Objective returns F at the current point.
func (s *State) Objective() float64 { return s.f.At.Objective }

// Gradient returns ∇f at the current point.
func (s *State) Gradient() []float64 { return s.f.Gradient }

// Prox writes argmin step·g(z) + ½‖z − v‖². A nonconvex g is replaced by its
// tangent at the current point.
func (s *State) Prox(dst, v []float64, step float64) { s.f.Penalty.ProxAt(dst, v, step) }

// Evaluate returns F at another point. It may be NaN or infinite.
func (s *State) Evaluate(x []float64) float64 {
	forward.Must(forward.CheckPoint(x, len(s.X())))
	return s.try(s.f, x)
}

// MoveTo makes x the current point, and reports true, unless F or its gradient is
// not finite there. It does not evaluate again the point last given to Evaluate.
func (s *State) MoveTo(x []float64) bool { return s.moveTo(x, func(s *State) { s.certify(false) }) }

func (s *State) moveTo(x []float64, certify func(*State)) bool {
	if !linalg.Finite(s.Evaluate(x)) || !linalg.AllFinite(x) {
		return false
	}
	s.f.Swap()
	if s.moving = true; !s.differentiate() {
		s.moveBack()
		return false
	}
	certify(s)
	s.moving = false
	return true
}

// moveBack undoes the last move, if nothing has been evaluated since.
func (s *State) moveBack() {
	s.f.Swap()
	s.moving = false
	s.differentiate()
	s.certify(false)
}

// try takes the state's own evaluator, or that of a batch.
func (s *State) try(f *objective.Evaluator, x []float64) float64 {
	defer s.clock.enter(s.clock.enter(&s.clock.Objective))
	return f.Try(x)
}

func (s *State) differentiate() bool {
	defer s.clock.enter(s.clock.enter(&s.clock.Jacobian))
	return s.f.Differentiate()
}

// certify measures the current point. While screening hides some blocks, the certifier sees only the
// others, and its verdict stands only if its dual point is feasible for all.
func (s *State) certify(tight bool) {
	defer s.clock.enter(s.clock.enter(&s.clock.Certificate))
	c := s.certifier.Certify(tight)
	for s.screen.Hides() && c.Verdict == certificate.Optimal && s.screen.ShowViolators(s.X(), s.f.Gradient, s.certifier.LastDualGradient()) {
		s.differentiate()
		c = s.certifier.Certify(tight)
	}
	switch {
	case !s.screen.Hides(), c.Verdict == certificate.Optimal:
		s.certificate = c
	case c.Verdict == certificate.Undecided:
		c.Gap = max(c.Gap, s.Objective()-s.screen.LowerBound)
		s.certificate = c
	default:
		s.liftScreen()
	}
}

// certifyPrediction is certify for a point that will most likely need a step.
func (s *State) certifyPrediction() {
	var ruledOut bool
	if s.certificate, ruledOut = s.certifier.RuleOut(); !ruledOut {
		s.certify(false)
	}
}

// dropScreen brings back the whole penalty, and reports whether any of it was hidden. That leaves
// its strengths, the gradient and the certificate out of date.
func (s *State) dropScreen() (dropped bool) {
	if dropped = s.screen.Hides(); dropped {
		s.f.Penalty = s.screen.Drop()
	}
	return dropped
}

// liftScreen is dropScreen, with everything brought up to date.
func (s *State) liftScreen() bool {
	if !s.dropScreen() {
		return false
	}
	s.f.Penalty.SpreadLambda()
	s.differentiate()
	s.certify(false)
	return true
}

// finishes runs some work, and reports whether no pass over the rows was cut short. If one was, the
// state is at the last point that it had fully reached, and serves only for a result.
func (s *State) finishes(work func()) bool {
	if forward.Completes(work) {
		return true
	}
	if s.interrupted = true; s.moving {
		s.f.Swap()
		s.moving = false
	}
	return false
}

// certifiesStart is finishes for the work that gives a run its first certificate.
func (s *State) certifiesStart(work func()) {
	if !s.finishes(work) {
		s.certificate = certificate.Unknown()
	}
}

// status is what the certificate says of the run.
func (s *State) status() Status {
	switch s.certificate.Verdict {
	case certificate.Optimal:
		return Converged
	case certificate.Unattained:
		return NoMinimum
	}
	return Running
}

func (s *State) noteForm(form Form) {
	if !slices.Contains(s.forms, form) {
		s.forms = append(s.forms, form)
	}
}
