package dataset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/moments"
	"github.com/proxscore/proxscore/internal/parallel"
)

// columnMoments returns the weighted mean and population standard deviation of
// each column, and whether it has a zero in a row of positive weight. For a
// constant column the moments are exactly its value and 0.
//
// It uses the corrected two-pass formula, variance = E[d²] - E[d]² with
// d = x - mean, in which the second term removes the rounding error of the mean.
// A pass before those finds a power of two for each column that keeps d² in range.
func columnMoments(x mat.Matrix, weights []float64) (means, deviations []float64, hasZero []bool) {
	rows, columns := x.Dims()
	if b, ok := x.(*Bytes); ok && b.scaler == nil && weights == nil && rows <= maxExactRows {
		return b.moments()
	}
	weights = moments.NormalizedWeights(weights, rows)
	var total moments.Sum
	weightedRows := 0
	for _, w := range weights {
		if w > 0 {
			total.Add(w)
			weightedRows++
		}
	}

	passes := newColumnPasses(x, weights)
	state := passes.run(addToRanges, (*columnState).mergeRange)
	for j := range state {
		c := &state[j]
		if c.entries < weightedRows { // The other rows hold implicit zeros.
			c.low, c.high, c.hasZero = min(c.low, 0), max(c.high, 0), true
		}
		c.factor = moments.Normalizer(max(-c.low, c.high))
	}
	passes.run(addToMeans, func(c, part *columnState) { c.mean += part.mean })
	for j := range state {
		state[j].mean /= total.Value()
	}
	passes.run(addToDeviations, (*columnState).mergeDeviations)

	means, deviations, hasZero = make([]float64, columns), make([]float64, columns), make([]bool, columns)
	for j := range state {
		c := &state[j]
		hasZero[j] = c.hasZero
		if c.low == c.high {
			means[j] = c.low
			continue
		}
		if c.entries < weightedRows {
			addToDeviations(state, []int{j}, []float64{0}, total.Minus(c.weight))
		}
		correction := c.deviations.Value() / total.Value()
		variance := c.squares.Value()/total.Value() - correction*correction
		means[j] = (c.mean + correction) / c.factor
		deviations[j] = math.Sqrt(max(variance, 0)) / c.factor
	}
	return means, deviations, hasZero
}

// columnState is what the passes learn of the stored entries of one column.
type columnState struct {
	entries   int
	weight    moments.Sum
	low, high float64
	hasZero   bool

	factor              float64 // The fields below describe factor × x.
	mean                float64
	deviations, squares moments.Sum
}

func addToRanges(state []columnState, indices []int, values []float64, w float64) {
	for k, j := range indices {
		c, v := &state[j], values[k]
		if v < c.low {
			c.low = v
		}
		if v > c.high {
			c.high = v
		}
		c.hasZero = c.hasZero || v == 0
		c.entries++
		c.weight.Add(w)
	}
}

func (c *columnState) mergeRange(part *columnState) {
	c.low, c.high, c.hasZero = min(c.low, part.low), max(c.high, part.high), c.hasZero || part.hasZero
	c.entries += part.entries
	c.weight.Merge(part.weight)
}

func addToMeans(state []columnState, indices []int, values []float64, w float64) {
	for k, j := range indices {
		c := &state[j]
		c.mean += w * (values[k] * c.factor)
	}
}

func addToDeviations(state []columnState, indices []int, values []float64, w float64) {
	for k, j := range indices {
		c := &state[j]
		d := values[k]*c.factor - c.mean
		c.deviations.Add(w * d)
		c.squares.Add(w * d * d)
	}
}

func (c *columnState) mergeDeviations(part *columnState) {
	c.deviations.Merge(part.deviations)
	c.squares.Merge(part.squares)
}

// columnPasses goes over the rows in parts, whose number does not depend on the threads.
type columnPasses struct {
	x       mat.Matrix
	weights []float64
	parts   [][]columnState // the first also holds the total
}

func newColumnPasses(x mat.Matrix, weights []float64) *columnPasses {
	const mostParts, fewestEntries, entriesPerState = 8, 1 << 16, 32
	rows, columns := x.Dims()
	entries := rows * columns
	if sparse, ok := x.(interface{ NNZ() int }); ok {
		entries = sparse.NNZ()
	} else if isSparse(x) {
		entries = 0
	}
	parts := max(1, min(mostParts, entries/max(fewestEntries, entriesPerState*columns))&^1)
	p := &columnPasses{x: x, weights: weights, parts: make([][]columnState, parts)}
	p.parts[0] = slices.Repeat([]columnState{{low: math.Inf(1), high: math.Inf(-1)}}, columns)
	return p
}

// run starts each part from the total so far, so a pass must merge only the fields that it is the first to write.
func (p *columnPasses) run(visit func(state []columnState, indices []int, values []float64, w float64), merge func(c, part *columnState)) []columnState {
	total := p.parts[0]
	for k := 1; k < len(p.parts); k++ {
		p.parts[k] = append(p.parts[k][:0], total...)
	}
	parallel.For(len(p.parts), func(_, k int) {
		row := rowReader(p.x)
		for i := k * len(p.weights) / len(p.parts); i < (k+1)*len(p.weights)/len(p.parts); i++ {
			if w := p.weights[i]; w != 0 {
				indices, values := row(i)
				visit(p.parts[k], indices, values, w)
			}
		}
	})
	for _, part := range p.parts[1:] {
		for j := range part {
			merge(&total[j], &part[j])
		}
	}
	return total
}
