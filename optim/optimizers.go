package optim

import (
	"cmp"
	"errors"
	"fmt"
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
func (o ProxGGNSCORE) Start(s *State) (Stepper, error) { return o.method().start(s) }

// Start implements [Optimizer].
func (o ProxNSCORE) Start(s *State) (Stepper, error) { return o.method().start(s) }

// Start implements [Optimizer].
func (o ProxLQNSCORE) Start(s *State) (Stepper, error) { return o.method().start(s) }

func (o ProxGGNSCORE) method() method { return method{kind: gaussNewton, step: o.Step, form: o.Form} }

func (o ProxNSCORE) method() method { return method{kind: newton, step: o.Step, form: o.Form} }

func (o ProxLQNSCORE) method() method {
	return method{kind: quasiNewton, step: o.Step, memory: cmp.Or(o.Memory, 10)}
}

func defaultOptimizer(p Problem) Optimizer {
	switch {
	case p.Function == nil:
		return ProxGGNSCORE{}
	case p.Function.hasHessian():
		return ProxNSCORE{}
	}
	return ProxLQNSCORE{}
}

// Step is a way to put an optimizer's curvature, the smoothed penalty and the prox
// together. It is [Exact] or [Published], and each holds its own options.
type Step interface {
	start(*State, method) (Stepper, error)
}

// IsPublished reports whether an optimizer takes the [Published] step. Unlike a
// minimum, the point where that step ends depends on how the problem is written:
// on where the inputs are centred, for one.
//
// Deprecated: Look at the optimizer's Step field.
func IsPublished(optimizer Optimizer) bool { return takesPublishedStep(optimizer) }

func takesPublishedStep(optimizer Optimizer) bool {
	if o, ours := optimizer.(interface{ method() method }); ours {
		switch o.method().step.(type) {
		case Published, *Published:
			return true
		}
	}
	return false
}

// curvatureKind says what stands for ∇²f.
type curvatureKind int

const (
	gaussNewton curvatureKind = iota
	newton
	quasiNewton
)

// method is any of the three optimizers.
type method struct {
	kind   curvatureKind
	step   Step
	form   Form // of gaussNewton and newton
	memory int  // of quasiNewton
}

func (m method) start(s *State) (Stepper, error) {
	switch f := s.problem.Function; {
	case m.memory < 0:
		return nil, fmt.Errorf("the Memory is %d, and must be positive", m.memory)
	case m.kind == gaussNewton && f != nil:
		return nil, errors.New("a Function has no Gauss-Newton matrix: use ProxNSCORE or ProxLQNSCORE, or give f as a loss of a Mapping")
	case m.kind == newton && f != nil && !f.hasHessian():
		return nil, errors.New("ProxNSCORE needs the function's Hessian or HessianMulVec: give one, or use ProxLQNSCORE")
	case m.form == Woodbury && s.data.team != nil:
		return nil, errWoodburyAcrossRanks
	case m.kind == newton && m.form == Woodbury && !s.problem.Model.Linear():
		return nil, errors.New("the true Hessian has a woodbury form only for a linear model: name another form, or use ProxGGNSCORE")
	}
	if err := m.form.check(); err != nil {
		return nil, err
	}
	if m.step == nil {
		m.step = Exact{}
	}
	return m.step.start(s, m)
}
