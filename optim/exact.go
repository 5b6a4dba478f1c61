package optim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/smoothcheck"
	"github.com/proxscore/proxscore/penalties/smoothing"
)

// Exact takes the step s that minimises
//
//	∇fᵀs + ½·sᵀBs + ½·sᵀDs + g(x + s),
//
// where B is the optimizer's curvature and D = τ·h(x)/h(0) comes from the smoothed
// penalty's Hessian h. τ follows how well the model predicted the last decrease, so
// the objective never rises and there is no learning rate.
type Exact struct {
	// Kernel smooths the penalty, to give the metric. The default is pseudo-Huber.
	Kernel smoothing.Kernel
	// Mu is the width μ of the smoothing. The default is 0.3.
	Mu float64
	// InnerTolerance is how closely the subproblem is solved: the error that is left
	// in its value, relative to what the step gains.
	// The default is 0.1 for nets and 0.001 for linear models.
	InnerTolerance float64
}

func (o Exact) start(s *State, m method) (Stepper, error) {
	switch {
	case o.Mu < 0 || !finite(o.Mu):
		return nil, fmt.Errorf("the smoothing width Mu is %v, and must be finite and positive", o.Mu)
	case s.problem.Penalty == nil && (o.Mu != 0 || o.Kernel != nil):
		return nil, errors.New("the step's Kernel and Mu smooth the penalty, and there is none: leave them out")
	case !(o.InnerTolerance >= 0 && o.InnerTolerance < 1):
		return nil, fmt.Errorf("the inner tolerance is %v, and must be above 0 and below 1", o.InnerTolerance)
	}
	if o.Kernel == nil {
		o.Kernel = smoothing.PseudoHuber{}
	}
	if err := smoothcheck.Metric(o.Kernel); err != nil {
		return nil, err
	}
	return newExactStepper(s, o, m)
}

// exactStepper takes the step that [Exact] describes.
type exactStepper struct {
	*State
	form       Form
	damping    *damping
	workingSet workingSet
	sub        subproblem
	solvers    solvers
	z, next    []float64
	lengthener lengthener
	record     record

	hessian      operator      // B
	secants      *secants      // B again if it is the L-BFGS matrix, or else nil
	cache        *gramCache    // B again for a linear model, or else nil
	geodesic     *geodesic     // nil where steps stay straight
	extrapolator *extrapolator // nil where B leaves nothing out
	rough        *roughSteps   // nil unless the model is a penalised net
}

func newExactStepper(s *State, o Exact, m method) (e *exactStepper, err error) {
	e = &exactStepper{
		State: s, form: m.form, damping: newDamping(s, o.Kernel, cmp.Or(o.Mu, 0.3)), hessian: &s.curvature,
		record: record{leastGap: math.Inf(1), leastKKT: math.Inf(1), window: 10, patience: 5, mostBlind: 6},
	}
	tolerance := 0.1
	switch {
	case m.kind == quasiNewton:
		e.secants = &secants{memory: m.memory}
		e.hessian, e.form = e.secants, Woodbury
		// Its model is rough, and its KKT residual falls only on average.
		e.record.window, e.record.patience, e.record.mostBlind = 50, 50, 20
	case s.problem.Model.Linear():
		e.cache = &gramCache{curvature: &e.curvature, state: s, sub: &e.sub}
		e.hessian, tolerance, e.record.patience = e.cache, 1e-3, 0
	case m.kind == newton:
		e.hessian, err = newTrueHessian(s)
	default:
		if e.extrapolator = new(extrapolator); e.damping.scale != nil && s.sample == nil {
			e.geodesic = new(geodesic)
		}
		if e.damping.scale == nil && cmp.Or(o.InnerTolerance, tolerance) >= tolerance {
			e.rough = newRoughSteps(s)
		}
	}
	e.sub.tolerance, e.sub.misfit = cmp.Or(o.InnerTolerance, tolerance), 1
	return e, err
}

