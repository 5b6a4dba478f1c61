package features

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// intervals is the most that a number's knots cut its range into.
const intervals = 48

func (s *Set) addNumber(v Variable, values []float64, mayStraighten bool) {
	sorted := slices.Sorted(slices.Values(values))
	if mayStraighten {
		v.origin, v.Straightened = findOrigin(sorted)
	}
	if v.Straightened {
		straightened := func(x *ir.Value) *ir.Value { return straighten(x, slices.Repeat([]float64{v.origin}, x.Size)) }
		values = evaluate(straightened, values)
		sorted = slices.Sorted(slices.Values(values))
	}
	if v.values, v.Knots = values, findKnots(sorted); len(v.Knots) < 2 {
		return
	}
	v.findCells()
	s.Variables = append(s.Variables, v)
}

// straighten is log(x − origin), and very low where there is no such number.
func straighten(x *ir.Value, origins []float64) *ir.Value {
	const least = 1e-30 // which float32 can hold
	return ir.Unary(ir.Log, ir.Binary(ir.Max, ir.Binary(ir.Sub, x, ir.Constant(origins)), ir.Filled(x.Size, least)))
}

func quantile(sorted []float64, share float64) float64 {
	return sorted[int(math.Round(share*float64(len(sorted)-1)))]
}

// findOrigin reports whether values have a long upper tail, and if so where the logarithm starts that
// leaves them least skewed. For positive values that is 0 if it will do, so that power laws become lines.
func findOrigin(sorted []float64) (origin float64, isSkewed bool) {
	const (
		samples, fewestDistinct = 199, 8
		skewed, tolerable       = 0.75, 1.0
	)
	// Quantiles leave out the outliers. A heap of rows at the least value is left to a knot.
	least := sorted[0]
	first, _ := slices.BinarySearch(sorted, math.Nextafter(least, math.Inf(1)))
	if first == len(sorted) {
		return 0, false
	}
	sample, logs := make([]float64, samples), make([]float64, samples)
	for k := range sample {
		sample[k] = quantile(sorted[first:], float64(k+1)/(samples+1))
	}
	if len(slices.Compact(slices.Clone(sample))) < fewestDistinct || !(stat.Skew(sample, nil) > skewed) {
		return 0, false
	}
	skewFrom := func(origin float64) float64 {
		for k, value := range sample {
			logs[k] = math.Log(value - origin)
		}
		return math.Abs(stat.Skew(logs, nil))
	}
	if least > 0 && skewFrom(0) < min(tolerable, stat.Skew(sample, nil)/2) {
		return 0, true
	}
	// The least value stays about as near to the others as they are to each other.
	best, nearest := math.Inf(1), (sample[samples/10]-least)/2
	for offset := sample[samples-1] - least; offset >= nearest && least-offset < least; offset /= 2 {
		if skew := skewFrom(least - offset); skew < best {
			origin, best, isSkewed = least-offset, skew, true
		}
	}
	return origin, isSkewed
}

// findKnots returns the ends of the range without far outliers, and quantiles between them. Those lie closer in
// the tails, and a value that many rows share uses up only one.
func findKnots(sorted []float64) []float64 {
	const tail = 0.01
	low, high := sorted[0], sorted[len(sorted)-1]
	if first, last := quantile(sorted, tail), quantile(sorted, 1-tail); first < last {
		low, high = max(low, first-(last-first)/2), min(high, last+(last-first)/2)
	}
	var thinned []float64
	for i, value := range sorted {
		if most := max(1, len(sorted)/intervals); value > low && value < high && (i < most || sorted[i-most] < value) {
			thinned = append(thinned, value)
		}
	}
	knots := slices.Compact(slices.Clone(thinned))
	if len(knots) >= intervals {
		knots = knots[:0]
		for k := 1; k < intervals; k++ {
			even := float64(k) / float64(intervals)
			knots = append(knots, quantile(thinned, (even+(1-math.Cos(math.Pi*even))/2)/2))
		}
	}
	return slices.Compact(slices.Concat([]float64{low}, knots, []float64{high}))
}

func (v *Variable) findCells() {
	last := len(v.Knots) - 1
	v.Cells, v.Centers = make([]int32, len(v.values)), make([]float64, 2*last+1)
	counts := make([]float64, len(v.Centers))
	for i, value := range v.values {
		value = min(max(value, v.Knots[0]), v.Knots[last])
		k, isKnot := slices.BinarySearch(v.Knots, value)
		cell := 2 * k
		if !isKnot {
			cell--
		}
		v.Cells[i], v.Centers[cell], counts[cell] = int32(cell), v.Centers[cell]+(value-v.Knots[0])/(v.Knots[last]-v.Knots[0]), counts[cell]+1
	}
	for cell, count := range counts {
		if v.Centers[cell] /= max(count, 1); cell%2 == 0 {
			v.Centers[cell] = (v.Knots[cell/2] - v.Knots[0]) / (v.Knots[last] - v.Knots[0])
		}
	}
}
