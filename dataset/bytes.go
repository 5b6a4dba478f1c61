package dataset

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
)

// Bytes is a dense matrix that takes one byte for each element, as images do. Its subsets
// and its standardized form share those bytes. It is safe for concurrent use.
type Bytes struct {
	columns int
	values  []uint8
	rows    []int   // The row of values that each row stands for.
	scaler  *Scaler // Applied on reading, unless nil.
}

var _ mat.Matrix = (*Bytes)(nil)

// NewBytes returns the rows × columns matrix whose elements are values, row after row.
// The slice is not copied, and must not change afterwards.
func NewBytes(rows, columns int, values []uint8) (*Bytes, error) {
	if rows <= 0 || columns <= 0 || len(values)/columns != rows || len(values)%columns != 0 {
		return nil, fmt.Errorf("%s cannot make a matrix of %d × %d", phrase.Count(len(values), "byte"), rows, columns)
	}
	return &Bytes{columns: columns, values: values, rows: slice.Sequence(rows)}, nil
}

// Dims returns the numbers of rows and columns.
func (b *Bytes) Dims() (rows, columns int) { return len(b.rows), b.columns }

// At returns the element in row i and column j.
// As with every gonum matrix, it panics if either is out of range.
func (b *Bytes) At(i, j int) float64 {
	row := b.RawRow(i)
	if j < 0 || j >= b.columns {
		panic(mat.ErrColAccess)
	}
	if b.scaler != nil {
		return (float64(row[j]) - b.scaler.Center[j]) / b.scaler.Scale[j]
	}
	return float64(row[j])
}

// T returns the transpose, without copying.
func (b *Bytes) T() mat.Matrix { return mat.Transpose{Matrix: b} }

// ReadRow copies the elements of row i to the start of dst.
// It panics if i is out of range or dst is too short.
func (b *Bytes) ReadRow(dst []float64, i int) {
	row := b.RawRow(i)
	dst = dst[:len(row)]
	if b.scaler == nil {
		for j, v := range row {
			dst[j] = float64(v)
		}
		return
	}
	center, scale := b.scaler.Center[:len(row)], b.scaler.Scale[:len(row)]
	for j, v := range row {
		dst[j] = (float64(v) - center[j]) / scale[j]
	}
}

// RawRow returns the bytes of row i, before [Bytes.Scaler] is applied. The caller must not
// change them. It panics if i is out of range.
func (b *Bytes) RawRow(i int) []uint8 {
	if i < 0 || i >= len(b.rows) {
		panic(mat.ErrRowAccess)
	}
	return b.values[b.rows[i]*b.columns:][:b.columns:b.columns]
}

// Scaler returns what leads from the bytes to the elements, or nil if they are the same.
// The caller must not change it.
func (b *Bytes) Scaler() *Scaler { return b.scaler }

func (b *Bytes) subset(rows []int) *Bytes {
	return &Bytes{columns: b.columns, values: b.values, rows: slice.Gather(b.rows, rows, 1), scaler: b.scaler}
}

// scaled returns a view that applies s after any scaler that b has.
func (b *Bytes) scaled(s *Scaler) *Bytes {
	both := &Scaler{Center: slices.Clone(s.Center), Scale: slices.Clone(s.Scale)}
	if first := b.scaler; first != nil {
		for j := range both.Scale {
			both.Center[j] = first.Center[j] + first.Scale[j]*s.Center[j]
			both.Scale[j] *= first.Scale[j]
		}
	}
	return &Bytes{columns: b.columns, values: b.values, rows: b.rows, scaler: both}
}

// isFinite reports whether every byte would give a finite element.
func (b *Bytes) isFinite() bool {
	for j := 0; b.scaler != nil && j < b.columns; j++ {
		if notFinite((math.Abs(b.scaler.Center[j]) + math.MaxUint8) / b.scaler.Scale[j]) {
			return false
		}
	}
	return true
}

// maxExactRows keeps rows² × 255² within 64 bits.
const maxExactRows = 1 << 24

// moments is columnMoments in whole numbers, which are exact and need one pass.
func (b *Bytes) moments() (means, deviations []float64, hasZero []bool) {
	type sums struct{ values, squares uint64 }
	totals := make([]sums, b.columns)
	for i := range b.rows {
		for j, v := range b.RawRow(i)[:len(totals)] {
			totals[j].values += uint64(v)
			totals[j].squares += uint64(v) * uint64(v)
		}
	}
	n := uint64(len(b.rows))
	means, deviations = make([]float64, b.columns), make([]float64, b.columns)
	for j, s := range totals {
		means[j] = float64(s.values) / float64(n)
		deviations[j] = math.Sqrt(float64(n*s.squares-s.values*s.values)) / float64(n)
	}
	return means, deviations, nil // Zeros matter only in a sparse matrix.
}
