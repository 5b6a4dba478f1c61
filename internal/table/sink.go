package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/bulk"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/phrase"
)

// A recordSink deals the cells of rows out to the columns that have names.
type recordSink struct {
	table    *Table
	header   record
	builders []builder
	sources  []int      // The cell that each builder takes.
	nameless []int      // The other cells.
	unnamed  []Sighting // What they hold, for each cell of the header.
	needed   int        // How many cells a row must have.
	mostRows int
	pending  []string // That many of each row that is not yet dealt out.
}

func newRecordSink(t *Table, header record, names []string, capacity int) *recordSink {
	s := &recordSink{table: t, header: header, builders: make([]builder, 0, len(names)), unnamed: make([]Sighting, len(names))}
	slots := bulk.Make[Slot](len(names) * capacity)
	for j, name := range names {
		if name == "" {
			s.nameless = append(s.nameless, j)
			continue
		}
		b := builder{Series: newSeries(strings.Clone(name), 0)}
		b.Slots = slots[len(s.builders)*capacity:][:0:capacity]
		s.builders = append(s.builders, b)
		s.sources, s.needed = append(s.sources, j), j+1
	}
	t.Places = make([]int, 0, capacity)
	return s
}

func (s *recordSink) keepTargetSpellings(target string) {
	for k := range s.builders {
		if b := &s.builders[k]; strings.EqualFold(b.Name, target) || target == "" && k == len(s.builders)-1 {
			b.spellings = map[Slot]string{}
		}
	}
}

func (s *recordSink) add(r record) error {
	t, width := s.table, len(s.header.cells)
	if len(r.cells) == 0 || r.cells[0] == "" && r.filled() == 0 {
		if len(r.cells) <= 1 && width > 1 { // Only with one column is an empty line a row.
			return nil
		}
		r.cells = make([]string, s.needed)
	}
	switch {
	case len(r.cells) < s.needed:
		return fmt.Errorf("%s %d has %s, but the header on %[1]s %[4]d has %d", t.Unit, r.place, phrase.Count(len(r.cells), "cell"), s.header.place, width)
	case len(r.cells) > width && (record{cells: r.cells[width:]}).filled() > 0:
		return fmt.Errorf("%s %d has %s, but the header on %[1]s %[4]d has %d: look for a decimal comma or a separator in a cell that is not quoted", t.Unit, r.place, phrase.Count(len(r.cells), "cell"), s.header.place, width)
	case width > 1 && slices.Equal(r.cells, s.header.cells):
		return fmt.Errorf("%s %d repeats the header: remove it", t.Unit, r.place)
	case t.Rows() < s.mostRows:
	case t.Rows() >= limit.Cells/width:
		return limit.ErrCells
	default: // Blank and sparse rows have cells that take no room in the file.
		return limit.ErrEmptyCells
	}
	const blockRows, blockCells = 16, 1 << 16
	if s.pending = append(s.pending, r.cells[:s.needed]...); len(s.pending) >= min(blockRows*s.needed, blockCells) {
		s.deal()
	}
	for _, j := range s.nameless {
		if j < len(r.cells) && r.cells[j] != "" {
			s.unnamed[j].Add(t.Rows(), r.cells[j])
		}
	}
	t.Places = append(t.Places, r.place)
	return nil
}

// drain takes the rest of the source.
func (s *recordSink) drain(source Records) error {
	for {
		cells, err := source.Row()
		if errors.Is(err, io.EOF) {
			s.deal()
			return nil
		}
		if err == nil {
			err = s.add(record{cells, source.Line()})
		}
		if err != nil {
			return err
		}
	}
}

// deal gives the builders the pending rows. A block of them at a time fills whole cache
// lines of each column.
func (s *recordSink) deal() {
	cells, width := s.pending, s.needed
	for k, j := range s.sources {
		s.builders[k].addTexts(cells[min(j, len(cells)):], width)
	}
	s.pending = cells[:0]
}

func (s *recordSink) warnOfUnnamed(options Options) {
	const mostTold = 10
	found := 0
	for j, seen := range s.unnamed {
		if found += min(seen.Count, 1); seen.Count > 0 && found <= mostTold {
			options.Warn("column %d was left out, as it has no name (%s has %s)", j+1, s.table.Place(seen.Row), cell.Quote(seen.Text))
		}
	}
	if found > mostTold {
		options.Warn("in all, %d columns with no name were left out", found)
	}
}
