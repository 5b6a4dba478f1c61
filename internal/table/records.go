package table

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/limit"
)

// records gives rows of trimmed text, none of them all empty, and then io.EOF.
type records interface {
	Next() ([]string, error)
	Line() int
}

// A recordSource is all the records of a table.
type recordSource interface {
	records
	Separator() byte
	// rowsLeft bounds the rows still to come. It is called once, and then drainInto.
	rowsLeft(width int) int
	drainInto(sink *recordSink) error
}

var ErrOnlyHeader = errors.New("the file has a header but no rows")

// readRecords fills the table from a source that has at most so many cells.
func (t *Table) readRecords(source recordSource, maxCells int, options Options) error {
	sample, err := readSample(source)
	if err != nil {
		return err
	}
	titles := findHeader(sample)
	header := sample[titles]
	if titles > 0 {
		options.Warn("%s %d was taken as the header, and the text above it as a title", t.Unit, header.place)
	}
	if hasRowNames(sample[titles:]) {
		header.cells = slices.Insert(header.cells, 0, "")
	}
	names, err := headerNames(header, t.Unit)
	if err != nil {
		return err
	}
	capacity := min(len(sample)+source.rowsLeft(len(names)), min(maxCells, limit.Cells)/len(names)+1)
	if err := limit.CheckMemory("the file, as a table,", float64(maxCells)+8*float64(capacity)*float64(len(names)+1)); err != nil {
		return err
	}
	sink := newRecordSink(t, header, names, capacity)
	sink.keepTargetSpellings(options.Target)
	for _, r := range sample[titles+1:] {
		if err := sink.add(r); err != nil {
			return err
		}
	}
	if err := source.drainInto(sink); err != nil {
		return err
	}
	if t.Rows() == 0 {
		return ErrOnlyHeader
	}
	if len(sink.builders) == 0 {
		return fmt.Errorf("%s %d names no column", t.Unit, header.place)
	}
	sink.warnOfUnnamed(options)
	t.settle(sink.builders, source.Separator(), options)
	t.Target = len(t.Columns) - 1
	return t.checkHeader(header, options)
}

// FromCSV reads a text that [csvtext.Decode] gave.
func FromCSV(text string, options Options) (*Table, error) {
	t := &Table{Format: "CSV", Unit: "line"}
	return t, t.readRecords(&textRecords{Records: csvtext.NewRecords(text)}, len(text), options)
}

// FromRecords reads rows of text by the rules of a CSV file.
func FromRecords(rows [][]string, options Options) (*Table, error) {
	cells := 0
	for _, row := range rows {
		if cells += len(row); len(row) > limit.Columns {
			return nil, limit.CheckTable(1, len(row))
		}
	}
	t := &Table{Unit: "row"}
	return t, t.readRecords(&sliceRecords{rows: rows}, cells, options)
}

type sliceRecords struct {
	rows  [][]string
	line  int
	cells []string
}

func (r *sliceRecords) Line() int { return r.line }

func (r *sliceRecords) Separator() byte { return ',' }

func (r *sliceRecords) rowsLeft(int) int { return len(r.rows) - r.line }

func (r *sliceRecords) drainInto(sink *recordSink) error { return sink.drain(r) }

func (r *sliceRecords) Next() ([]string, error) {
	for r.line < len(r.rows) {
		r.cells = r.cells[:0]
		for _, text := range r.rows[r.line] {
			r.cells = append(r.cells, cell.Trim(text))
		}
		if r.line++; slices.ContainsFunc(r.cells, func(text string) bool { return text != "" }) {
			return r.cells, nil
		}
	}
	return nil, io.EOF
}
