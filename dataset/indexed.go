package dataset

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
	"github.com/proxscore/proxscore/internal/table/prepare"
)

// indexedInputs returns the table as the columns of training data that had no names.
func (t *Table) indexedInputs(want *prep.Indexed, warn table.Warner) (mat.Matrix, error) {
	have := t.cells.Indexed
	if have == nil {
		return prepare.ByIndex(&t.cells, want, warn)
	}
	sparse, isSparse := t.matrix.(*Sparse)
	switch {
	case have.Count == want.Count && (have.First == want.First || t.cells.Format != "LIBSVM") && table.SameShape(have.Shape, want.Shape):
		return t.matrix, nil
	case !isSparse || t.cells.Format != "LIBSVM":
		return nil, fmt.Errorf("each row has the shape %v, but those of the training data have %v", table.ShapeOf(have), table.ShapeOf(want))
	}
	x := sparseRows(sparse, slice.Sequence(t.Rows()))
	x.csr.Columns = want.Count
	ignored, example := 0, 0
	x.csr.Rewrite(func(j int, value float64) (int, float64) {
		if moved := j + have.First - want.First; 0 <= moved && moved < want.Count {
			return moved, value
		}
		ignored, example = ignored+1, j+have.First
		return 0, 0
	})
	if ignored > 0 {
		warn("ignored %s outside the training data's indices %d to %d, for example at index %d", phrase.Count(ignored, "value"), want.First, want.First+want.Count-1, example)
	}
	if have.First < want.First {
		warn("the file uses index 0 and the training data does not: check that both number their features alike")
	}
	return x, nil
}
