package dataset

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/csr"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
	"github.com/proxscore/proxscore/internal/table/prepare"
)

// usedIndices returns the columns with a nonzero on any rank, or nil if all are to be kept.
func (t *Table) usedIndices(x *prep.Indexed) (used []int) {
	sparse, isSparse := t.matrix.(*Sparse)
	if x.Count <= limit.FewIndices || x.Shape != nil || t.cells.Team.Any(!isSparse && t.Rows() > 0) {
		return nil
	}
	if isSparse {
		used = csr.UsedColumns(sparse)
	}
	switch used = csr.Union(ranks.Gather(t.cells.Team, used)...); len(used) {
	case 0:
		return []int{0} // a model needs an input
	case x.Count:
		return nil
	}
	return used
}

// indexedInputs returns the table as the prepared columns of training data that had no names.
func (t *Table) indexedInputs(p *prep.Preparation, warn table.Warner) (mat.Matrix, error) {
	x, err := t.allIndices(p, warn)
	if err != nil || len(p.Indexed.Used) == 0 {
		return x, err
	}
	sparse, ok := x.(*Sparse)
	if !ok {
		sparse = sparseRows(x, slice.Sequence(t.Rows()))
	}
	return &Sparse{*csr.Narrow(sparse, p.Indexed.Used)}, nil
}

// allIndices returns the table as the raw columns of that data.
func (t *Table) allIndices(p *prep.Preparation, warn table.Warner) (mat.Matrix, error) {
	have, want := t.cells.Indexed, p.Indexed
	if have == nil {
		return prepare.ByIndex(&t.cells, p, warn)
	}
	sparse, isSparse := t.matrix.(*Sparse)
	shift := 0 // An index means what it did in training, unless the file's base was given.
	if t.cells.Format == "LIBSVM" && t.cells.Given.IndexBase == "" {
		shift = have.First - want.First
	}
	if shift < 0 {
		warn("the file uses index 0 and the training data does not: if its features count from 0, %s", phrase.SetIndexBase)
	} else if shift > 0 {
		warn("the training data's features count from 0, and the file has no index 0: if its own count from 1, %s", phrase.SetIndexBase)
	}
	switch {
	case have.Count == want.Count && shift == 0 && table.SameShape(have.Shape, want.Shape):
		return t.matrix, nil
	case !isSparse || t.cells.Format != "LIBSVM":
		return nil, fmt.Errorf("each row has the shape %v, but those of the training data have %v", table.ShapeOf(have), table.ShapeOf(want))
	}
	x := sparseRows(sparse, slice.Sequence(t.Rows()))
	x.csr.Columns = want.Count
	ignored, example := 0, 0
	x.csr.Rewrite(func(j int, value float64) (int, float64) {
		if moved := j + shift; 0 <= moved && moved < want.Count {
			return moved, value
		}
		ignored, example = ignored+1, j+have.First
		return 0, 0
	})
	if ignored > 0 {
		warn("ignored %s outside the training data's indices %d to %d, for example at index %d", phrase.Count(ignored, "value"), want.First, want.First+want.Count-1, example)
	}
	return x, nil
}
