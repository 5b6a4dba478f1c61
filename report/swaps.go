package report

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

const (
	leastSwaps, mostSwaps = 16, 1000
	swapBudget            = 3e8 // multiplications, over all parts
	readCost              = 10  // of an input, in multiplications
)

// rowCost estimates the multiplications of one prediction.
func (s *subject) rowCost() float64 {
	if s.small == nil {
		return float64(s.fitted.Model().Size() + readCost*s.fitted.Model().Inputs())
	}
	cost := float64(s.small.MultiplyAdds() + readCost*len(s.small.Inputs()))
	for _, layer := range s.small.Layers() {
		cost += readCost * float64(layer.Units) * float64(max(1, layer.Image[0]*layer.Image[1]))
	}
	return cost
}

// measureParts finds, for each part, the mean distance between the predictions for a random
// row and for that row with the part of a second: for a classifier, in total variation.
func (s *subject) measureParts() (parts []part, passed int, err error) {
	parts, passed = s.chooseParts()
	affordable := swapBudget / s.rowCost() / float64(len(parts))
	if len(parts) == 0 || len(parts) > mostParts && affordable < 1 {
		return nil, len(parts), nil
	}
	if s.isRecurrent() {
		parts, err = s.measureInTime(parts)
		return parts, passed, err
	}
	rows, columns := s.inputs.Dims()
	view, random := swapped{source: s.inputs, second: make([]bool, columns)}, rand.New(rand.NewPCG(0, 0))
	for range int(min(max(affordable, leastSwaps), mostSwaps)) {
		view.pairs = append(view.pairs, [2]int{random.IntN(rows), random.IntN(rows)})
	}
	before, err := s.predict(view)
	if err != nil {
		return nil, 0, err
	}
	divisor := float64(len(before))
	if s.classes() != nil {
		divisor = 2 * float64(len(view.pairs))
	}
	for k, p := range parts {
		view.swap(p.columns)
		after, err := s.predict(view)
		if err != nil {
			return nil, 0, err
		}
		view.swap(p.columns)
		for i := range before { // A sum of huge predictions would overflow.
			parts[k].move += math.Abs(after[i]/divisor - before[i]/divisor)
		}
	}
	return parts, passed, nil
}

// predict returns the values of all rows, one after the other.
func (s *subject) predict(x mat.Matrix) (values []float64, err error) {
	if s.small == nil {
		predictions, err := s.fitted.Predict(x)
		if err != nil {
			return nil, err
		}
		return predictions.RawMatrix().Data, nil
	}
	predictions, err := s.small.PredictMatrix(x)
	for _, p := range predictions {
		values = append(values, p.Values...)
	}
	return values, err
}

// swapped has a row for each pair of the source's: the first, with some columns of the second.
type swapped struct {
	source mat.Matrix
	pairs  [][2]int
	second []bool // by column
}

func (s swapped) swap(columns []int) {
	for _, j := range columns {
		s.second[j] = !s.second[j]
	}
}

func (s swapped) Dims() (rows, columns int) { return len(s.pairs), len(s.second) }

func (s swapped) At(i, j int) float64 {
	if s.second[j] {
		return s.source.At(s.pairs[i][1], j)
	}
	return s.source.At(s.pairs[i][0], j)
}

func (s swapped) T() mat.Matrix { return mat.Transpose{Matrix: s} }
