// Package baselines has the methods that the paper compares Prox-GGN-SCORE with. They
// run on the library's own matrix products, so that times compare methods and not
// kernels. It serves the examples and benchmarks, and is no part of the library's API.
//
// Their times leave out the layout of the data and the Lipschitz constant L, while the
// library's include everything. For the logistic loss L is λmax(AᵀA)/4, so their steps are four
// times as long as in the paper.
package baselines

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/optim"
)

// Method is a way to minimise a [Problem].
type Method string

// The methods. The last two need the squared loss and a dense matrix.
const (
	ProximalGradient Method = "proximal gradient" // with the step 1/L
	FISTA            Method = "FISTA"             // with momentum that restarts when it points uphill
	PANOC            Method = "PANOC"             // with the step 0.95/L, and L-BFGS of 10 pairs
	ZeroFPR          Method = "ZeroFPR"           // likewise
	OWLQN            Method = "OWL-QN"            // for the 1-norm only
	BCD              Method = "BCD"               // block coordinate descent
	SSNAL            Method = "SSNAL"             // whose iterations are the outer ones
)

// stepper is one run of a method.
type stepper interface {
	// step returns the next iterate, which is valid until the next call, and Running
	// unless the method has its own reason to end.
	step() ([]float64, optim.Status)
}

func (m Method) start(p *Problem, x []float64, tolerance float64) (stepper, error) {
	switch m {
	case ProximalGradient, FISTA:
		return newProximalGradient(p, x, m == FISTA), nil
	case PANOC, ZeroFPR:
		return newEnvelopeSearch(p, x, m == ZeroFPR), nil
	case OWLQN:
		if len(p.penalty.Groups) > 0 {
			return nil, fmt.Errorf("%s takes only the 1-norm, and this penalty has groups", m)
		}
		return newOWLQN(p, x), nil
	case BCD, SSNAL:
		a, ok := p.design.(dense)
		if !ok || p.loss != Squared {
			return nil, fmt.Errorf("%s needs the squared loss and a dense matrix", m)
		}
		if m == BCD {
			return newBlockDescent(p, a, x, tolerance), nil
		}
		return newSSNAL(p, a, x, tolerance), nil
	}
	return nil, fmt.Errorf("there is no method %q", m)
}

// Settings are the options that all methods share.
type Settings struct {
	// Start is the first point. Nil means zero.
	Start []float64
	// Tolerance is ε in the paper's rule, which stops once ‖x⁺ − x‖ < ε·max(‖x‖, 1).
	// BCD and SSNAL also stop once their duality gap is at most ε × the objective.
	// The default is 1e-10.
	Tolerance float64
	// MaxIterations is 100,000 by default. SSNAL counts its outer iterations, and BCD its passes.
	MaxIterations int
	// Progress, if it is not nil, sees the start and each iterate. It must not keep or change x.
	Progress func(x []float64)
}

// Result is the end of a run.
type Result struct {
	X          []float64
	Iterations int
	// Status is Converged where a duality gap vouches for X, and SmallStep under the
	// paper's rule. It may also be Stalled, MaxIterations or Canceled.
	Status optim.Status
}

// Solve runs a method until it settles, its iterations run out, or ctx ends.
func (p *Problem) Solve(ctx context.Context, method Method, settings Settings) (*Result, error) {
	if !(settings.Tolerance >= 0) || settings.MaxIterations < 0 {
		return nil, fmt.Errorf("the tolerance is %v and the limit on iterations %d, and neither may be negative", settings.Tolerance, settings.MaxIterations)
	}
	result := &Result{X: make([]float64, p.columns)}
	if settings.Start != nil && len(settings.Start) != p.columns {
		return nil, fmt.Errorf("the start has %d values, but the matrix has %d columns", len(settings.Start), p.columns)
	}
	copy(result.X, settings.Start)
	tolerance, limit := cmp.Or(settings.Tolerance, 1e-10), cmp.Or(settings.MaxIterations, 100_000)
	run, err := method.start(p, slices.Clone(result.X), tolerance)
	if err != nil {
		return nil, err
	}
	for {
		if settings.Progress != nil {
			settings.Progress(result.X)
		}
		switch {
		case result.Status != optim.Running:
		case result.Iterations == limit:
			result.Status = optim.MaxIterations
		case ctx.Err() != nil:
			result.Status = optim.Canceled
		}
		if result.Status != optim.Running {
			return result, nil
		}
		x, status := run.step()
		size := norm(result.X)
		floats.Sub(result.X, x)
		moved := norm(result.X)
		if math.IsNaN(moved) || math.IsInf(moved, 0) {
			return nil, fmt.Errorf("%s left the finite numbers in iteration %d", method, result.Iterations+1)
		}
		copy(result.X, x)
		result.Iterations++
		if result.Status = status; status == optim.Running && moved < tolerance*max(size, 1) {
			result.Status = optim.SmallStep
		}
	}
}