// Step gives up only once it has tried without a screen, and with fresh curvature.
func (e *exactStepper) Step(ctx context.Context) (Status, error) {
	tau := e.damping.tau
	status, err := e.attempt(ctx)
	if status != Stalled || e.cache == nil {
		return status, err
	}
	if lifted, stale := e.liftScreen(), e.cache.forgetIfStale(); !lifted && !stale {
		return Stalled, nil
	}
	e.damping.tau = tau
	e.record.reset()
	return e.attempt(ctx)
}

func (e *exactStepper) attempt(ctx context.Context) (Status, error) {
	e.record.note(e.certificate)
	e.solvers.onColumns.note(e.certificate.kkt)
	p := &e.sub
	support := e.workingSet.choose(&p.blockSum, e.State)
	if len(p.columns) == 0 || e.crawls() {
		return Stalled, nil
	}
	p.load(e.State)
	if p.dropIdle(); len(p.columns) == 0 {
		return Stalled, nil
	}
	e.damping.shapeFor(p, e.at.loss)
	if p.hessian = e.hessian; e.secants != nil {
		e.secants.update(e.State, p, e.damping.units)
	}
	form := cmp.Or(e.form, e.chooseForm(support))
	const leastTau = 1e-20 // below it, the curvature that matters may underflow in single precision
	if form == MatrixFree && e.rough != nil && e.damping.tau > leastTau {
		e.rough.load(p.columns)
		p.hessian = e.rough
	}
	solver, err := e.solvers.prepare(form, p)
	if err != nil {
		return Running, err
	}
	status := e.search(ctx, solver)
	if status == Running {
		e.noteForm(form)
	}
	return status, nil
}

func (e *exactStepper) chooseForm(support int) Form {
	columns, linear := len(e.sub.columns), e.problem.Model.Linear()
	if e.rough != nil && e.rough.repay(columns) {
		return MatrixFree
	}
	if _, unfactored := ownRows(e.problem.Model).(*mapping); !unfactored && (e.cache != nil || e.hessian == &e.curvature) {
		active := min(columns, max(support, columns/2))
		form := cheapestForm(e.curvature.allHeight, columns, active, linear, e.data.team == nil)
		if form != MatrixFree && e.solvers.onColumns.beatsFactorising(&e.sub, min(active, e.curvature.allHeight)) {
			return MatrixFree
		}
		return form
	}
	if f := e.problem.Function; f != nil && f.Hessian != nil && columns <= largestFactorised {
		return Direct
	}
	return formByProducts(columns, linear)
}

// search raises τ until a step is accepted.
func (e *exactStepper) search(ctx context.Context, solver solver) Status {
	const mostRejected = 60
	p, blind := &e.sub, 0
	resize(len(p.columns), &e.z)
	for range mostRejected {
		e.damping.write(p.metric)
		curved := solver.solve(ctx, e.z)
		if ended(ctx) {
			return Canceled
		}
		e.next = append(e.next[:0], e.at.x...)
		scatter(e.next, e.z, p.columns)
		predicted, share := p.gain(e.z, curved), squaredDistance(e.z, p.x, p.metric)/math.Abs(curved)
		if e.damping.dropCaution(p, predicted, e.at.loss) {
			continue
		}

		var ratio float64
		switch noise := 16 * e.rounding; {
		case predicted > noise:
			ratio = e.tryByObjective(ctx, solver, predicted)
		case predicted >= -noise && !slices.Equal(e.z, p.x):
			ratio, blind = e.tryByGradient(curved, noise), blind+1
		}
		if ratio > 0 {
			if !p.isRough() || !e.rough.holdsDamping(ratio, share) {
				e.damping.adapt(ratio, share)
			}
			p.misfit = math.Abs(ratio - 1)
			return Running
		}
		if blind == e.record.mostBlind {
			break
		}
		e.damping.reject(p, share, e.at.loss)
	}
	return Stalled
}
