package optim

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/adapter"
	"github.com/proxscore/proxscore/internal/solver/certificate"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/screening"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
	"github.com/proxscore/proxscore/internal/solver/trustregion"
	"github.com/proxscore/proxscore/penalties/smoothing"
)

// exactStepper takes the step that [Exact] describes.
type exactStepper struct {
	state *State
	form  subproblem.Form // or "" for the cheapest

	workingSet *screening.WorkingSet
	sub        subproblem.Problem
	solvers    subproblem.Solvers
	damping    *trustregion.Damping
	stall      *trustregion.StallDetector
	z, next    []float64 // the subproblem's solution, and the same among all parameters

	// B is the Gauss-Newton matrix, unless one of these is set.
	cache   *hessian.GramCache // the same, kept from step to step for a linear model
	newton  hessian.Explicit
	secants *hessian.LBFGS

	// These are nil where they do not apply.
	expansion *trustregion.ExpandingSearch
	tangents  *trustregion.ParallelTangents
	geodesic  *trustregion.Geodesic
	single    *hessian.SinglePrecision

	truncation trustregion.Truncation // counts only with single
	precise    bool                   // see trustregion.Session
}

func (o Exact) start(s *State, m method) (Stepper, error) {
	const (
		defaultMu = 0.3
		// A net's quadratic model is good for about one digit, and a linear model's for many.
		netTolerance, linearTolerance = 0.1, 1e-3
	)
	if err := o.check(s.problem.Penalty != nil); err != nil {
		return nil, err
	}
	if o.Kernel == nil {
		o.Kernel = smoothing.PseudoHuber{}
	}
	f, kind := s.f, kindOf(s)
	e := &exactStepper{
		state: s, form: subproblem.Form(m.form), workingSet: screening.NewWorkingSet(f.Curvature),
		damping: trustregion.NewDamping(kind, len(f.At.X), f.Penalty.Penalised > 0, o.Kernel, cmp.Or(o.Mu, defaultMu)),
		stall:   trustregion.NewStallDetector(trustregion.PatienceFor(kind == trustregion.LinearModel, m.kind == quasiNewton)),
	}
	e.sub.Tolerance, e.sub.ModelError = cmp.Or(o.InnerTolerance, netTolerance), 1
	var err error
	switch {
	case m.kind == quasiNewton:
		e.secants, e.form = hessian.NewLBFGS(m.memory), subproblem.Woodbury
	case kind == trustregion.LinearModel:
		e.cache, e.expansion = hessian.NewGramCache(f.Curvature, f.Data.Team), new(trustregion.ExpandingSearch)
		e.sub.Tolerance = cmp.Or(o.InnerTolerance, linearTolerance)
	case m.kind == newton:
		e.newton, err = hessian.NewFull(f.Model, f.Curvature, f.Weighted)
	default:
		e.tangents = new(trustregion.ParallelTangents)
		if kind == trustregion.FreeNonlinear && s.problem.CurvatureRows == nil {
			e.geodesic = new(trustregion.Geodesic)
		}
		if kind == trustregion.PenalisedNet && e.sub.Tolerance >= netTolerance {
			e.single = hessian.NewSinglePrecision(f.Curvature, f.Data.Team)
		}
	}
	return e, err
}

func kindOf(s *State) trustregion.Kind {
	switch {
	case s.f.Model.Linear():
		return trustregion.LinearModel
	case s.problem.Function != nil:
		return trustregion.GeneralFunction
	case len(s.f.Penalty.Free()) > s.problem.Biases:
		return trustregion.FreeNonlinear
	}
	return trustregion.PenalisedNet
}

// BeginLambda readies a linear model's stepper for the next λ of a path. It keeps τ.
func (e *exactStepper) beginLambda() {
	if e.stall.Reset(); e.cache != nil {
		e.cache.BeginLambda()
		e.solvers.BeginLambda()
	}
}

