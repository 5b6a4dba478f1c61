// Package smoothcheck tests what a smoothing kernel is good for. It tries the kernel's own
// convolution, so that it serves a user's kernel too.
package smoothcheck

import (
	"fmt"
	"math"
)

// Kernel is the part of a smoothing.Kernel that smooths |t|.
type Kernel interface {
	Abs(t, mu float64) (value, slope, curvature float64)
}

// Norm returns an error unless the kernel can smooth a norm.
func Norm(kernel Kernel) error {
	const tiny, near = 1e-9, 1e-3 // stand for the limit at 0, and for equality in that limit
	left, _, _ := kernel.Abs(-1, tiny)
	right, _, _ := kernel.Abs(1, tiny)
	_, before, _ := kernel.Abs(-tiny, 1)
	_, after, _ := kernel.Abs(tiny, 1)
	var reason string
	switch {
	case !(math.Abs(left-1) < near && math.Abs(right-1) < near):
		reason = "does not tend to |t| as μ falls"
	case !(math.Abs(after-before) < near):
		reason = "keeps a kink at 0"
	default:
		return nil
	}
	return fmt.Errorf("the kernel %T cannot smooth a norm, since its convolution with |t| %s: use smoothing.PseudoHuber", kernel, reason)
}

// Metric returns an error unless the kernel can give the exact step its metric
// h(x)/h(0): it must smooth |t|, with curvature at 0.
func Metric(kernel Kernel) error {
	if err := Norm(kernel); err != nil {
		return err
	}
	if _, _, atZero := kernel.Abs(0, 1); !(atZero > 0) {
		return fmt.Errorf("the kernel %T smooths |t| with no curvature at 0, so it gives the exact step no metric: use smoothing.PseudoHuber", kernel)
	}
	return nil
}
