package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/bulk"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
)

// Scaler standardizes each column j: x' = (x - Center[j]) / Scale[j].
type Scaler struct {
	Center, Scale []float64
}

// NewScaler measures the weighted mean and population standard deviation of each
// column of x. Nil weights are equal, and rows of weight zero are left out.
//
// Scale is the deviation about the mean. Center is the mean, or all zero if center
// is false. If x is sparse, only its columns without a zero are centered, since
// centering any other would fill it in.
// A column that is constant, but for rounding in its last digit, gets Scale 1 and, if
// centered, becomes exactly 0.
func NewScaler(x mat.Matrix, weights []float64, center bool) (*Scaler, error) {
	if steps, ok := x.(timeSteps); ok { // A model reads every step, whichever have a target or a weight.
		x, weights = steps.Whole(), nil
	}
	rows, columns := dims(x)
	if rows == 0 || columns == 0 {
		return nil, errNoInputs
	}
	if err := checkWeights(weights, rows); err != nil {
		return nil, err
	}
	if err := checkFinite(x, nil); err != nil {
		return nil, err
	}
	means, deviations, hasZero := columnMoments(x, weights)
	return scalerOf(means, deviations, hasZero, isSparse(x), center), nil
}

// isRounding reports whether a difference is what a few operations lose of a value: 0.1 + 0.2 is
// still 0.3. Whole numbers differ truly for as long as they are exact.
func isRounding(difference, value float64) bool {
	return math.Abs(difference) < 0x1p-48*math.Abs(value) && (math.Abs(difference) < 0x1p-10 || math.Abs(value) > 0x1p53)
}

func scalerOf(means, deviations []float64, hasZero []bool, sparse, center bool) *Scaler {
	for j := range means {
		if deviations[j] == 0 || isRounding(8*deviations[j], means[j]) {
			deviations[j] = 1
		}
		if !center || sparse && hasZero[j] {
			means[j] = 0
		}
	}
	return &Scaler{Center: means, Scale: deviations}
}

// Apply returns a standardized copy of x: a *Sparse if x is sparse, a view if x is a
// *Bytes, and a *mat.Dense otherwise. A zero in a centered column becomes a stored entry.
func (s *Scaler) Apply(x mat.Matrix) (mat.Matrix, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	rows, columns := dims(x)
	if rows == 0 || columns == 0 {
		return nil, errNoInputs
	}
	if columns != len(s.Scale) {
		return nil, fmt.Errorf("the data has %s but the scaler has %d", phrase.Count(columns, "column"), len(s.Scale))
	}
	if steps, ok := x.(timeSteps); ok {
		scaled, err := s.Apply(steps.Whole())
		return steps.WithInputs(scaled), err
	}
	if isSparse(x) {
		return s.applySparse(x), nil
	}
	if b, ok := x.(*Bytes); ok {
		return b.scaled(s), nil
	}
	scaled := mat.NewDense(rows, columns, bulk.Make[float64](rows*columns))
	inRanges(rows, rows*columns, func(first, end int) {
		read := wholeRowReader(x)
		for i := first; i < end; i++ {
			row := scaled.RawRowView(i)
			for j, v := range read(i) {
				row[j] = s.standardize(j, v)
			}
		}
	})
	return scaled, nil
}

// inRanges shares n things out among the threads, if their entries repay that.
func inRanges(n, entries int, visit func(first, end int)) {
	const entriesPerPart, mostParts = 1 << 16, 64
	parts := max(1, min(mostParts, entries/entriesPerPart))
	parallel.For(parts, func(_, k int) { visit(k*n/parts, (k+1)*n/parts) })
}

// scaleEntries is applySparse where no column is centered, so that the indices can be shared. It
// returns nil if an entry vanishes.
func (s *Scaler) scaleEntries(x *Sparse) *Sparse {
	scaled := *x
	if !slices.ContainsFunc(s.Scale, func(scale float64) bool { return scale != 1 }) {
		return &scaled
	}
	scaled.csr.Values = bulk.Make[float64](len(x.csr.Values))
	inRanges(len(x.csr.Values), len(x.csr.Values), func(first, end int) {
		for k := first; k < end; k++ {
			scaled.csr.Values[k] = s.standardize(x.csr.Indices[k], x.csr.Values[k])
		}
	})
	if slices.Contains(scaled.csr.Values, 0) {
		return nil
	}
	return &scaled
}

// applySparse visits only the nonzeros of x and the centered columns.
func (s *Scaler) applySparse(x mat.Matrix) *Sparse {
	rows, columns := x.Dims()
	centered := slices.DeleteFunc(slice.Sequence(columns), func(j int) bool { return s.Center[j] == 0 })
	source, ordered := x.(*Sparse)
	if !ordered {
		source = sparseRows(x, slice.Sequence(rows))
	}
	if len(centered) == 0 {
		if scaled := s.scaleEntries(source); scaled != nil {
			return scaled
		}
	}
	scaled := emptySparse(columns, rows, source.NNZ())
	add := func(j int, v float64) { scaled.csr.Add(j, s.standardize(j, v)) }
	for i := range rows {
		indices, values := source.row(i)
		pending := centered
		for k, j := range indices {
			for ; len(pending) > 0 && pending[0] <= j; pending = pending[1:] {
				if pending[0] < j {
					add(pending[0], 0)
				}
			}
			add(j, values[k])
		}
		for _, j := range pending {
			add(j, 0)
		}
		scaled.csr.EndRow() // No index was added twice.
	}
	return scaled
}

func (s *Scaler) standardize(j int, v float64) float64 {
	if s.Scale[j] == 1 && isRounding(v-s.Center[j], v) {
		return 0
	}
	scaled := (v - s.Center[j]) / s.Scale[j]
	if math.IsInf(scaled, 0) { // Perhaps only the difference overflowed.
		return (v/2 - s.Center[j]/2) / s.Scale[j] * 2
	}
	return scaled
}

// check guards against a Scaler that was filled in by hand or read from a file.
func (s *Scaler) check() error {
	if s == nil {
		return errors.New("the scaler is nil")
	}
	if len(s.Center) != len(s.Scale) {
		return fmt.Errorf("the scaler has %s but %s", phrase.Count(len(s.Center), "center"), phrase.Count(len(s.Scale), "scale"))
	}
	for j, scale := range s.Scale {
		if scale <= 0 || notFinite(scale) || notFinite(s.Center[j]) {
			return fmt.Errorf("the scaler has center %v and scale %v for column %d: both must be finite, and the scale positive", s.Center[j], scale, j)
		}
	}
	return nil
}
