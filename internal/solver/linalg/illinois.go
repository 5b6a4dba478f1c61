package linalg

// Illinois returns t in [0, 1] at which a rising function, which is first < 0
// at 0, is near 0, or 1 if it is still below. It is regula falsi with the Illinois rule.
func Illinois(f func(float64) float64, first float64) float64 {
	const (
		// A value counts as near 0 between these shares of the first. Overshooting undoes
		// descent, so that side is narrower.
		below, above = 0.1, 1e-3
		mostSteps    = 60 // enough to bisect down to rounding
	)
	low, high, atLow, atHigh := 0.0, 1.0, first, f(1)
	if atHigh <= -above*first {
		return 1
	}
	lastSide := 0
	for range mostSteps {
		t := low + (high-low)*atLow/(atLow-atHigh)
		if !(t > low && t < high) {
			t = (low + high) / 2
		}
		switch value := f(t); {
		case value >= below*first && value <= -above*first:
			return t
		case value < 0:
			if low, atLow = t, value; lastSide < 0 {
				atHigh /= 2
			}
			lastSide = -1
		default:
			if high, atHigh = t, value; lastSide > 0 {
				atLow /= 2
			}
			lastSide = 1
		}
	}
	return low
}
