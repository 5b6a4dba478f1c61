package dataset

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/blocks"
	"github.com/proxscore/proxscore/internal/table"
	"github.com/proxscore/proxscore/internal/table/prepare"
)

// A Table is data as it was read, before anything is learnt from it. Its cells may be
// numbers, dates, text or missing. It never changes, so it is safe for concurrent use.
type Table struct {
	cells  table.Table
	matrix mat.Matrix // The inputs, if they are indexed.
}

// Rows returns the number of rows. Those of empty cells and of totals are among them, though
// splitting and preparing leave them out.
func (t *Table) Rows() int {
	if t == nil {
		return 0
	}
	return len(t.cells.Places)
}

// Names returns the names of the columns, the target's too. It is nil for inputs that have
// only indices, as in LIBSVM files and images.
func (t *Table) Names() []string {
	if t == nil {
		return nil
	}
	return t.cells.Names()
}

// Format returns "CSV", "aligned text", "ARFF", "JSON Lines", "LIBSVM", "IDX", "NPY" or the
// name of a [Format], and "" for a table that was not read from a file.
func (t *Table) Format() string {
	if t == nil {
		return ""
	}
	return t.cells.Format
}

// Categorical reports whether the target looks like classes, as [Data.Categorical] does.
func (t *Table) Categorical() (categorical bool) {
	if t.isEmpty() || t.cells.Target < 0 {
		return false
	}
	t.cells.Team.Quietly(func() {
		hasLabels, y := prepare.Categorical(&t.observations().cells)
		categorical = hasLabels || lookLikeClasses(t.cells.Team, slices.DeleteFunc(y, notFinite))
	})
	return categorical
}

var errNoRows = errors.New("the table is nil or has no rows")

// Subset returns the given rows, in the given order. A row may be listed more than once.
func (t *Table) Subset(rows []int) (*Table, error) {
	if t.Rows() == 0 {
		return nil, errNoRows
	}
	if err := checkRows(rows, t.Rows()); err != nil {
		return nil, err
	}
	return t.subset(rows), nil
}

func (t *Table) subset(rows []int) *Table { return t.withRows(t.cells.Subset(rows), rows) }

// observations leaves out blank rows and totals.
func (t *Table) observations() *Table {
	if rows, all := t.cells.Observations(); !all {
		return t.subset(rows)
	}
	return t
}

// withRows joins some rows' cells to their indexed inputs. Nil stands for all rows.
func (t *Table) withRows(cells *table.Table, rows []int) *Table {
	switch {
	case t.matrix == nil || cells.Rows() == 0:
		return &Table{cells: *cells}
	case rows == nil:
		return &Table{*cells, t.matrix}
	}
	return &Table{*cells, copyRows(t.matrix, rows)}
}

// isEmpty reports whether there are no rows on any rank.
func (t *Table) isEmpty() bool { return t == nil || t.cells.Team == nil && t.Rows() == 0 }

// Split divides the rows as [Data.Split] does. Splitting before [Table.Prepare] keeps the
// test rows out of all that is learnt.
func (t *Table) Split(options SplitOptions) (train, test *Table, err error) {
	if t.isEmpty() {
		return nil, nil, errNoRows
	}
	defer t.cells.Team.Enter().Leave(&err)
	t = t.observations()
	var labels []string
	if options.Stratify {
		if t.cells.Target < 0 {
			return nil, nil, t.cells.Named(t.cells.NoTarget())
		}
		labels = t.cells.Columns[t.cells.Target].Labels()
	}
	groups, times, err := prepare.GroupsAndTimes(&t.cells, options.By, options.Time, table.Silent)
	if err != nil {
		return nil, nil, t.cells.Named(err)
	}
	together, err := blocks.Of(t.cells.Team, groups, times)
	if err != nil {
		return nil, nil, err
	}
	trainRows, testRows, err := splitRows(t.cells.Team, t.Rows(), labels, together, options)
	if err != nil {
		return nil, nil, err
	}
	return t.subset(trainRows), t.subset(testRows), nil
}

func wrap(cells *table.Table, err error) (*Table, error) {
	if err != nil {
		return nil, err
	}
	return &Table{cells: *cells}, nil
}
