package dataset

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/table"
	"github.com/proxscore/proxscore/internal/table/prepare"
)

// PrepareLike prepares test rows by what was learnt from the training rows. It finds the
// inputs as [Table.Inputs] does, and the target and any weights by name. Rows with no
// target are left out. Warn may be nil.
func (t *Table) PrepareLike(p *prep.Preparation, warn func(message string)) (_ *Data, err error) {
	if t.isEmpty() {
		return nil, errNoRows
	}
	defer t.cells.Team.Enter().Leave(&err)
	if err := p.Check(); err != nil {
		return nil, err
	}
	warner := table.NewWarner(t.cells.Path, warn)
	targets, err := prepare.TargetsLike(&t.observations().cells, p, warner)
	if err != nil {
		return nil, t.cells.Named(err)
	}
	data, err := t.data(targets, p, warner)
	return data, t.cells.Named(err)
}

// Inputs returns what a model takes for each row of the table, which needs no target. That
// includes a row of empty cells, so the rows of the result line up with those of the file.
// The caller must not change the matrix.
//
// Columns are found by name, in any order and letter case, and others are ignored. It is an
// error if one that the model uses is absent. A category may be in another letter case, or have
// the same value as 7.0 has for 7 and 1 for true, if only one fits.
//
// Warn, which may be nil, is told of missing values, of categories that training never saw, and
// of indices beyond its own, which are ignored.
func (t *Table) Inputs(p *prep.Preparation, warn func(message string)) (mat.Matrix, error) {
	if t.Rows() == 0 {
		return nil, errNoRows
	}
	if err := p.Check(); err != nil {
		return nil, err
	}
	x, err := t.inputsInTime(p, table.NewWarner(t.cells.Path, warn))
	return x, t.cells.Named(err)
}

func (t *Table) inputs(p *prep.Preparation, warn table.Warner) (mat.Matrix, error) {
	switch {
	case p.Indexed != nil:
		return t.indexedInputs(p, warn)
	case t.cells.Indexed != nil:
		return nil, errors.New("these inputs have no names, so they cannot be matched to the training data's columns, such as " + cell.Quote(p.Columns[0].Name))
	}
	dense, sparse, err := prepare.Encode(&t.cells, p, warn)
	switch {
	case err != nil:
		return nil, err
	case sparse != nil:
		return &Sparse{*sparse}, nil
	}
	return dense, nil
}