// Step gives up only once it has tried without screening, and with fresh curvature.
func (e *exactStepper) Step(ctx context.Context) (Status, error) {
	defer e.join(trustregion.SessionOf(ctx))()
	tau := e.damping.Tau
	status, err := e.attempt(ctx)
	if status != Stalled || e.cache == nil {
		return status, err
	}
	if lifted, stale := e.state.liftScreen(), e.cache.ForgetIfStale(); !lifted && !stale {
		return Stalled, nil
	}
	e.damping.Tau = tau
	e.stall.Reset()
	return e.attempt(ctx)
}

// join makes a step part of a session, until it leaves.
func (e *exactStepper) join(session *trustregion.Session) (leave func()) {
	if e.precise = session.Precise && e.tangents != nil; e.precise && e.geodesic == nil {
		e.geodesic = new(trustregion.Geodesic)
	}
	e.damping.Join(session)
	return func() { session.Tau = e.damping.Tau }
}

// attempt chooses a working set, builds the subproblem on it, and looks for a step.
func (e *exactStepper) attempt(ctx context.Context) (Status, error) {
	s, f, p := e.state, e.state.f, &e.sub
	e.stall.Note(s.certificate.Gap, s.certificate.KKT)
	e.solvers.BeginStep(s.certificate.KKT)

	support := e.workingSet.Choose(&p.Sum, f.Penalty, f.At.X, f.Gradient, s.certifier.BlockDistances())
	if len(p.Columns) == 0 || !s.certifier.HasGap && e.stall.Stagnates(f.At.Objective, s.certifier.Tolerance, f.Penalty.Lambda, f.Penalty.Penalised > 0) {
		return Stalled, nil
	}
	p.Load(f.At.X, f.Gradient, f.Curvature)
	if p.DropIdle(); len(p.Columns) == 0 {
		return Stalled, nil
	}
	e.damping.ShapeFor(p, f.At.Loss)

	form := e.form
	if form == "" {
		form = e.cheapestForm(support)
	}
	e.setCurvature(form)
	solver, err := e.solvers.Prepare(form, p)
	if err != nil {
		return Running, err
	}
	status := e.search(ctx, solver)
	if status == Running {
		s.noteForm(Form(form))
	}
	return status, nil
}

func (e *exactStepper) cheapestForm(support int) subproblem.Form {
	f, function, columns := e.state.f, e.state.problem.Function, len(e.sub.Columns)
	_, isMapping := forward.OwnRows(f.Model).(*adapter.Mapping)
	const mostUnfactored = 4000 // columns, whose matrices take 128 MB each
	_, isUnfactored := f.Model.(forward.Unfactored)
	const mostPrecise = 800 // columns, whose Gram matrix costs what the products of a few steps do
	switch {
	case e.precise && columns <= mostPrecise,
		isUnfactored && e.tangents != nil && columns <= min(2*f.Curvature.AllHeight, mostUnfactored):
		return subproblem.Direct
	case e.single != nil && e.truncation.Repays(min(columns, f.Curvature.AllHeight)):
		return subproblem.MatrixFree
	case e.newton == nil && e.secants == nil && !isMapping:
		return e.solvers.Cheapest(&e.sub, support, f.Data.Team == nil)
	case function != nil && function.Hessian != nil && columns <= linalg.LargestFactorised:
		return subproblem.Direct
	}
	return subproblem.FormByProducts(columns, f.Model.Linear())
}

// setCurvature gives the subproblem its B.
func (e *exactStepper) setCurvature(form subproblem.Form) {
	const leastSingleTau = 1e-20 // below it, the curvature that matters may underflow in single precision
	f, p := e.state.f, &e.sub
	switch {
	case e.cache != nil:
		e.cache.BeginStep(hessian.Step{KKT: e.state.certificate.KKT, Diagonal: p.Diagonal, Gradient: f.Gradient})
		p.Hessian = e.cache
	case e.newton != nil:
		p.Hessian = e.newton
	case e.secants != nil:
		e.secants.Update(f.At.X, f.Gradient, p.Columns, e.damping.Units, p.Diagonal)
		p.Hessian = e.secants
	case e.single != nil && form == subproblem.MatrixFree && e.damping.Tau > leastSingleTau:
		e.single.Load(p.Columns)
		p.Hessian, p.Truncated = e.single, e.truncation.Suffices()
	}
}

