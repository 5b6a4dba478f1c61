// Package table holds the cells of a table, and infers what they are: numbers, dates, text or
// missing. It finds the header, and settles what a file leaves open, such as its decimal mark.
package table

import (
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/slice"
)

// A Table does not change once it is made.
type Table struct {
	Format string
	Path   string // For messages. It may be "".
	Unit   string // What Places count: "line" or "row".
	Places []int  // Where each row stands in the source, counting from 1.

	// A table of several files has no Path. It has the file of each row, as a place in Paths.
	Paths []string
	Files []int32
	Team  *ranks.Team // That holds the other rows, or nil.

	Columns []Series
	Target  int // A place in Columns, or -1.

	// Indexed describes inputs that have no names. They are not here, and Columns has at most the target.
	Indexed *prep.Indexed

	Given  Given
	marks  [2]bool // The decimal marks that its numbers were read with.
	totals []bool  // Which rows add up others, up to the last that does.
}

// Options settle what a source leaves open. They mean what those of dataset.ReadOptions do.
type Options struct {
	Given
	Target, Decimal, DateOrder string
	KeepTotals                 bool
	Warn                       Warner
}

// Given holds the options that a preparation remembers. Its fields are sent between ranks.
type Given struct {
	FirstYear    int
	IndexBase    string
	MissingCodes []string // Empty unless they were set, if only to "".
}

// Rows counts this rank's rows.
func (t *Table) Rows() int { return len(t.Places) }

// Names returns the names of the columns, or nil if the inputs have none.
func (t *Table) Names() []string {
	if t.Indexed != nil {
		return nil
	}
	names := make([]string, len(t.Columns))
	for j := range names {
		names[j] = t.Columns[j].Name
	}
	return names
}

// Subset returns the given rows, in the given order.
func (t *Table) Subset(rows []int) *Table {
	subset := *t
	subset.Places, subset.Files, subset.Columns = slice.Gather(t.Places, rows, 1), slice.Gather(t.Files, rows, 1), make([]Series, len(t.Columns))
	for j := range subset.Columns {
		subset.Columns[j] = *t.Columns[j].Subset(rows)
	}
	if t.totals != nil {
		subset.totals = make([]bool, len(rows))
		for k, i := range rows {
			subset.totals[k] = t.isTotal(i)
		}
	}
	return &subset
}

func (t *Table) isTotal(row int) bool { return row < len(t.totals) && t.totals[row] }

func (t *Table) isBlank(row int) bool {
	for j := range t.Columns {
		if t.Columns[j].Slots[row] != Empty {
			return false
		}
	}
	return t.Indexed == nil
}

// Observations returns the rows that are neither blank nor totals, unless all are. The others
// get a prediction like any row, but nothing is learnt from them or scored on them.
func (t *Table) Observations() (rows []int, all bool) {
	isOther := func(i int) bool { return t.isTotal(i) || t.isBlank(i) }
	for i := range t.Rows() {
		if isOther(i) {
			return slices.DeleteFunc(slice.Sequence(t.Rows()), isOther), false
		}
	}
	return nil, true
}

// Numbered returns a table that has this many rows, numbered from 1, and nothing else yet.
func Numbered(rows int) *Table {
	return &Table{Unit: "row", Places: slice.Sequence(rows + 1)[1:], Target: -1}
}
