package optim

import (
	"fmt"

	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/penalties/smoothing"
)

// Published is the step as the paper's authors run it: x⁺ = prox(x + ᾱδ), where δ is the
// optimizer's direction for f + g_s, and ᾱ = α/(1 + M_g·η). It selects weights well, but
// its fixed points do not minimise f + g, and the objective may rise.
//
// It works on the summed loss, so the paper's β is rows × λ. It takes the convex penalties
// of package penalties. The zero value is the paper's Algorithms 1 and 2.
type Published struct {
	// Kernel smooths the penalty. The default is pseudo-Huber.
	Kernel smoothing.Kernel
	// Mu is the width μ of the smoothing. The default is 1.
	Mu float64
	// MuDecay, if it is positive, multiplies μ after each iteration. It must be below 1. Start
	// with a μ whose thresholds let weights leave zero. A small μ makes steps short, since M_g·η grows.
	MuDecay float64
	// LeastMu is where MuDecay stops. The default is a hundredth of Mu.
	LeastMu float64

	// Alpha is the step length α, or the largest that Length may choose. It is at most 1,
	// which is the default.
	Alpha float64
	// Length is FixedLength by default.
	Length StepLength
	// NoProx leaves out the prox. The step then minimises f + g_s, and gives no zeros.
	NoProx bool

	// BatchSize, if it is positive, makes each iteration a pass over the shuffled rows,
	// with one step for each batch of at most so many. Each batch's loss is scaled up to all
	// rows, so λ keeps its meaning. The problem must have a Subset.
	BatchSize int
	// Seed chooses the batches.
	Seed uint64

	// SmallStep is the paper's ε_tol: a run ends when an iteration moves x by less than
	// SmallStep × max(‖x‖, 1). The default is 1e-6.
	SmallStep float64
}

// StepLength is a rule for the published step's α.
type StepLength string

const (
	// FixedLength takes Alpha at every step.
	FixedLength StepLength = "fixed"
	// BarzilaiBorwein takes sᵀy/yᵀy, where s is the last step and y is how far the
	// direction δ fell over it.
	BarzilaiBorwein StepLength = "barzilai-borwein"
	// LineSearch halves α until f + g_s meets Armijo's condition along δ. L-BFGS needs it on
	// most summed losses, since its first step is the whole gradient.
	LineSearch StepLength = "line-search"
)

func (o Published) check() error {
	switch o.Length {
	case "", FixedLength, BarzilaiBorwein, LineSearch:
	default:
		return fmt.Errorf("unknown step length %q: choose %s, %s or %s", string(o.Length), FixedLength, BarzilaiBorwein, LineSearch)
	}
	switch {
	case o.Mu < 0 || !linalg.Finite(o.Mu):
		return fmt.Errorf("the smoothing width Mu is %v, and must be finite and positive", o.Mu)
	case !(o.MuDecay >= 0 && o.MuDecay < 1):
		return fmt.Errorf("MuDecay is %v, and must be above 0 and below 1", o.MuDecay)
	case o.LeastMu != 0 && o.MuDecay == 0:
		return fmt.Errorf("LeastMu is %v, but μ does not fall without a MuDecay", o.LeastMu)
	case !(o.LeastMu >= 0 && o.LeastMu < o.Mu):
		return fmt.Errorf("LeastMu is %v, and must be above 0 and below Mu, which is %v", o.LeastMu, o.Mu)
	case !(o.Alpha > 0 && o.Alpha <= 1):
		return fmt.Errorf("the step length Alpha is %v, and must be above 0 and at most 1", o.Alpha)
	case o.BatchSize < 0:
		return fmt.Errorf("BatchSize is %d, and must not be negative", o.BatchSize)
	case o.Seed != 0 && o.BatchSize == 0:
		return fmt.Errorf("the step's Seed is %d, but it only chooses batches, and there is no BatchSize", o.Seed)
	case !(o.SmallStep > 0 && o.SmallStep < 1):
		return fmt.Errorf("SmallStep is %v, and must be above 0 and below 1", o.SmallStep)
	}
	return nil
}