// search is the Levenberg-Marquardt loop: it raises τ until a step is accepted.
func (e *exactStepper) search(ctx context.Context, solver subproblem.Solver) Status {
	const (
		mostRejected = 60 // by then τ has grown 1e36-fold
		visible      = 16 // times the rounding of F: the least decrease that F itself can show
	)
	f, p, byGradient := e.state.f, &e.sub, 0
	linalg.Resize(len(p.Columns), &e.z)
	for range mostRejected {
		e.damping.Write(p.Metric)
		curved := solver.Solve(ctx, e.z)
		if forward.Ended(ctx) {
			return Canceled
		}
		e.next = append(e.next[:0], f.At.X...)
		linalg.Scatter(e.next, e.z, p.Columns)
		predicted, share := p.Gain(e.z, curved), linalg.SquaredDistance(e.z, p.X, p.Metric)/math.Abs(curved)
		if e.damping.DropFloor(p, predicted, f.At.Loss) {
			continue
		}

		var ratio float64
		switch noise := visible * f.Rounding; {
		case predicted > noise:
			ratio = e.tryByObjective(ctx, solver, predicted)
		case predicted >= -noise && !slices.Equal(e.z, p.X):
			ratio, byGradient = e.tryByGradient(curved, noise), byGradient+1
		}
		if ratio > 0 {
			if !p.Truncated || !e.truncation.HoldsDamping(ratio, share) {
				e.damping.Adapt(ratio, share)
			}
			p.ModelError = math.Abs(ratio - 1)
			return Running
		}
		if byGradient == e.stall.Patience.Trials {
			break
		}
		e.damping.Reject(p, share, f.At.Loss)
	}
	return Stalled
}

// tryByObjective moves to the next point if F falls by a part of what was predicted.
// It returns that part, ρ, or 0 if it stays.
func (e *exactStepper) tryByObjective(ctx context.Context, solver subproblem.Solver, predicted float64) float64 {
	s, p := e.state, &e.sub
	if e.geodesic != nil {
		if !linalg.Finite(s.Evaluate(e.next)) || !e.geodesic.Correct(ctx, p, solver, e.z, e.onCurvatureRows(s.f.At.Predictions), e.onCurvatureRows(s.f.Trial.Predictions)) {
			return 0
		}
		linalg.Scatter(e.next, e.z, p.Columns)
	}
	ratio := (s.Objective() - s.Evaluate(e.next)) / predicted
	if !(ratio > trustregion.AcceptedRatio) {
		return 0
	}
	if e.tangents != nil {
		e.tangents.Extend(s, &p.Sum, e.z, e.next)
	}
	if e.expansion != nil && p.Penalised > 0 && e.workingSet.Complete {
		e.expansion.Extend(s, p, e.z, e.next, ratio)
	}
	if !s.MoveTo(e.next) {
		return 0
	}
	e.stall.Progressed()
	return ratio
}

func (e *exactStepper) onCurvatureRows(outputs []float64) []float64 {
	if rows := e.state.problem.CurvatureRows; rows != nil {
		return linalg.GatherRows(outputs, rows, e.state.f.Data.Outputs)
	}
	return outputs
}

// tryByGradient is tryByObjective for a decrease that is lost in the rounding of F, which
// happens well before the certificate holds. The gradients at both ends still show it.
func (e *exactStepper) tryByGradient(curved, noise float64) float64 {
	s, before := e.state, e.state.Objective()
	if !(s.Evaluate(e.next) <= before+noise) || !s.MoveTo(e.next) {
		return 0
	}
	ratio := trustregion.GradientRatio(&e.sub, e.z, s.Gradient(), curved)
	if c := s.certificate; c.Verdict != certificate.Undecided || e.stall.IsBeatenBy(c.Gap, c.KKT) {
		e.stall.Progressed()
	} else if !(ratio > trustregion.LeastGradientRatio && e.stall.Tolerates()) {
		s.moveBack()
		return 0
	}
	s.f.At.Objective = min(s.f.At.Objective, before) // the two differ by rounding only
	if !(ratio > trustregion.LeastGradientRatio) {
		return trustregion.LeastGradientRatio
	}
	return ratio
}
