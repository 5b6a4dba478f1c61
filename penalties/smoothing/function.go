package smoothing

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/parts"
	"github.com/proxscore/proxscore/internal/smoothcheck"
	"github.com/proxscore/proxscore/penalties"
)

// Function is a smoothed penalty g_s, with its λ. Where φ_s is the kernel's smoothing of |t|:
//
//   - Each |t| of a 1-norm or a fused penalty becomes φ_s(t), and a square stays as it is.
//   - Bounds add the smoothing of their indicator, times the weight's λ if it has one.
//   - A 2-norm is smoothed as the 1-norm of its weights, as the paper's authors do.
//   - In a sparse group, the 1-norm's φ_s(x) becomes φ_s(ω·φ_s(x))/ω, as in the paper.
//
// In the last two cases g_s does not tend to g as μ falls.
type Function struct {
	kernel Kernel
	parts  *parts.Penalty
	abs    []float64 // the level of each weight's φ_s
	omega  []float64 // of a weight in a sparse group, and otherwise 0
}

// New smooths a convex penalty of package penalties, on so many weights. A nil kernel is
// [PseudoHuber]. It is an error if the kernel cannot smooth some part of the penalty.
func New(kernel Kernel, penalty penalties.Penalty, weights int) (*Function, error) {
	if kernel == nil {
		kernel = PseudoHuber{}
	}
	p, err := parts.Of(penalty, weights)
	if err != nil {
		return nil, err
	}
	f := &Function{kernel: kernel, parts: p, abs: make([]float64, weights), omega: make([]float64, weights)}
	hasNorm := len(p.Groups)+len(p.Edges) > 0
	lower, upper := math.Inf(-1), math.Inf(1)
	for i, w := range p.Weights {
		f.abs[i], hasNorm = w.Abs, hasNorm || w.Abs > 0
		lower, upper = max(lower, w.Lower), min(upper, w.Upper)
	}
	for _, group := range p.Groups {
		for _, i := range group.Members {
			if f.abs[i] > 0 {
				f.omega[i] = group.Omega
			}
			f.abs[i] = p.Weights[i].Scale
		}
	}
	if hasNorm {
		err = smoothcheck.Norm(kernel)
	}
	if err := cmp.Or(err, checkBounds(kernel, lower, upper)); err != nil {
		return nil, err
	}
	return f, nil
}

// Evaluate returns g_s(x) at the width mu, and writes its gradient and the diagonal of its
// Hessian. For a sparse group that diagonal is the authors', φ_s″(ωz)·‖φ_s′(x)‖² +
// φ_s′(ωz)·φ_s″(x) with z = φ_s(x), which is not the true one.
func (f *Function) Evaluate(gradient, diagonal, x []float64, mu float64) (float64, error) {
	if n := len(f.abs); len(x) != n || len(gradient) != n || len(diagonal) != n {
		return 0, fmt.Errorf("x, the gradient and the diagonal have %d, %d and %d values, for %d weights", len(x), len(gradient), len(diagonal), n)
	}
	if !(mu > 0) || math.IsInf(mu, 0) {
		return 0, errors.New("the smoothing width must be finite and positive")
	}
	clear(gradient)
	clear(diagonal)
	total := f.norms(gradient, diagonal, x, mu)
	for i, w := range f.parts.Weights {
		total += w.Square * x[i] * x[i] / 2
		gradient[i] += w.Square * x[i]
		diagonal[i] += w.Square
		if w.Bounded() {
			value, slope, curvature := f.kernel.Interval(x[i], w.Lower, w.Upper, mu)
			total += w.Scale * value
			gradient[i] += w.Scale * slope
			diagonal[i] += w.Scale * curvature
		}
	}
	for _, e := range f.parts.Edges {
		value, slope, curvature := f.kernel.Abs(x[e.From]-e.Sign*x[e.To], mu)
		total += e.Level * value
		gradient[e.From] += e.Level * slope
		gradient[e.To] -= e.Level * slope * e.Sign
		diagonal[e.From] += e.Level * curvature
		diagonal[e.To] += e.Level * curvature
	}
	return total, nil
}

// norms writes the derivatives of the smoothed 1-norms and 2-norms, and returns their value.
func (f *Function) norms(gradient, diagonal, x []float64, mu float64) (total float64) {
	slopes := 0.0 // ‖φ_s′(x)‖² over the sparse groups
	for i, omega := range f.omega {
		if omega > 0 {
			_, slope, _ := f.kernel.Abs(x[i], mu)
			slopes += slope * slope
		}
	}
	for i, level := range f.abs {
		if level == 0 {
			continue
		}
		value, slope, curvature := f.kernel.Abs(x[i], mu)
		if omega := f.omega[i]; omega > 0 {
			outer, outerSlope, outerCurvature := f.kernel.Abs(omega*value, mu)
			value, slope, curvature = outer/omega, outerSlope*slope, outerCurvature*slopes+outerSlope*curvature
		}
		total += level * value
		gradient[i], diagonal[i] = level*slope, level*curvature
	}
	return total
}
