package certificate

import "math"

// Verdict is what a certificate proves.
type Verdict int

// The verdicts.
const (
	Undecided  Verdict = iota
	Optimal            // to the tolerance
	Unattained         // free parameters can lower the loss for ever
)

// Certificate says how close to optimal a point is.
type Certificate struct {
	Gap, KKT float64
	Verdict  Verdict
	Loose    bool // the gap is valid, but more work would give a tighter one
}

// Unknown returns the certificate of a point that was not measured.
func Unknown() Certificate { return Certificate{Gap: math.Inf(1), KKT: math.Inf(1)} }
