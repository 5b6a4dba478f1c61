// Package constant fits the model that ignores its inputs, which sets the scale of a loss.
package constant

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/losses"
)

// Best writes the best constant of a loss, for the rows of all ranks, whose shares add up to 1.
//
// Where the best constant follows from the mean target, as for every loss of package losses but
// Huber and Quantile, it is exact. Otherwise it may be only near, which will do for a start or a scale.
func Best(t *ranks.Team, loss losses.Loss, dst, targets, shares []float64) {
	if t == nil {
		loss.BestConstant(dst, targets, shares)
		return
	}
	ownMean, ownBest := make([]float64, len(dst)), make([]float64, len(dst))
	share := floats.Sum(shares)
	if share > 0 {
		own := floats.ScaleTo(make([]float64, len(shares)), 1/share, shares)
		losses.Squared{}.BestConstant(ownMean, targets, own)
		loss.BestConstant(ownBest, targets, own)
	}
	loss.BestConstant(dst, t.Mean(ownMean, share), []float64{1})
	const rounding = 1e-12
	if blend := t.Mean(ownBest, share); !(Loss(t, loss, dst, targets, shares)*(1-rounding) <= Loss(t, loss, blend, targets, shares)) {
		copy(dst, blend)
	}
}

// Loss returns the mean loss of giving the same outputs for every row.
func Loss(t *ranks.Team, loss losses.Loss, outputs, targets, shares []float64) float64 {
	return LossBeside(t, loss, outputs, targets, nil, shares)
}

// LossBeside is [Loss] with offsets, as in [BestBeside].
func LossBeside(t *ranks.Team, loss losses.Loss, outputs, targets, offsets, shares []float64) float64 {
	values, total := make([]float64, batchRows), 0.0
	eachBatch(outputs, targets, offsets, shares, func(b losses.Batch, shares []float64) {
		loss.Values(values[:len(shares)], b)
		total += floats.Dot(values[:len(shares)], shares)
	})
	return t.Total(total)
}

const batchRows = 1024

func eachBatch(outputs, targets, offsets, shares []float64, visit func(b losses.Batch, shares []float64)) {
	predictions := slices.Repeat(outputs, batchRows)
	for some := range slices.Chunk(shares, batchRows) {
		n := len(some) * len(outputs)
		if offsets != nil {
			for k, offset := range offsets[:n] {
				predictions[k] = outputs[k%len(outputs)] + offset
			}
			offsets = offsets[n:]
		}
		visit(losses.Batch{Outputs: len(outputs), Targets: targets[:n], Predictions: predictions[:n]}, some)
		targets = targets[n:]
	}
}
