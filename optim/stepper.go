package optim

import "context"

// Optimizer is a method of minimising. It holds options only, so one value
// serves any number of runs.
type Optimizer interface {
	// Start begins a run, or says why the method cannot solve the problem.
	Start(*State) (Stepper, error)
}

// Stepper is one run of an [Optimizer].
type Stepper interface {
	// Step moves the state to the next point and returns Running, or leaves it and
	// says why the run ends. Only the driver may declare a run Converged.
	Step(context.Context) (Status, error)
}

// Step is a way to put an optimizer's curvature, the smoothed penalty and the prox
// together. It is [Exact] or [Published], and each holds its own options.
type Step interface {
	start(*State, method) (Stepper, error)
}

// curvatureKind says what stands for ∇²f.
type curvatureKind int

const (
	gaussNewton curvatureKind = iota
	newton
	quasiNewton
)

// method is any of the three optimizers, without its step.
type method struct {
	kind   curvatureKind
	form   Form // of gaussNewton and newton
	memory int  // of quasiNewton
}
