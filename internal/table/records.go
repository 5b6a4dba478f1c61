package table

import (
	"fmt"
	"io"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/format/stream"
	"github.com/proxscore/proxscore/internal/limit"
)

// Records give rows of trimmed text, and then io.EOF. An empty line is a row of at most one cell.
type Records interface {
	// Row returns a slice that is valid until the next call.
	Row() ([]string, error)
	// Line returns the place of the latest row, counting from 1.
	Line() int
}

// A Source is the rows of a file as text.
type Source struct {
	Records
	// Names are those of the columns. If the format gives none, the header is sought among the rows.
	Names []string
	// Rows bounds the rows, Cells their cells, and Bytes is what the file takes in memory.
	Rows, Cells, Bytes int
	// Separator is the byte between the cells of a text, or ',' if that says nothing of its decimal mark.
	Separator byte
}

// FromCSV reads a text that [csvtext.Decode] gave.
func FromCSV(text string, options Options) (*Table, error) {
	records := csvtext.NewRecords(text)
	t, err := FromSource(Source{Records: records, Cells: len(text) + 1, Bytes: len(text), Separator: records.Separator()}, options)
	if err != nil {
		return nil, err
	}
	t.Format = "CSV"
	return t, t.checkQuotes(string(records.Separator()), options.Warn)
}

// FromSource reads the lines of a text file.
func FromSource(source Source, options Options) (*Table, error) {
	t := &Table{Unit: "line"}
	return t, t.readRecords(source, options)
}

// FromRecords reads rows of text by the rules of a CSV file.
func FromRecords(rows [][]string, options Options) (*Table, error) {
	source := Source{Records: &sliceRecords{rows: rows}, Rows: len(rows), Separator: ','}
	for _, row := range rows {
		if source.Cells += len(row); len(row) > limit.Columns {
			return nil, limit.CheckTable(1, len(row))
		}
	}
	t := &Table{Unit: "row"}
	return t, t.readRecords(source, options)
}

func (t *Table) readRecords(source Source, options Options) error {
	start, err := readSample(source)
	if err != nil {
		return err
	}
	var h header
	if source.Names != nil {
		h, err = declaredHeader(source.Names, start.rows)
	} else {
		h, err = t.findHeader(start.rows, options)
	}
	if err != nil {
		return err
	}
	body := start.after(h.end)
	text, isCSV := source.Records.(*csvtext.Records)
	var pieces []csvtext.Piece
	if isCSV {
		pieces, source.Rows = cutPieces(text, len(h.names))
	}
	capacity := min(len(body)+source.Rows, min(source.Cells, limit.Cells)/len(h.names)+1)
	if err := limit.CheckMemory("the file, as a table,", float64(source.Bytes)+8*float64(capacity)*float64(len(h.names)+1)); err != nil {
		return err
	}
	sink := newRecordSink(t, h.record, h.names, capacity)
	sink.keepTargetSpellings(options.Target)
	sink.mostRows = int(min(limit.Cells, max(int64(source.Cells), limit.Expanded(int64(source.Bytes))))) / len(h.cells)
	for _, r := range body {
		if err := sink.add(r); err != nil {
			return err
		}
	}
	if len(pieces) > 1 {
		sink.drainPieces(text, pieces)
	}
	switch err := sink.drain(source); {
	case err != nil:
		return err
	case t.Rows() == 0:
		return fmt.Errorf("the file has a header but %w", stream.ErrNoRows)
	case len(sink.builders) == 0:
		return fmt.Errorf("%s %d names no column", t.Unit, h.place)
	}
	sink.warnOfUnnamed(options)
	t.settle(sink.builders, source.Separator, options)
	if t.Target = len(t.Columns) - 1; source.Names != nil {
		return nil
	}
	return t.checkHeader(h.record, options)
}

type sliceRecords struct {
	rows  [][]string
	line  int
	cells []string
}

func (r *sliceRecords) Line() int { return r.line }

func (r *sliceRecords) Row() ([]string, error) {
	if r.line == len(r.rows) {
		return nil, io.EOF
	}
	r.cells = r.cells[:0]
	for _, text := range r.rows[r.line] {
		r.cells = append(r.cells, cell.Trim(text))
	}
	r.line++
	return r.cells, nil
}
