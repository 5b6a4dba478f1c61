// Package smoothing turns a penalty g into a smooth function g_s, by infimal
// convolution with μ·φ(·/μ) for a self-concordant kernel φ.
//
// The diagonal Hessian h of g_s is the metric of the SCORE methods. It is large
// near 0 and fades beyond μ, so small weights are held and large ones move freely.
//
// The kernels are the seven of Table 1 in Adeoye and Bemporad (arXiv:2309.01781).
// Not every one smooths every penalty, and [New] says where one does not.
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
