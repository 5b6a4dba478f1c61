package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
)

// A header is the row that names the columns, with any rows below it that say more of them.
type header struct {
	record
	names []string // One for each cell, which is "" if its column has none.
	end   int      // The place of the last of these rows.
}

func declaredHeader(names []string, body []record) (header, error) {
	h := header{record: record{cells: names}}
	h.names = cleanNames(names)
	h.nameDateIndex(body)
	return h, checkNames(h.names)
}

func (t *Table) findHeader(rows []record, options Options) (header, error) {
	warn := options.Warn
	titles := countTitles(rows)
	h, body := header{record: rows[titles], end: rows[titles].place}, rows[titles+1:]
	if titles > 0 {
		warn("%s %d was taken as the header, and the text above it as a title", t.Unit, h.place)
	}
	if hasRowNames(rows[titles:]) {
		h.cells = slices.Insert(h.cells, 0, "")
	}
	if !slices.ContainsFunc(h.cells, isText) && h.hasNumber() {
		return h, noHeader(h.record, t.Unit)
	}
	h.names = cleanNames(h.cells)
	if more := countSubheaders(body, h.names, cell.NewCodes(options.MissingCodes)); more > 0 {
		warn("%s %d has text above columns of numbers, so it was taken for units or more names, and the data to start on %[1]s %[3]d", t.Unit, body[0].place, body[more].place)
		h.extend(body[:more])
		h.end, body = body[more].place-1, body[more:]
	}
	h.nameDateIndex(body)
	switch first, second, found := findRepeat(h.names); {
	case found && isNumber(h.cells[second]):
		return h, noHeader(h.record, t.Unit)
	case found:
		return h, fmt.Errorf("%s %d: columns %d and %d are both named %s", t.Unit, h.place, first+1, second+1, cell.Quote(h.names[first]))
	}
	return h, nil
}

// dateIndexName is what pandas calls an index with no name, once it becomes a column.
const dateIndexName = "index"

// nameDateIndex keeps a first column that has no name if it holds dates, and not just row numbers.
func (h *header) nameDateIndex(body []record) {
	dates := 0
	for _, r := range body {
		switch kind := newWord(r.cells[0]).Kind; {
		case kind == Date:
			dates++
		case kind > Placeholder:
			dates--
		}
	}
	if h.names[0] == "" && dates > 0 && !slices.Contains(h.names, dateIndexName) {
		h.names[0] = dateIndexName
	}
}

// countTitles returns how many rows stand above the names of the columns.
func countTitles(sample []record) int {
	widths, width, filled := map[int]int{}, 0, 0
	for _, r := range sample {
		if widths[len(r.cells)]++; widths[len(r.cells)] >= widths[width] {
			width = len(r.cells)
		}
	}
	for _, r := range sample {
		if len(r.cells) == width {
			filled = max(filled, r.filled())
		}
	}
	if hasRowNames(sample) {
		return 0
	}
	doubtful := -1 // The first row above the header that could be a faulty header itself.
	for k, r := range sample[:len(sample)-1] {
		isLone := r.filled() == 1 && filled > 1 && (r.cells[0] != "" || filled > 2)
		isComment := strings.HasPrefix(r.cells[0], "#") && len(r.cells) != width
		switch {
		case isLone || isComment:
		case len(r.cells) < width && r.filled() < filled || 2*r.filled() <= filled && filled > 2:
			if doubtful < 0 {
				doubtful = k
			}
		case doubtful >= 0 && r.hasNumber():
			return doubtful
		default:
			return k
		}
	}
	return max(doubtful, 0)
}

// hasRowNames recognises what R writes: each row starts with its name or its number,
// for which the header has no cell.
func hasRowNames(sample []record) bool {
	seen, numbered, named := map[string]bool{}, true, true
	for k, r := range sample[1:] {
		if len(r.cells) != len(sample[0].cells)+1 || seen[r.cells[0]] || r.cells[len(r.cells)-1] == "" {
			return false
		}
		seen[r.cells[0]] = true
		numbered = numbered && r.cells[0] == strconv.Itoa(k+1)
		named = named && isText(r.cells[0])
	}
	return len(sample) > 3 && len(sample[0].cells) > 1 && sample[1].hasNumber() && (numbered || named)
}

// pandas and Dask give these names to an index that had none.
var indexName = regexp.MustCompile(`^(Unnamed: \d+(\.\d+|_level_\d+)?|__index_level_\d+__|__null_dask_index__)$`)

// cleanNames returns a name for each cell of a header, which is "" if it has none.
func cleanNames(cells []string) []string {
	names := make([]string, len(cells))
	for j, text := range cells {
		if j == 0 && len(text) > 2 && strings.HasPrefix(text, "# ") && !strings.HasPrefix(text, "# of ") {
			text = text[2:] // numpy.savetxt writes the header as a comment.
		}
		if _, isStored := cell.CutStored(text); isStored {
			text = newWord(text).Text
		}
		if names[j] = CanonicalName(text); indexName.MatchString(names[j]) {
			names[j] = ""
		}
	}
	return names
}

func noHeader(header record, unit string) error {
	return fmt.Errorf("%s %d holds numbers, so the file has no header: add a first %[1]s that names the columns", unit, header.place)
}

// checkHeader looks for signs that the header is really the first row of data. Numbers can
// be names, as wavelengths are, but then some column of numbers is usually named by text.
func (t *Table) checkHeader(header record, options Options) error {
	if !header.hasNumber() {
		t.warnOfRecurringNames(header, options.Warn)
		return nil
	}
	recurs := false
	for j := range t.Columns {
		s := &t.Columns[j]
		if isText(s.Name) && 2*s.Census()[Number] > len(s.Slots) {
			return nil
		}
		recurs = recurs || slices.ContainsFunc(s.Words, func(w Word) bool { return w.Text == s.Name && w.Kind == Text })
	}
	if recurs {
		return noHeader(header, t.Unit)
	}
	options.Warn("%s %d was taken as the header, although it names every column of numbers with a number", t.Unit, header.place)
	return nil
}

// warnOfRecurringNames finds the same signs in a file of text alone.
func (t *Table) warnOfRecurringNames(header record, warn Warner) {
	sign := ""
	for j := range t.Columns {
		s := &t.Columns[j]
		if row, found := s.firstWord(func(w *Word) bool { return w.Text == s.Name }); found {
			sign = cmp.Or(sign, fmt.Sprintf("its name %s recurs in that column on %s", cell.Quote(s.Name), t.Place(row)))
		} else if name := newWord(s.Name); name.Kind == Date && s.Kind(0) == Date {
			sign = cmp.Or(sign, fmt.Sprintf("it names a column of dates %s", cell.Quote(s.Name)))
		} else if name.Kind == Text && s.Kind(0) == Number {
			return
		}
	}
	if sign != "" {
		warn("%s %d was taken as the header, although %s: if it is a row of data, add a first %[1]s that names the columns", t.Unit, header.place, sign)
	}
}
