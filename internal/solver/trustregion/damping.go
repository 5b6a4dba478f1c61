package trustregion

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
	"github.com/proxscore/proxscore/penalties/smoothing"
)

// metricFloor keeps some damping on the largest weights, where h fades to 0.
const metricFloor = 0.01

// Kind is what the damping must know of a problem.
type Kind int

// The kinds of problems.
const (
	LinearModel     Kind = iota
	GeneralFunction      // f is given by code
	FreeNonlinear        // a nonlinear model with weights that no penalty holds
	PenalisedNet         // the penalty puts all weights on one scale
)

// Damping is the Levenberg-Marquardt metric, D = τ·scale·max(h(x)/h(0), floor), where h is the
// smoothed penalty's Hessian. Large weights move freely, and small ones are held. A block
// takes h at its norm. Raising τ shrinks the trust region.
type Damping struct {
	smoother smoothing.Kernel
	mu       float64
	Tau      float64
	linear   bool
	// smoothed is false where there is no penalty to smooth, and h plays no part.
	smoothed bool
	// gradual keeps a rejection from raising τ far: in a narrow valley, even a slight D shortens a step.
	gradual bool
	// floored puts a floor under the scale. By its curvature alone, a nonlinear parameter
	// of little effect would leap to where it has none, and never come back. A linear one
	// whose rows are saturated would leap too, and the τ that held it would hold all others.
	floored, rejected bool
	// scale is the running maximum of each parameter's curvature, as in MINPACK. It is
	// nil for a penalised net, whose penalty already puts the weights on one scale.
	scale []float64
	fade  float64   // what a step leaves of the maximum, which may be from far away
	Units []float64 // the scale on the working set, or 1
	shape []float64 // D/τ on the working set
}

// NewDamping returns the damping at the start of a run on so many parameters. The kernel and its
// width mu count only if there is a penalty.
func NewDamping(kind Kind, parameters int, penalised bool, smoother smoothing.Kernel, mu float64) *Damping {
	const (
		undampedTau  = 1e-10 // plain Newton steps, for as long as they work
		linearTau    = 1e-2  // a linear model's quadratic model is good from the start
		nonlinearTau = 1     // as much damping as curvature
		forgetting   = 0.5
	)
	d := &Damping{smoother: smoother, mu: mu, linear: kind == LinearModel, smoothed: penalised, fade: 1}
	switch kind {
	case LinearModel:
		if d.Tau = undampedTau; penalised {
			d.Tau = linearTau
		}
	case GeneralFunction, FreeNonlinear:
		d.Tau, d.fade, d.floored = nonlinearTau, forgetting, kind == FreeNonlinear
	case PenalisedNet:
		return d // τ comes from the first subproblem
	}
	d.scale = make([]float64, parameters)
	return d
}

// ShapeFor takes the metric's shape from a new subproblem.
func (d *Damping) ShapeFor(p *subproblem.Problem, loss float64) {
	linalg.Resize(len(p.X), &d.Units, &d.shape)
	if d.Tau == 0 {
		d.Tau = floats.Sum(p.Diagonal) / float64(len(p.Diagonal))
	}
	linalg.Fill(d.Units, 1)
	if d.scale != nil {
		for k, i := range p.Columns {
			d.scale[i] = max(d.fade*d.scale[i], p.Diagonal[k])
			d.Units[k] = d.scale[i]
		}
		p.Equalise(d.Units)
		flat := 1.0 // for a parameter with no curvature, which must not dwarf the others
		if d.linear && len(d.Units) > 0 {
			flat = min(flat, cmp.Or(floats.Max(d.Units), 1))
		}
		for k, unit := range d.Units {
			d.Units[k] = cmp.Or(unit, flat)
		}
	}
	d.reshape(p, loss)
}

func (d *Damping) reshape(p *subproblem.Problem, loss float64) {
	copy(d.shape, d.Units)
	if d.floored {
		for k, x := range p.X {
			floor := loss / max(1, x*x)
			if d.linear {
				floor = math.Abs(p.Gradient[k]) / max(1, math.Abs(x))
			}
			d.shape[k] = max(d.shape[k], floor)
		}
		p.Equalise(d.shape)
	}
	if !d.smoothed {
		return
	}
	_, _, atZero := d.smoother.Abs(0, d.mu)
	weigh := func(shape []float64, norm float64) {
		_, _, h := d.smoother.Abs(norm, d.mu)
		floats.Scale(max(h/atZero, metricFloor), shape)
	}
	for i := range p.Blocks {
		weigh(p.Blocks[i].Of(d.shape), floats.Norm(p.Blocks[i].Of(p.X), 2))
	}
	for k := p.Penalised; k < len(p.X); k++ {
		weigh(d.shape[k:k+1], math.Abs(p.X[k]))
	}
}

// DropFloor takes the floor from under the scale once a step would gain little, since it may then be
// holding back a parameter that has very far to go. It reports whether D has changed.
func (d *Damping) DropFloor(p *subproblem.Problem, predicted, loss float64) bool {
	const little = 1e-6 // of the loss
	if !d.floored || !(predicted > 0 && predicted < little*loss) {
		return false
	}
	d.floored = false
	d.reshape(p, loss)
	return true
}

// Write writes D.
func (d *Damping) Write(metric []float64) {
	if !(d.Tau > 0) {
		d.Tau = 1 // the start had no curvature
	}
	floats.ScaleTo(metric, d.Tau, d.shape)
}

// Adapt follows the ratio ρ of the actual to the predicted decrease, for an accepted
// step. The share is sᵀDs/|sᵀBs|. Once that is slight, a smaller τ would not change
// the step, and would only make the subproblem harder.
func (d *Damping) Adapt(ratio, share float64) {
	const (
		slight         = 1e-4
		exactWithin    = 0.01 // of ρ = 1: the model is as good as exact, as it is for the squared loss
		rise, fall     = 2, 5
		fallWhereExact = 100
	)
	switch {
	case ratio < poorRatio:
		d.Tau *= rise
	case share <= slight:
	case d.linear && math.Abs(ratio-1) < exactWithin:
		d.Tau /= fallWhereExact
	case ratio > goodRatio:
		d.Tau /= fall
	}
}

// Reject raises τ, and at once far enough to have an effect. A linear model's floor
// starts at its first rejection.
func (d *Damping) Reject(p *subproblem.Problem, share, loss float64) {
	const (
		felt                    = 0.02 // the share at which D starts to shorten a step
		leastFactor, mostFactor = 4, 1e6
	)
	if d.linear && !d.rejected {
		d.floored, d.rejected = true, true
		d.reshape(p, loss)
	}
	if share > 0 && !d.gradual {
		d.Tau *= min(max(leastFactor, felt/share), mostFactor)
	} else {
		d.Tau *= leastFactor
	}
}
