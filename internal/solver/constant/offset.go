package constant

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/losses"
)

const mostSteps, settled = 100, 1e-12

// BestBeside is [Best] for outputs that are the constant plus offsets, of which there is one for each
// target, or none. It finds the root of each output's mean slope by Newton's method, kept within a bracket.
func BestBeside(t *ranks.Team, loss losses.Loss, dst, targets, offsets, shares []float64) {
	if Best(t, loss, dst, targets, shares); offsets == nil {
		return
	}
	n := len(dst)
	mean := make([]float64, n)
	for k, offset := range offsets {
		mean[k%n] += shares[k/n] * offset
	}
	t.Add(mean)
	floats.Sub(dst, mean)
	searches := slices.Repeat([]rootSearch{{low: math.Inf(-1), high: math.Inf(1), last: 0.5}}, n)
	for step, moved := 0, math.Inf(1); moved > settled && step < mostSteps; step++ {
		slopes, curvatures := derivativesBeside(t, loss, dst, targets, offsets, shares)
		moved = 0
		for c := range dst {
			dst[c] = searches[c].next(dst[c], slopes[c], curvatures[c])
			moved = max(moved, searches[c].last)
		}
	}
}

// rootSearch is the bracket around the root of a rising function, and the length of the last step.
type rootSearch struct{ low, high, last float64 }

// next doubles its step until there is a bracket. It then takes Newton's steps while they shrink quickly, and otherwise bisects.
func (s *rootSearch) next(x, value, slope float64) float64 {
	const negligible = 1e-200 // ends a search that would fall for ever, as for counts that are all 0
	switch {
	case value < 0:
		s.low = x
	case value > 0:
		s.high = x
	}
	next := x - value/slope
	switch {
	case !(math.Abs(value) > negligible):
		next = x
	case math.Abs(next-x) <= settled:
	case math.IsInf(s.high-s.low, 0):
		next = x - math.Copysign(2*s.last, value)
	case !(s.low <= next && next <= s.high && math.Abs(next-x) <= s.last/2):
		next = s.low/2 + s.high/2
	}
	s.last = math.Abs(next - x)
	return next
}

// derivativesBeside returns the mean loss's gradient in the constant, and the diagonal of its Hessian.
func derivativesBeside(t *ranks.Team, loss losses.Loss, outputs, targets, offsets, shares []float64) (slopes, curvatures []float64) {
	n := len(outputs)
	sums, gradient, factors := make([]float64, 2*n), make([]float64, batchRows*n), make([]float64, batchRows*n*n)
	eachBatch(outputs, targets, offsets, shares, func(b losses.Batch, shares []float64) {
		loss.Derivatives(gradient[:len(b.Targets)], factors[:len(b.Targets)*n], b)
		for k := range b.Targets {
			if share := shares[k/n]; share > 0 {
				sums[k%n] += share * gradient[k]
				for c, factor := range factors[k*n:][:n] {
					sums[n+c] += share * factor * factor
				}
			}
		}
	})
	t.Add(sums)
	return sums[:n], sums[n:]
}
