package published

import "github.com/proxscore/proxscore/internal/kernel"

// BarzilaiBorwein is the Barzilai-Borwein rule. It holds the last point and direction.
type BarzilaiBorwein struct{ x, direction []float64 }

// Length returns α, up to a limit. It applies the rule to −δ in place of the gradient, since
// α scales δ. The gradient's own quotient is 1/L, which would count the curvature a second time.
func (l *BarzilaiBorwein) Length(most float64, x, direction []float64) float64 {
	alpha := most
	if l.x != nil {
		kernel.Sub(l.x, x, l.x)
		kernel.Sub(l.direction, l.direction, direction)
		if quotient := kernel.Dot(l.x, l.direction) / kernel.Dot(l.direction, l.direction); quotient > 0 {
			alpha = min(most, quotient)
		}
	}
	l.x, l.direction = append(l.x[:0], x...), append(l.direction[:0], direction...)
	return alpha
}

// Armijo is a backtracking line search. It returns the first of most, most/2, … at which a function
// of α has fallen enough, given its value and its slope at 0.
func Armijo(at func(alpha float64) float64, value, slope, most float64) float64 {
	const (
		enough       = 1e-4 // of what the slope predicts
		mostHalvings = 60   // after which a step is lost in rounding
	)
	alpha := most
	for range mostHalvings {
		if at(alpha) <= value+enough*alpha*slope {
			break
		}
		alpha /= 2
	}
	return alpha
}
