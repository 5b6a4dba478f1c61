package dataset

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/internal/slice"
)

var errNoInputs = errors.New("the input matrix X is nil or empty")

// dims is short for rows.Dims, whose package most functions here shadow.
func dims(x mat.Matrix) (int, int) { return rows.Dims(x) }

func isSparse(x mat.Matrix) bool {
	_, ok := x.(mat.RowNonZeroDoer)
	return ok
}

// rowReader returns a function that gives the entries of row i and their columns:
// the nonzeros if x is sparse, and otherwise all of them. The slices are
// read-only, and valid until the next call.
func rowReader(x mat.Matrix) func(i int) (indices []int, values []float64) {
	_, columns := x.Dims()
	switch x := x.(type) {
	case *Sparse:
		return x.row
	case mat.RowNonZeroDoer:
		var indices []int
		var values []float64
		collect := func(_, j int, v float64) { indices, values = append(indices, j), append(values, v) }
		return func(i int) ([]int, []float64) {
			indices, values = indices[:0], values[:0]
			x.DoRowNonZero(i, collect)
			return indices, values
		}
	default:
		indices, values := slice.Sequence(columns), wholeRowReader(x)
		return func(i int) ([]int, []float64) { return indices, values(i) }
	}
}

// wholeRowReader is rowReader for all the entries, which spares their indices.
func wholeRowReader(x mat.Matrix) func(i int) []float64 {
	if dense, ok := x.(*mat.Dense); ok {
		return dense.RawRowView
	}
	_, columns := x.Dims()
	row := kernel.NewMatrix(1, columns)
	return func(i int) []float64 {
		rows.Copy(row, x, i)
		return row.Data
	}
}

// timeSteps is short for rows.Steps, as dims is.
type timeSteps = rows.Steps

// copyRows copies the given rows of x into a matrix that is sparse if x is. Bytes and time steps stay shared.
func copyRows(x mat.Matrix, rows []int) mat.Matrix {
	if steps, ok := x.(timeSteps); ok {
		return timeSteps{Set: steps.Picking(slice.Gather(steps.Picked, rows, 1))}
	}
	if b, ok := x.(*Bytes); ok {
		return b.subset(rows)
	}
	if isSparse(x) {
		return sparseRows(x, rows)
	}
	return denseRows(x, rows)
}

func denseRows(x mat.Matrix, rows []int) *mat.Dense {
	_, columns := x.Dims()
	dense := mat.NewDense(len(rows), columns, nil)
	row := rowReader(x)
	for to, from := range rows {
		indices, values := row(from)
		copied := dense.RawRowView(to)
		for k, j := range indices {
			copied[j] = values[k]
		}
	}
	return dense
}

func sparseRows(x mat.Matrix, rows []int) *Sparse {
	_, columns := x.Dims()
	row := rowReader(x)
	entries := 0
	for _, i := range rows {
		indices, _ := row(i)
		entries += len(indices)
	}
	sparse := emptySparse(columns, len(rows), entries)
	for _, i := range rows {
		indices, values := row(i)
		sparse.csr.Indices = append(sparse.csr.Indices, indices...)
		sparse.csr.Values = append(sparse.csr.Values, values...)
		sparse.csr.EndRow() // A matrix has no repeated index to report.
	}
	return sparse
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
