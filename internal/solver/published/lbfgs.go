package published

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// LBFGS is the L-BFGS inverse Hessian of q = f + g_s.
type LBFGS struct {
	memory      int
	pairs       []secantPair // oldest first
	x, gradient []float64    // where the step in progress began
}

// secantPair is a step s, the change y of ∇q over it, and sᵀy.
type secantPair struct {
	step, change []float64
	curvature    float64
}

// NewLBFGS returns a matrix that remembers so many steps.
func NewLBFGS(memory int) *LBFGS { return &LBFGS{memory: memory} }

// Direction writes −H⁻¹∇q by the two-loop recursion. With no pairs, H is I.
func (h *LBFGS) Direction(dst, x, gradient []float64) {
	h.x, h.gradient = slices.Clone(x), slices.Clone(gradient)
	kernel.Affine(dst, -1, gradient, 0)
	if len(h.pairs) == 0 {
		return
	}
	shares := make([]float64, len(h.pairs))
	for i, pair := range slices.Backward(h.pairs) {
		shares[i] = kernel.Dot(pair.step, dst) / pair.curvature
		kernel.Axpy(-shares[i], pair.change, dst)
	}
	last := h.pairs[len(h.pairs)-1]
	kernel.Affine(dst, last.curvature/kernel.Dot(last.change, last.change), dst, 0)
	for i, pair := range h.pairs {
		kernel.Axpy(shares[i]-kernel.Dot(pair.change, dst)/pair.curvature, pair.step, dst)
	}
}

// Finish keeps the step that ends at x, if q curved upwards along it.
func (h *LBFGS) Finish(x, gradient []float64) {
	const leastCurvature = 1e-10 // the authors'
	kernel.Sub(h.x, x, h.x)
	kernel.Sub(h.gradient, gradient, h.gradient)
	if curvature := kernel.Dot(h.x, h.gradient); curvature > leastCurvature {
		h.pairs = append(h.pairs[max(0, len(h.pairs)+1-h.memory):], secantPair{h.x, h.gradient, curvature})
	}
}
