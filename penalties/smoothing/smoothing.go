// Package smoothing turns a penalty g into a smooth function g_s, by infimal
// convolution with μ·φ(·/μ) for a self-concordant kernel φ.
//
// The diagonal Hessian h of g_s is the metric of the SCORE methods. It is large
// near 0 and fades beyond μ, so small weights are held and large ones move freely.
//
// The kernels are the seven of Table 1 in Adeoye and Bemporad (arXiv:2309.01781).
// Not every one smooths every penalty, and [New] says where one does not. Each has
// |φ‴| ≤ M_φ·(φ″)^(ν/2):
//
//	Kernel            M_φ    ν    Smooths
//	PseudoHuber       2.537  2.6  norms and bounds
//	OstrovskiiBach    2√2    3    norms and bounds
//	Energy            0      3    norms and bounds
//	BoltzmannShannon  1      4    norms and upper bounds
//	Power             2      6    upper bounds
//	Logistic          1      2    upper bounds
//	DePierroIusem     2      3    lower bounds
//
// # Corrections to the paper
//
//   - Table 1 gives M_φ = 2 for pseudo-Huber, which is too small. Its 4 for Power and for
//     DePierroIusem holds, but is not the least.
//   - The kernels are assumed supercoercive. PseudoHuber and OstrovskiiBach are not: they smooth
//     bounds towards the distance from them. Logistic and DePierroIusem are not even coercive.
//   - g_s inherits self-concordance only where the infimum's w stays fixed. Energy gives Huber's
//     function, whose h jumps.
//   - For ν > 3 the paper has M_g = μ^(4 − 3ν/2)·M_φ, but scaling gives μ^(ν/2 − 2) at every ν. The
//     published step keeps the printed form.
//   - Example 1 simplifies to √(μ² + t²) − μ.
//   - Example 2 has a wrong constant, and is 0/0 at zero. With s = √(μ² + 4t²), it is
//     ½[s − μ + μ·log(2μ/(s + μ))].
//   - Example 3 smooths the lower bound only.
//   - The composition in (43) tends to a weighted 1-norm as μ falls, and not to the sparse-group penalty.
package smoothing

import (
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/smoothcheck"
)

// Kernel is a convex function φ. Its convolutions take a width mu > 0, and return
// their first and second derivatives too. A value may be infinite.
type Kernel interface {
	// Abs returns the infimum over w of |w| + μ·φ((t − w)/μ).
	Abs(t, mu float64) (value, slope, curvature float64)

	// Interval returns the infimum of μ·φ((t − w)/μ) over lower ≤ w ≤ upper. Either
	// bound may be infinite. Interval(t, 0, 0, 1) is φ itself.
	Interval(t, lower, upper, mu float64) (value, slope, curvature float64)

	// Concordance returns the least M_φ for which |φ‴| ≤ M_φ·(φ″)^(ν/2), and ν.
	Concordance() (m, nu float64)
}

// CheckMetric returns an error unless the kernel can give the exact step its metric
// h(x)/h(0): it must smooth |t|, with curvature at 0.
//
// Deprecated: optim.Minimize makes this check itself, and returns the same error.
func CheckMetric(kernel Kernel) error { return smoothcheck.Metric(kernel) }

// checkBounds returns an error unless the convolution is finite, and rises, beyond each finite bound.
func checkBounds(kernel Kernel, lower, upper float64) error {
	const mu = 0.1 // narrow beside the distance of 1 at which it looks
	rises := func(t, lower, upper float64) bool {
		value, slope, _ := kernel.Interval(t, lower, upper, mu)
		return math.Abs(value) < math.Inf(1) && slope*t > 0
	}
	switch {
	case lower > math.Inf(-1) && !rises(-1, 0, math.Inf(1)):
		return fmt.Errorf("the kernel %T cannot smooth a lower bound, since its convolution has no finite rise below one: use smoothing.Energy", kernel)
	case upper < math.Inf(1) && !rises(1, math.Inf(-1), 0):
		return fmt.Errorf("the kernel %T cannot smooth an upper bound, since its convolution has no finite rise above one: use smoothing.Energy", kernel)
	}
	return nil
}
