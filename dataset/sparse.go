package dataset

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/csr"
	"github.com/proxscore/proxscore/internal/phrase"
)

// Sparse is a matrix in compressed sparse row form. It never changes once made,
// so it is safe for concurrent use.
type Sparse struct{ csr csr.Matrix }

var (
	_ mat.Matrix         = (*Sparse)(nil)
	_ mat.RowNonZeroDoer = (*Sparse)(nil)
)

// NewSparse returns the rows × columns matrix in which row i has values[k] in
// column indices[k], for rowStart[i] ≤ k < rowStart[i+1]. Indices count from 0.
// Within a row they may come in any order, but may not repeat.
// The slices are copied, without the values that are zero.
func NewSparse(rows, columns int, rowStart, indices []int, values []float64) (*Sparse, error) {
	switch {
	case rows <= 0 || columns <= 0:
		return nil, fmt.Errorf("a sparse matrix needs at least one row and one column, not %d × %d", rows, columns)
	case len(rowStart)-1 != rows:
		return nil, fmt.Errorf("rowStart has length %d, but needs one more than the %s", len(rowStart), phrase.Count(rows, "row"))
	case len(indices) != len(values):
		return nil, fmt.Errorf("indices has length %d but values has length %d", len(indices), len(values))
	case rowStart[0] != 0 || rowStart[rows] != len(values) || !slices.IsSorted(rowStart):
		return nil, fmt.Errorf("rowStart must run from 0 to %d, the number of values, and never decrease", len(values))
	}
	s := emptySparse(columns, rows, len(values))
	for i := range rows {
		for k := rowStart[i]; k < rowStart[i+1]; k++ {
			if indices[k] < 0 || indices[k] >= columns {
				return nil, fmt.Errorf("row %d has the index %d, but the columns are 0 to %d", i, indices[k], columns-1)
			}
			s.csr.Add(indices[k], values[k])
		}
		if index, repeated := s.csr.EndRow(); repeated {
			return nil, fmt.Errorf("row %d has the index %d more than once", i, index)
		}
	}
	return s, nil
}

// Dims returns the numbers of rows and columns.
func (s *Sparse) Dims() (rows, columns int) { return s.csr.Rows, s.csr.Columns }

// At returns the element in row i and column j.
// As with every gonum matrix, it panics if either is out of range.
func (s *Sparse) At(i, j int) float64 {
	indices, values := s.row(i)
	if j < 0 || j >= s.csr.Columns {
		panic(mat.ErrColAccess)
	}
	if k, found := slices.BinarySearch(indices, j); found {
		return values[k]
	}
	return 0
}

// T returns the transpose, without copying.
func (s *Sparse) T() mat.Matrix { return mat.Transpose{Matrix: s} }

// NNZ returns the number of nonzero elements.
func (s *Sparse) NNZ() int { return len(s.csr.Values) }

// DoRowNonZero calls fn for each nonzero element of row i, from left to right.
// It panics if i is out of range.
func (s *Sparse) DoRowNonZero(i int, fn func(i, j int, v float64)) {
	indices, values := s.row(i)
	for k, j := range indices {
		fn(i, j, values[k])
	}
}

func (s *Sparse) row(i int) (indices []int, values []float64) {
	if i < 0 || i >= s.csr.Rows {
		panic(mat.ErrRowAccess)
	}
	start, end := s.csr.RowStart[i], s.csr.RowStart[i+1]
	return s.csr.Indices[start:end], s.csr.Values[start:end]
}

func emptySparse(columns, rowCapacity, entryCapacity int) *Sparse {
	return &Sparse{*csr.New(columns, rowCapacity, entryCapacity)}
}
