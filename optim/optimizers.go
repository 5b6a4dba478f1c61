package optim

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/proxscore/proxscore/internal/solver/forward"
)

// ProxGGNSCORE is the proximal generalised Gauss-Newton method with
// self-concordant regularisation of Adeoye and Bemporad (arXiv:2309.01781).
// Its curvature is JᵀVJ, which needs only the model's first derivatives.
type ProxGGNSCORE struct {
	// Step is Exact{} by default.
	Step Step
	// Form is chosen for each step by its cost, unless one is named.
	Form Form
}

// ProxNSCORE is the paper's proximal Newton method. Its curvature is ∇²f, for which
// a model that is not linear must be a [SecondOrder]. On a linear model, ∇²f is the
// Gauss-Newton matrix.
type ProxNSCORE struct {
	// Step is Exact{} by default.
	Step Step
	// Form is chosen for each step by its cost, unless one is named. Only a linear
	// model has the Woodbury form.
	Form Form
}

// ProxLQNSCORE is the quasi-Newton method of the authors' packages. Its curvature is
// the L-BFGS matrix of the last few steps, so it takes many steps that cost little.
type ProxLQNSCORE struct {
	// Step is Exact{} by default.
	Step Step
	// Memory is how many steps are remembered. The default is 10.
	Memory int
}

// Start implements [Optimizer].
func (o ProxGGNSCORE) Start(s *State) (Stepper, error) {
	if s.problem.Function != nil {
		return nil, errors.New("a Function has no Gauss-Newton matrix: use ProxNSCORE or ProxLQNSCORE, or give f as a loss of a Mapping")
	}
	return startStep(s, o.Step, method{kind: gaussNewton, form: o.Form})
}

// Start implements [Optimizer].
func (o ProxNSCORE) Start(s *State) (Stepper, error) {
	if f := s.problem.Function; f != nil && !f.hasHessian() {
		return nil, errors.New("ProxNSCORE needs the function's Hessian or HessianMulVec: give one, or use ProxLQNSCORE")
	}
	return startStep(s, o.Step, method{kind: newton, form: o.Form})
}

// Start implements [Optimizer].
func (o ProxLQNSCORE) Start(s *State) (Stepper, error) {
	const defaultMemory = 10
	if o.Memory < 0 {
		return nil, fmt.Errorf("the Memory is %d, and must be positive", o.Memory)
	}
	return startStep(s, o.Step, method{kind: quasiNewton, memory: cmp.Or(o.Memory, defaultMemory)})
}

func startStep(s *State, step Step, m method) (Stepper, error) {
	switch {
	case m.form == Woodbury && s.f.Data.Team != nil:
		return nil, forward.ErrWoodburyAcrossRanks
	case m.form == Woodbury && m.kind == newton && !s.problem.Model.Linear():
		return nil, errors.New("the true Hessian has a woodbury form only for a linear model: name another form, or use ProxGGNSCORE")
	}
	if err := m.form.check(); err != nil {
		return nil, err
	}
	if step == nil {
		step = Exact{}
	}
	return step.start(s, m)
}

func (o ProxGGNSCORE) step() Step { return o.Step }

func (o ProxNSCORE) step() Step { return o.Step }

func (o ProxLQNSCORE) step() Step { return o.Step }

func defaultOptimizer(p Problem) Optimizer {
	switch {
	case p.Function == nil:
		return ProxGGNSCORE{}
	case p.Function.hasHessian():
		return ProxNSCORE{}
	}
	return ProxLQNSCORE{}
}

// IsPublished reports whether an optimizer takes the [Published] step. Unlike a
// minimum, the point where that step ends depends on how the problem is written:
// on where the inputs are centred, for one.
//
// Deprecated: Look at the optimizer's Step field.
func IsPublished(optimizer Optimizer) bool { return takesPublishedStep(optimizer) }

func takesPublishedStep(optimizer Optimizer) bool {
	if o, ours := optimizer.(interface{ step() Step }); ours {
		switch o.step().(type) {
		case Published, *Published:
			return true
		}
	}
	return false
}
