package optim

import "time"

// Status says why a run ended.
type Status string

// The statuses. Only Converged vouches for the result.
const (
	// Running is what a [Stepper] returns to go on.
	Running Status = ""
	// Converged means that the certificate holds, over all parameters.
	Converged Status = "converged"
	// Stalled means that the objective no longer falls, though the certificate does
	// not hold: the model has kinks, or the tolerance is below rounding error.
	Stalled Status = "stalled"
	// MaxIterations means that the run took all the steps that it was allowed.
	MaxIterations Status = "max_iterations"
	// EarlyStop means that further steps would not have repaid their cost. It ends a
	// net's search or its fit by mini-batches, whose KKT residual says how far from stationary it is.
	EarlyStop Status = "early_stop"
	// Canceled means that the context ended.
	Canceled Status = "canceled"
	// NoMinimum means that free parameters can lower the loss for ever, as they do
	// when they separate the classes.
	NoMinimum Status = "no_minimum"
	// SmallStep means that the published step no longer moves. It need not be at a minimum.
	SmallStep Status = "small_step"
	// Diverged means that the published step left the finite numbers. The result
	// is the point before.
	Diverged Status = "diverged"
)

// Progress describes a point of a run.
type Progress struct {
	// Iterations counts the accepted steps.
	Iterations int
	// Objective is F, the mean loss plus the penalty, and Loss is its first part.
	Objective, Loss float64
	// Gap bounds Objective − optimum. It is +Inf unless the problem is convex, its
	// loss has a conjugate, and so has its penalty.
	Gap float64
	// KKT is the largest distance from optimality of a block of the penalty or a
	// free parameter, in the units of λ. It is +Inf if a run was canceled before it was known.
	KKT float64
	// Nonzeros counts the weights that are not 0. Biases are left out.
	Nonzeros int
	// Done is the share of a run that lies behind, where its length is known or can be guessed, and otherwise 0.
	Done float64
}

// Result is the end of a run.
type Result struct {
	Progress
	Status Status
	// X is the last point. Under the exact step it is also the best.
	X []float64
	// Forms lists the forms that steps were solved in, in the order of first use.
	Forms []Form
	Times Times
}

// Times says where a run spent its time. The phases add up to Total.
type Times struct {
	MiniBatch   time.Duration // the mini-batch phase of proxscore.Fit
	Objective   time.Duration // the model's outputs and the loss, at trial points
	Jacobian    time.Duration // differentiation and the gradient
	Step        time.Duration // Gram matrices and subproblems
	Certificate time.Duration // the gap and the KKT residual
	Other       time.Duration // setting up, and the progress callback
	Total       time.Duration
}

// stopwatch charges the time that passes to one phase at a time.
type stopwatch struct {
	Times
	phase *time.Duration
	since time.Time
}

// enter starts a phase, and returns the one that it interrupts.
func (w *stopwatch) enter(phase *time.Duration) *time.Duration {
	now, interrupted := time.Now(), w.phase
	if interrupted != nil {
		*interrupted += now.Sub(w.since)
		w.Total += now.Sub(w.since)
	}
	w.phase, w.since = phase, now
	return interrupted
}
