package dataset

import (
	"errors"
	"fmt"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/format/array"
	"github.com/proxscore/proxscore/internal/format/sidecar"
	"github.com/proxscore/proxscore/internal/format/stream"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
)

// readArrays reads an IDX or NPY file, and the file of its targets if there is one.
func readArrays(in *stream.Stream, path string, options ReadOptions) (*Table, error) {
	if options.Encoding != "" {
		return nil, errors.New("an IDX or NPY array has no encoding to set")
	}
	if options.Target != "" && options.TargetFile != "" {
		return nil, errors.New("the target cannot be both a column and another file")
	}
	inputs, err := array.Read(in)
	if err != nil {
		return nil, err
	}
	if inputs.HoldsNumbers() && options.Decimal+options.DateOrder != "" {
		return nil, errors.New("an array of numbers has neither a decimal mark nor a date order to set")
	}
	if options.Target == "" && options.TargetFile == "" && path != "" {
		options.TargetFile = sidecar.Targets(path)
	}
	var target Column
	if options.TargetFile != "" {
		if target, err = readTargetFile(options.TargetFile); err != nil {
			return nil, fmt.Errorf("the target's file %s: %w", options.TargetFile, err)
		}
	}
	t, err := fromArray(inputs, target, options)
	if err != nil {
		return nil, err
	}
	t.cells.Format = inputs.Format
	return t, nil
}

func readTargetFile(path string) (Column, error) {
	file, err := os.Open(path)
	if err != nil {
		return Column{}, errors.Unwrap(err) // The caller names the path.
	}
	defer func() { _ = file.Close() }() // Nothing was written, so nothing can be lost.
	in, err := stream.Open(file)
	if err != nil {
		return Column{}, err
	}
	targets, err := array.Read(in)
	if err != nil {
		return Column{}, err
	}
	if !targets.IsPlain() || targets.Width() != 1 {
		return Column{}, fmt.Errorf("it must hold one number or label for each row, but has the shape %v", targets.Shape)
	}
	return arrayColumn(targets, 0), nil
}

// arrayMatrix is a plain array of numbers with at most two axes, as a matrix.
type arrayMatrix struct{ *array.Array }

func (m arrayMatrix) Dims() (rows, columns int) { return m.Shape[0], m.Width() }
func (m arrayMatrix) T() mat.Matrix             { return mat.Transpose{Matrix: m} }

func (m arrayMatrix) At(i, j int) float64 {
	if len(m.Shape) > 1 {
		i = i*m.Shape[1] + j
	}
	return m.Number(i)
}

func arrayColumn(a *array.Array, j int) (c Column) {
	c.Name, c.Numbers, c.Text = a.Column(j)
	return c
}

// fromArray returns the array with its target, which may be the zero Column.
func fromArray(a *array.Array, target Column, options ReadOptions) (*Table, error) {
	items, given := slice.Product(a.Shape), options.forCells().Given
	switch {
	case target.rows() > 0 && target.rows() != a.Shape[0]:
		return nil, fmt.Errorf("the array has %s, but its target's file has %d", phrase.Count(a.Shape[0], "row"), target.rows())
	case !a.IsPlain() && a.Width() > 1, !a.HoldsNumbers() && len(a.Shape) > 2:
		return nil, fmt.Errorf("an array of text or of records cannot have the shape %v", a.Shape)
	case a.Bytes() != nil && (len(a.Shape) > 2 || target.rows() > 0):
		return fromMatrix(shapedMatrix(a.Shape, a.Bytes(), nil), a.Shape[1:], target, given)
	case items > limit.Cells/a.Fields():
		return nil, limit.ErrCells
	}
	if err := limit.CheckMemory("the array, as a table,", float64(a.Size())+8*float64(items*a.Fields())); err != nil {
		return nil, err
	}
	switch {
	case len(a.Shape) > 2:
		numbers := make([]float64, items)
		for k := range numbers {
			numbers[k] = a.Number(k)
		}
		return fromMatrix(shapedMatrix(a.Shape, nil, numbers), a.Shape[1:], target, given)
	case a.HoldsNumbers():
		t, err := fromMatrix(arrayMatrix{a}, nil, target, given)
		if err == nil {
			t.cells.Target = len(t.cells.Columns) - 1
		}
		return t, err
	}
	if err := limit.CheckTable(a.Shape[0], a.Width()*a.Fields()); err != nil {
		return nil, err
	}
	columns := make([]Column, a.Width()*a.Fields())
	for j := range columns {
		columns[j] = arrayColumn(a, j)
	}
	if target.rows() > 0 {
		target.Name = "target"
		columns = append(columns, target)
	}
	options.TargetFile = ""
	return FromColumns(columns, options)
}
