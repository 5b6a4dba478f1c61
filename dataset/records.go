package dataset

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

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

var errOnlyHeader = errors.New("the file has a header but no rows")

var jsonOrXML = regexp.MustCompile(`(?i)^\s*(\{\s*"|\[\s*[\[{]|<\?xml|<!doctype|<html)`)

func parseCSV(text string, options ReadOptions) (*Table, error) {
	if jsonOrXML.MatchString(text[:min(len(text), 1024)]) {
		return nil, errors.New("the file looks like JSON, XML or HTML: save the data as CSV")
	}
	if strings.HasPrefix(text, "```") { // Pasted from Markdown. The opening fence passes for a title.
		text = strings.TrimSuffix(strings.TrimSpace(text), "```")
	}
	t := &Table{format: "CSV", unit: "line"}
	return t, t.readRecords(&textRecords{Records: csvtext.NewRecords(text)}, len(text), options)
}

// readRecords fills the table from a source that has at most so many cells.
func (t *Table) readRecords(source recordSource, maxCells int, options ReadOptions) error {
	sample, err := readSample(source)
	if err != nil {
		return err
	}
	titles := findHeader(sample)
	header := sample[titles]
	if titles > 0 {
		options.warnf("%s %d was taken as the header, and the text above it as a title", t.unit, header.place)
	}
	if hasRowNames(sample[titles:]) {
		header.cells = slices.Insert(header.cells, 0, "")
	}
	names, err := headerNames(header, t.unit)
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
		return errOnlyHeader
	}
	if len(sink.builders) == 0 {
		return fmt.Errorf("%s %d names no column", t.unit, header.place)
	}
	sink.warnOfUnnamed(options)
	t.settle(sink.builders, source.Separator(), options)
	t.target = len(t.columns) - 1
	return t.checkHeader(header, options)
}
