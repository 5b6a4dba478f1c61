package optim

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/internal/solver/published"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
	"github.com/proxscore/proxscore/penalties/smoothing"
)

// publishedStepper takes the step that [Published] describes. All its gradients and
// matrices are of the summed loss. A method that takes an evaluator works on its
// rows, which are all or a batch, scaled up to stand for all.
type publishedStepper struct {
	state   *State
	options Published
	rows    float64
	penalty *published.Penalty
	system  *published.System // nil for L-BFGS
	secants *published.LBFGS  // nil for the others
	lengths published.BarzilaiBorwein
	batches *published.Batches // nil unless there is a BatchSize

	gradient  []float64 // ∇q, for q = f + g_s
	direction []float64 // δ
	next      []float64
	settled   bool
}

func (o Published) start(s *State, m method) (Stepper, error) {
	const (
		papersMu, papersAlpha, papersSmallStep = 1, 1, 1e-6
		mostDecay                              = 100 // of μ, by default
	)
	o.Mu, o.Alpha, o.SmallStep = cmp.Or(o.Mu, papersMu), cmp.Or(o.Alpha, papersAlpha), cmp.Or(o.SmallStep, papersSmallStep)
	if err := o.check(); err != nil {
		return nil, err
	}
	if o.Kernel == nil {
		o.Kernel = smoothing.PseudoHuber{}
	}
	if o.LeastMu = cmp.Or(o.LeastMu, o.Mu/mostDecay); o.MuDecay == 0 {
		o.LeastMu = o.Mu
	}
	return newPublishedStepper(s, o, m)
}

func newPublishedStepper(s *State, o Published, m method) (*publishedStepper, error) {
	rows, n := s.f.Data.AllRows, len(s.X())
	p := &publishedStepper{state: s, options: o, rows: float64(rows)}
	linalg.Resize(n, &p.gradient, &p.direction, &p.next)
	var err error
	if p.penalty, err = published.NewPenalty(s.problem.Penalty, s.f.Penalty, n-s.problem.Biases, rows, o.Kernel, o.Mu); err != nil {
		return nil, err
	}
	if o.NoProx && p.penalty.HasBounds() {
		return nil, errors.New("only the prox keeps the weights within their bounds: leave out NoProx or the bounds")
	}
	if m.kind == quasiNewton {
		p.secants = published.NewLBFGS(m.memory)
	} else if p.system, err = published.NewSystem(&s.f.Linearization, m.kind == newton, subproblem.Form(m.form)); err != nil {
		return nil, err
	}
	if o.BatchSize > 0 {
		if s.f.Data.Team != nil {
			return nil, errors.New("the published step's batches need all rows in one process: across ranks, leave out BatchSize")
		}
		if s.problem.Subset == nil {
			return nil, errors.New("batches need the model on some of its rows: set the problem's Subset")
		}
		p.batches = published.NewBatches(s.f.Data.Weights, o.BatchSize, o.Seed)
	}
	return p, nil
}

func (p *publishedStepper) Step(ctx context.Context) (Status, error) {
	if p.settled {
		return SmallStep, nil
	}
	s, iterate := p.state, p.advance
	if p.batches != nil {
		iterate = p.pass
	}
	if status, err := iterate(ctx, s.f); status != Running || err != nil {
		return status, err
	}
	moved := floats.Distance(p.next, s.X(), 2) / max(floats.Norm(s.X(), 2), 1)
	if !s.MoveTo(p.next) {
		return Diverged, nil
	}
	if p.batches == nil {
		p.remember(s.f)
	}
	p.settled = moved < p.options.SmallStep && p.penalty.Mu == p.options.LeastMu
	p.penalty.Mu = max(p.options.LeastMu, p.options.MuDecay*p.penalty.Mu)
	return Running, nil
}

// pass takes one step for each batch, from the current point, and leaves the last point in next.
func (p *publishedStepper) pass(ctx context.Context, f *objective.Evaluator) (Status, error) {
	copy(p.next, f.At.X)
	for rows := range p.batches.Shuffled() {
		batch, err := f.Batch(rows)
		if err != nil {
			return Running, err
		}
		if !batch.Place(p.next) || !batch.Differentiate() {
			return Diverged, nil
		}
		if status, err := p.advance(ctx, batch); status != Running || err != nil {
			return status, err
		}
		if p.secants != nil && batch.Place(p.next) && batch.Differentiate() {
			p.remember(batch) // on the same rows, or the pair would be noise
		}
	}
	return Running, nil
}

// advance is one step of Algorithms 1 and 2. It writes x⁺ = prox(x + ᾱδ) into next.
func (p *publishedStepper) advance(ctx context.Context, f *objective.Evaluator) (Status, error) {
	smoothed := p.differentiate(f)
	if p.secants != nil {
		p.secants.Direction(p.direction, f.At.X, p.gradient)
	} else {
		form, err := p.system.Solve(ctx, p.direction, p.gradient, &f.Linearization, p.penalty)
		if err != nil {
			return Running, err
		}
		p.state.noteForm(Form(form))
	}
	switch {
	case forward.Ended(ctx):
		return Canceled, nil
	case !linalg.AllFinite(p.direction):
		return Diverged, nil
	}
	alpha := p.options.Alpha
	switch p.options.Length {
	case BarzilaiBorwein:
		alpha = p.lengths.Length(alpha, f.At.X, p.direction)
	case LineSearch:
		alpha = p.lineSearch(f, p.rows*f.At.Loss+smoothed)
	}
	copy(p.next, f.At.X)
	kernel.Axpy(alpha*p.penalty.Damping(), p.direction, p.next)
	if !p.options.NoProx {
		p.penalty.Prox(p.next, alpha)
	}
	return Running, nil
}

// lineSearch returns a length at which q falls enough from its value here.
func (p *publishedStepper) lineSearch(f *objective.Evaluator, here float64) float64 {
	return published.Armijo(func(alpha float64) float64 {
		copy(p.next, f.At.X)
		kernel.Axpy(alpha, p.direction, p.next)
		p.state.try(f, p.next)
		return p.rows*(f.Trial.Loss-f.Rounding) + p.penalty.Value(p.next)
	}, here, kernel.Dot(p.gradient, p.direction), p.options.Alpha)
}

// differentiate sets ∇q and the metric at the current point, and returns g_s there.
func (p *publishedStepper) differentiate(f *objective.Evaluator) float64 {
	smoothed := p.penalty.Linearize(f.At.X)
	copy(p.gradient, p.penalty.Slope)
	kernel.Axpy(p.rows, f.Gradient, p.gradient)
	return smoothed
}

// remember gives L-BFGS the gradient at the end of a step.
func (p *publishedStepper) remember(f *objective.Evaluator) {
	if p.secants != nil {
		p.differentiate(f)
		p.secants.Finish(f.At.X, p.gradient)
	}
}
