package table

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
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

// readSample copies the first rows, among which the header is sought.
func readSample(source records) (sample []record, err error) {
	const maxRows, maxCells = 50, 1 << 20
	for total := 0; len(sample) < maxRows && (total < maxCells || len(sample) < 4); {
		cells, err := source.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		sample, total = append(sample, record{slices.Clone(cells), source.Line()}), total+len(cells)
	}
	if len(sample) == 0 {
		return nil, errors.New("the file has only empty cells")
	}
	return sample, nil
}

// findHeader returns how many rows stand above the names of the columns.
func findHeader(sample []record) int {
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
var indexName = regexp.MustCompile(`^(Unnamed: \d+(\.\d+)?|__index_level_\d+__|__null_dask_index__)$`)

// headerNames returns a name for each cell of the header, which is "" if it has none.
func headerNames(header record, unit string) ([]string, error) {
	if !slices.ContainsFunc(header.cells, isText) && header.hasNumber() {
		return nil, noHeader(header, unit)
	}
	names := make([]string, len(header.cells))
	seen := make(map[string]int, len(names))
	for j, text := range header.cells {
		if j == 0 && len(text) > 2 && strings.HasPrefix(text, "# ") && !strings.HasPrefix(text, "# of ") {
			text = text[2:] // numpy.savetxt writes the header as a comment.
		}
		if names[j] = CanonicalName(text); names[j] == "" || indexName.MatchString(names[j]) {
			names[j] = ""
			continue
		}
		if first, repeated := seen[names[j]]; repeated {
			if isNumber(text) {
				return nil, noHeader(header, unit)
			}
			return nil, fmt.Errorf("%s %d: columns %d and %d are both named %s", unit, header.place, first+1, j+1, cell.Quote(names[j]))
		}
		seen[names[j]] = j
	}
	return names, nil
}

func noHeader(header record, unit string) error {
	return fmt.Errorf("%s %d holds numbers, so the file has no header: add a first %[1]s that names the columns", unit, header.place)
}

// checkHeader looks for signs that the header is really the first row of data. Numbers can
// be names, as wavelengths are, but then some column of numbers is usually named by text.
func (t *Table) checkHeader(header record, options Options) error {
	if !header.hasNumber() {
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
