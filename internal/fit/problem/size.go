package problem

// Size is what a model keeps: its nonzero weights, and the inputs that they read.
type Size struct{ Weights, Inputs int }

// Budget is the most weights, inputs and hidden units that a model may keep. Zero means no limit.
type Budget struct{ Weights, Inputs, Units int }

// Admits reports whether a size is within the limits on weights and inputs.
func (b Budget) Admits(size Size) bool {
	return (b.Weights == 0 || size.Weights <= b.Weights) && (b.Inputs == 0 || size.Inputs <= b.Inputs)
}

// IsSpentBy reports whether a size has reached either of those limits.
func (b Budget) IsSpentBy(size Size) bool {
	return b.Weights > 0 && size.Weights >= b.Weights || b.Inputs > 0 && size.Inputs >= b.Inputs
}

// Layout says which of a model's parameters are weights, and which input each of them reads.
type Layout struct {
	// Weights counts the parameters before the biases, and Columns those of the data.
	Weights, Columns int
	// ByInput lists the weights that multiply each input, where a category is one input. It is nil
	// if λ is given by the penalty, or if weights are shared among inputs.
	ByInput [][]int
}

// Size counts what the parameters x keep.
func (l Layout) Size(x []float64) (size Size) {
	for _, weight := range x[:l.Weights] {
		if weight != 0 {
			size.Weights++
		}
	}
	if l.ByInput == nil && size.Weights > 0 {
		size.Inputs = l.Columns
	}
	for _, weights := range l.ByInput {
		size.Inputs += min(1, Nonzeros(x, weights))
	}
	return size
}

// Nonzeros counts those among some entries of x.
func Nonzeros(x []float64, entries []int) (count int) {
	for _, i := range entries {
		if x[i] != 0 {
			count++
		}
	}
	return count
}
