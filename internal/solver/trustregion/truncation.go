package trustregion

// Truncation decides when a penalised net takes truncated Newton steps: matrix-free, with a few
// dozen products in single precision. Its model of F is good for one digit at best, so they gain
// nearly as much as a factorisation. The gradient, the objective and the certificate stay exact.
type Truncation struct {
	cutShort int // steps that their few products held back, rather than D
}

// Suffices is false once the steps have shown that the problem is too ill-conditioned for so few products.
func (t *Truncation) Suffices() bool {
	const mostCutShort = 25
	return t.cutShort < mostCutShort
}

// Repays reports whether truncated steps beat the factorisation of a matrix of some side.
func (t *Truncation) Repays(side int) bool {
	const smallSide = 160 // up to which a factorisation costs no more than the products
	return t.Suffices() && side > smallSide
}

// HoldsDamping takes a truncated step's ρ and sᵀDs/sᵀBs, and reports whether τ should stay although
// ρ is good. A smaller τ would not lengthen a step that was cut short, and would leave the
// first factorised step undamped.
func (t *Truncation) HoldsDamping(ratio, share float64) bool {
	const littleEffect = 0.1
	held := ratio > goodRatio && share <= littleEffect
	if held {
		t.cutShort++
	}
	return held
}
