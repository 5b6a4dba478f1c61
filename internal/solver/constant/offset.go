package constant

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/losses"
)

// BestBeside is [Best] for outputs that are the constant plus offsets, of which there is one for each
// target, or none. It finds the root of each output's mean slope by Newton's method, kept within a bracket.
func BestBeside(t *ranks.Team, loss losses.Loss, dst, targets, offsets, shares []float64) {
	const mostSteps, settled = 100, 1e-12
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
	low, high := slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	for reach, step, moved := 1.0, 0, math.Inf(1); moved > settled && step < mostSteps; reach, step = 2*reach, step+1 {
		slopes, curvatures := derivativesBeside(t, loss, dst, targets, offsets, shares)
		moved = 0
		for c, slope := range slopes {
			if slope == 0 || math.IsNaN(slope) {
				continue
			}
			if slope < 0 {
				low[c] = dst[c]
			} else {
				high[c] = dst[c]
			}
			next := dst[c] - max(-reach, min(reach, slope/curvatures[c]))
			if !(low[c] <= next && next <= high[c]) {
				next = low[c]/2 + high[c]/2
			}
			if math.Abs(next) < math.Inf(1) {
				dst[c], moved = next, max(moved, math.Abs(next-dst[c]))
			}
		}
	}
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
