package dataset

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
)

// concatenate makes one table of the parts of all ranks, and uses this rank's up.
func concatenate(team *ranks.Team, parts []*Table) (*Table, error) {
	layouts, cells := make([]*table.Layout, len(parts)), make([]*table.Table, len(parts))
	for k, part := range parts {
		layouts[k], cells[k] = part.cells.Layout(fmt.Sprintf("%T", part.matrix)), &part.cells
	}
	common, err := table.Agree(team, layouts)
	if err != nil {
		return nil, err
	}
	t := &Table{cells: *common.Concatenate(team, cells)}
	if common.Indexed != nil && len(parts) > 0 {
		t.matrix = joinMatrices(common.Indexed, parts, t.Rows())
	}
	return t, nil
}

func joinMatrices(indexed *prep.Indexed, parts []*Table, rows int) mat.Matrix {
	columns := indexed.Count
	switch first := parts[0].matrix.(type) {
	case *Sparse:
		return joinSparse(indexed, parts, rows)
	case *Bytes:
		if len(parts) == 1 {
			return first
		}
		values := make([]uint8, 0, rows*columns)
		for _, part := range parts {
			values, part.matrix = append(values, part.matrix.(*Bytes).values...), nil
		}
		return &Bytes{columns: columns, values: values, rows: slice.Sequence(rows)}
	case *mat.Dense:
		if len(parts) == 1 {
			return first
		}
		values := make([]float64, 0, rows*columns)
		for _, part := range parts {
			values, part.matrix = append(values, part.matrix.(*mat.Dense).RawMatrix().Data...), nil
		}
		return mat.NewDense(rows, columns, values)
	}
	panic(fmt.Sprintf("no reader gives a %T", parts[0].matrix))
}

// joinSparse numbers all columns from the least index that any file has.
func joinSparse(indexed *prep.Indexed, parts []*Table, rows int) *Sparse {
	entries := 0
	for _, part := range parts {
		x, shift := part.matrix.(*Sparse), part.cells.Indexed.First-indexed.First
		if x.csr.Columns, entries = indexed.Count, entries+x.NNZ(); shift != 0 {
			x.csr.Rewrite(func(j int, value float64) (int, float64) { return j + shift, value })
		}
	}
	if len(parts) == 1 {
		return parts[0].matrix.(*Sparse)
	}
	joined := emptySparse(indexed.Count, rows, entries)
	for _, part := range parts {
		x := part.matrix.(*Sparse)
		for _, end := range x.csr.RowStart[1:] {
			joined.csr.RowStart = append(joined.csr.RowStart, joined.NNZ()+end)
		}
		joined.csr.Indices, joined.csr.Values = append(joined.csr.Indices, x.csr.Indices...), append(joined.csr.Values, x.csr.Values...)
		joined.csr.Rows, part.matrix = joined.csr.Rows+x.csr.Rows, nil
	}
	return joined
}
