package dataset

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
)

// FromMatrix makes a table of inputs and their target, which may be the zero Column.
//
// A sparse matrix and a [Bytes] are used as they are. Any other is copied into columns that
// are named by their positions from 0, in which NaN is a missing value.
// To train on a matrix that needs no preparing, put it straight into a [Data].
func FromMatrix(x mat.Matrix, target Column) (*Table, error) {
	return fromMatrix(x, nil, target, table.Given{})
}

// FromRows is like [FromMatrix], for rows of equal length.
func FromRows(rows [][]float64, target Column) (*Table, error) {
	if len(rows) == 0 || len(rows[0]) == 0 {
		return nil, errNoInputs
	}
	for i, row := range rows {
		if len(row) != len(rows[0]) {
			return nil, fmt.Errorf("row %d, counting from 0, has %s, but the first has %d", i, phrase.Count(len(row), "value"), len(rows[0]))
		}
	}
	return FromMatrix(mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...)), target)
}

// A Tensor is an array of numbers with any number of axes. Those of gorgonia.org/tensor are.
type Tensor[Shape ~[]int] interface {
	Shape() Shape
	At(coordinates ...int) (any, error)
}

// FromTensor is like [FromMatrix], for a tensor whose first axis runs over the rows. One of
// three axes or more keeps the shape of its rows, and bytes stay bytes.
func FromTensor[Shape ~[]int](tensor Tensor[Shape], target Column) (*Table, error) {
	if v := reflect.ValueOf(tensor); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errNoInputs
	}
	shape := slices.Clone([]int(tensor.Shape()))
	size := slice.Product(shape)
	if len(shape) == 0 || size <= 0 {
		return nil, errNoInputs
	}
	var bytes []uint8
	var numbers []float64
	at := make([]int, len(shape))
	for range size {
		element, err := tensor.At(at...)
		switch v := reflect.ValueOf(element); {
		case err != nil:
			return nil, err
		case v.Kind() == reflect.Uint8:
			bytes = append(bytes, uint8(v.Uint()))
		case v.Kind() == reflect.Bool:
			bytes = append(bytes, uint8(oneIf(v.Bool())))
		case v.CanFloat() || v.CanInt() || v.CanUint():
			numbers = append(numbers, v.Convert(reflect.TypeFor[float64]()).Float())
		default:
			return nil, fmt.Errorf("the tensor holds values of type %T, and not real numbers", element)
		}
		slice.Advance(at, shape)
	}
	if bytes != nil && numbers != nil {
		return nil, fmt.Errorf("the tensor of shape %v holds values of several types", shape)
	}
	return fromMatrix(shapedMatrix(shape, bytes, numbers), shape[1:], target, table.Given{})
}

// shapedMatrix returns a matrix with a row for each place on the first axis, over whichever slice is set.
func shapedMatrix(shape []int, bytes []uint8, numbers []float64) mat.Matrix {
	if bytes != nil {
		return &Bytes{columns: slice.Product(shape[1:]), values: bytes, rows: slice.Sequence(shape[0])}
	}
	return mat.NewDense(shape[0], slice.Product(shape[1:]), numbers)
}

func fromMatrix(x mat.Matrix, rowShape []int, target Column, given table.Given) (*Table, error) {
	rows, columns := dims(x)
	switch {
	case rows == 0 || columns == 0:
		return nil, errNoInputs
	case target.rows() != 0 && target.rows() != rows:
		return nil, fmt.Errorf("there are %s but %s", phrase.Count(rows, "row"), phrase.Count(target.rows(), "target"))
	}
	if _, isBytes := x.(*Bytes); !isBytes && !isSparse(x) && len(rowShape) < 2 {
		target.Name = cmp.Or(target.Name, "target")
		return wrap(table.FromNumbers(rows, columns, wholeRowReader(x), table.Column(target), given))
	}
	if err := checkFinite(x, nil); err != nil {
		return nil, err
	}
	t, err := wrap(table.FromNumbers(rows, 0, nil, table.Column(target), given))
	if err != nil {
		return nil, err
	}
	t.matrix, t.cells.Indexed = x, &prep.Indexed{Count: columns}
	if len(rowShape) > 1 {
		t.cells.Indexed.Shape = rowShape
	}
	return t, nil
}
