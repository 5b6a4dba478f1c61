package dataset

import (
	"errors"
	"time"

	"github.com/proxscore/proxscore/internal/table"
)

// A Column is a named column of values in memory. One of its slices is set.
type Column struct {
	Name string
	// Numbers has NaN for a missing value.
	Numbers []float64
	// Text is read as the cells of a CSV file are, so it may hold numbers and dates too.
	Text []string
	// Times has the zero time for a missing value.
	Times []time.Time
}

func (c Column) rows() int { return table.Column(c).Rows() }

// FromColumns copies columns of equal length into a table. A column with no name is named
// by its position from 0. Of the options, those that concern files are refused.
func FromColumns(columns []Column, options ReadOptions) (*Table, error) {
	if err := options.checkForMemory(); err != nil {
		return nil, err
	}
	sources := make([]table.Column, len(columns))
	for j, c := range columns {
		sources[j] = table.Column(c)
	}
	return wrap(table.FromColumns(sources, options.forCells()))
}

// FromRecords reads rows of text, the header among them, by the rules of a CSV file.
// Of the options, those that concern files are refused.
func FromRecords(rows [][]string, options ReadOptions) (*Table, error) {
	if err := options.checkForMemory(); err != nil {
		return nil, err
	}
	cells, err := table.FromRecords(rows, options.forCells())
	if err == nil {
		err = cells.ChooseTarget(options.Target)
	}
	return wrap(cells, err)
}

func (o ReadOptions) checkForMemory() error {
	if o.IndexBase != "" {
		return errors.New("only a LIBSVM file has an index base to set")
	}
	if o.Encoding != "" || o.TargetFile != "" {
		return errors.New("a table in memory has neither an encoding nor a target's file")
	}
	return o.check()
}
