package cell

import "math"

// Phase returns the sine and cosine of 2π·days/period.
func Phase(days, period float64) (sin, cos float64) {
	return math.Sincos(2 * math.Pi * (math.Mod(days, period) / period))
}
