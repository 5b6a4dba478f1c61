package trustregion

import (
	"math"
	"slices"
)

// Patience is how much a run may try without gain.
type Patience struct {
	window     int // steps that may gain next to nothing
	unimproved int // steps in a row that only the gradients vouch for
	Trials     int // of one step, that the gradients may reject
}

// PatienceFor returns the limits for a model and its curvature.
func PatienceFor(linear, quasiNewton bool) Patience {
	switch {
	case quasiNewton: // Its model is inexact, and its KKT residual falls only on average.
		return Patience{window: 50, unimproved: 50, Trials: 20}
	case linear: // Newton's steps improve the certificate every time, until rounding error stops them.
		return Patience{window: 10, unimproved: 0, Trials: 6}
	}
	return Patience{window: 10, unimproved: 5, Trials: 6}
}

// StallDetector follows a run's certificates, and tells when to give up.
type StallDetector struct {
	Patience           Patience
	leastGap, leastKKT float64
	recent             []milestone
	unimproved         int
}

// milestone is how far a run had come after some step.
type milestone struct{ objective, leastKKT float64 }

// NewStallDetector returns the detector of a run that is at its start.
func NewStallDetector(p Patience) *StallDetector {
	d := &StallDetector{Patience: p}
	d.Reset()
	return d
}

// Reset forgets the run so far.
func (d *StallDetector) Reset() {
	d.leastGap, d.leastKKT, d.recent, d.unimproved = math.Inf(1), math.Inf(1), nil, 0
}

// Note takes the certificate before each step.
func (d *StallDetector) Note(gap, kkt float64) {
	d.leastGap, d.leastKKT = min(d.leastGap, gap), min(d.leastKKT, kkt)
}

// IsBeatenBy reports whether a certificate is clearly the best so far.
func (d *StallDetector) IsBeatenBy(gap, kkt float64) bool {
	const improved = 0.999
	return gap < improved*d.leastGap || kkt < improved*d.leastKKT
}

// Progressed says that a step has lowered F, or improved the certificate.
func (d *StallDetector) Progressed() { d.unimproved = 0 }

// Tolerates counts a step that did neither, and reports whether it may stand. In the end the
// gradients are rounding error too, so only a few such steps in a row may.
func (d *StallDetector) Tolerates() bool {
	if d.unimproved >= d.Patience.unimproved {
		return false
	}
	d.unimproved++
	return true
}

// Stagnates takes F before each step, and reports whether the last steps have lowered neither that
// nor the KKT residual by enough to go on. At the kinks of ReLU, that is how a run ends.
func (d *StallDetector) Stagnates(objective, tolerance, lambda float64, penalised bool) bool {
	const (
		// The gain that counts as none, as a share of the tolerance: without a penalty, and with
		// one for a residual of λ. Near a smooth minimum, what is left shrinks as the residual's square.
		freeGain, penalisedGain = 1e-3, 0.1
		unchangedKKT            = 0.9
	)
	if d.recent = append(d.recent, milestone{objective, d.leastKKT}); len(d.recent) <= d.Patience.window {
		return false
	}
	then := d.recent[0]
	d.recent = slices.Delete(d.recent, 0, 1)
	slight := freeGain
	if penalised {
		residual := min(1, max(d.leastKKT/lambda, tolerance))
		slight = penalisedGain * residual * residual
	}
	return then.objective-objective <= slight*tolerance*math.Abs(objective) && d.leastKKT > unchangedKKT*then.leastKKT
}
