package table

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/stream"
	"github.com/proxscore/proxscore/internal/limit"
)

// A record is a row of text and its place in the source.
type record struct {
	cells []string
	place int
}

// filled counts the cells that are not empty.
func (r record) filled() int {
	n := 0
	for _, text := range r.cells {
		n += min(len(text), 1)
	}
	return n
}

func (r record) hasNumber() bool { return slices.ContainsFunc(r.cells, isNumber) }

func isNumber(text string) bool { return newWord(text).Kind == Number }

func isText(text string) bool { return newWord(text).Kind >= Date }

func isQuantity(text string) bool {
	kind := newWord(text).Kind
	return kind == Number || kind == Date
}

func isMissingMark(text string) bool { return text != "" && cell.IsMissing(text) }

// A sample is the first rows of a source, among which the header is sought.
type sample struct {
	rows   []record // Those that hold something.
	blanks []record
}

func readSample(source Source) (s sample, err error) {
	const maxRows, maxCells = 50, 1 << 20
	noCells := make([]string, 2)
	for total := 0; len(s.rows) < maxRows && (total < maxCells || len(s.rows) < 4); {
		cells, err := source.Row()
		if errors.Is(err, io.EOF) {
			break
		}
		switch r := (record{cells, source.Line()}); {
		case err != nil:
			return s, err
		case len(cells) > limit.Columns:
			return s, fmt.Errorf("line %d has more cells than the limit of %d columns", r.place, limit.Columns)
		case r.filled() > 0:
			s.rows, total = append(s.rows, record{slices.Clone(cells), r.place}), total+len(cells)
		case len(s.blanks) >= maxCells:
			return s, fmt.Errorf("the file starts with more than the limit of %d empty rows", maxCells)
		default:
			s.blanks = append(s.blanks, record{noCells[:min(len(cells), 2)], r.place})
		}
	}
	if len(s.rows) == 0 && source.Names == nil {
		return s, fmt.Errorf("the file has only empty cells, and so %w", stream.ErrNoRows)
	}
	return s, nil
}

// after returns the rows below a place, the blank ones too.
func (s sample) after(place int) []record {
	rows := slices.DeleteFunc(slices.Concat(s.rows, s.blanks), func(r record) bool { return r.place <= place })
	slices.SortStableFunc(rows, func(a, b record) int { return a.place - b.place })
	return rows
}
