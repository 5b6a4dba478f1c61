// Package aligned splits text whose columns are separated by spaces, as R, pandas and NumPy
// print and write them.
package aligned

import (
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/limit"
)

// Records gives the rows of such a text. A line above the header is one cell.
type Records struct {
	rest   string
	line   int
	header int // Its line.
	names  []string

	// With starts, each column has its own positions in the lines. Without, cells are words.
	starts     []int
	width      int
	isSingle   bool // Whether the first rows show that each space ends a cell.
	joinsTimes bool // Whether a date and the time after it are one word, as R does not quote them.
	cells      []string
}

// A line is one that holds something, and is no rule.
type line struct {
	text           string
	number, offset int
}

// NewRecords reports whether a text that [csvtext.Decode] gave is such a table.
func NewRecords(text string) (_ *Records, ok bool) {
	const mostTitles = 50
	lines := sample(text, 2*mostTitles)
	if len(lines) < 2 {
		return nil, false
	}
	isSeparated := hasSeparator(lines)
	holdsSeparator := func(l line) bool { return strings.ContainsAny(l.text, ",;|\t") }
	if isSeparated && holdsSeparator(lines[0]) {
		return nil, false
	}
	if slices.ContainsFunc(lines, func(l line) bool { return hardSpace.MatchString(l.text) }) {
		text = hardSpace.ReplaceAllStringFunc(text, func(run string) string { return strings.ReplaceAll(run, "\u00a0", " ") })
		lines = sample(text, 2*mostTitles)
	}
	r, headers := &Records{rest: text}, findHeaders(text, lines[:min(len(lines), mostTitles+1)])
	if isSeparated { // It may be part of the cells, if the header has none and data follows.
		headers = slices.DeleteFunc(headers, func(k int) bool {
			next := lines[k+1].text
			return holdsSeparator(lines[k]) || strings.Contains(next, "\t") || numbers(next) == 0 || endsInSeparator.MatchString(next)
		})
	}
	for _, fits := range []func(lines []line, isFirst bool) bool{r.fitSingleSpaces, r.fitPositions, r.fitWords} {
		for _, k := range headers {
			if fits(lines[k:], k == 0) {
				r.header = lines[k].number
				return r, true
			}
		}
	}
	return nil, false
}

func texts(text string) int {
	return len(slices.DeleteFunc(strings.Fields(text), func(word string) bool { return cell.IsMissing(word) || cell.IsFormatted(word) || isMoment(word) }))
}

func numbers(text string) (count int) {
	for word := range strings.FieldsSeq(text) {
		if cell.IsFormatted(word) {
			count++
		}
	}
	return count
}

// findHeaders returns the lines that may be the header. Comments, and text that an empty line
// sets apart, stand above it. Numbers may be names, but below a title only among more text than the data has.
func findHeaders(text string, lines []line) (found []int) {
	isData := func(k int) bool {
		own, next := lines[k].text, lines[min(k+1, len(lines)-1)].text
		return numbers(own) >= numbers(next) && numbers(next) > 0 && texts(own) <= texts(next)+1 && !isComment(own)
	}
	for k, l := range lines[:len(lines)-1] {
		if isData(k) {
			if k == 0 || isComment(lines[k-1].text) {
				found = append(found, k) // The table tells if the header is missing.
			}
			break
		}
		next := lines[k+1]
		if isSetApart := isComment(l.text) || isComment(next.text) || strings.Contains(text[l.offset:next.offset], "\n\n"); !isSetApart || k+2 == len(lines) || isData(k+1) {
			found = append(found, k)
		}
	}
	return found
}

func sample(text string, most int) (lines []line) {
	const mostBytes = 1 << 22
	number, offset := 0, 0
	for content := range strings.Lines(text) {
		if len(lines) == most || offset > mostBytes && len(lines) > 2 {
			break
		}
		if number++; len(content) > limit.Line {
			return nil // The reader of CSV says so.
		}
		if !isRule(content) && cell.Trim(content) != "" {
			lines = append(lines, line{strings.TrimSuffix(content, "\n"), number, offset})
		}
		offset += len(content)
	}
	return lines
}

func isRule(text string) bool {
	return strings.Trim(text, "-=+ \n") == "" && (strings.Contains(text, "---") || strings.Contains(text, "==="))
}

func isComment(text string) bool { return strings.HasPrefix(text, "#") }

// withoutHash keeps the positions of a header that is written as a comment.
func withoutHash(header string) string {
	if isComment(header) && !strings.HasPrefix(header, "# of ") {
		return " " + header[1:]
	}
	return header
}

var (
	separatingComma = regexp.MustCompile(`\D,|,\D|^,|,$`)
	endsInSeparator = regexp.MustCompile(`[,;|]( |$)| [,;|]`)
	// A space that does not break is one like any other, unless it groups digits.
	hardSpace     = regexp.MustCompile(`\D\x{a0}+|\x{a0}+(\D|\d{1,2}\b|\d{4})`)
	spacedNumbers = regexp.MustCompile(`\d\.?  +[-\d]`)
	quoted        = regexp.MustCompile(`"[^"]*"`)
)

// hasSeparator reports whether most lines have one of CSV. A tab may stand among other spaces,
// and commas between digits may be decimal marks, unless a header has as many.
func hasSeparator(lines []line) bool {
	const enough = 1 << 12
	separated, commas := 0, map[int]bool{}
	for _, l := range lines {
		text := l.text[:min(len(l.text), enough)]
		if strings.Contains(text, `"`) {
			text = quoted.ReplaceAllString(text, "q")
		}
		count := strings.Count(text, ",")
		if count > 0 && !isComment(text) && (!strings.Contains(text, " ") || separatingComma.MatchString(text)) {
			commas[count] = true
		}
		if commas[count] || strings.ContainsAny(text, ";|") || strings.Contains(text, "\t") && !spacedNumbers.MatchString(text) {
			separated++
		}
	}
	return 2*separated >= len(lines)
}

// Line returns that of the latest row.
func (r *Records) Line() int { return r.line }

// Width returns how many columns the header has.
func (r *Records) Width() int { return len(r.names) }

// Row returns the cells of the next line, or io.EOF. The slice is valid until the next call.
func (r *Records) Row() ([]string, error) {
	if r.rest == "" {
		return nil, io.EOF
	}
	var text string
	text, r.rest, _ = strings.Cut(r.rest, "\n")
	switch r.line++; {
	case len(text) > limit.Line:
		return nil, csvtext.LongLine(r.line)
	case isRule(text):
		return nil, nil
	case r.line < r.header:
		return []string{cell.Trim(text)}, nil
	case r.line == r.header:
		return r.names, nil
	case r.starts == nil:
		return r.splitWords(text), nil
	case cell.Trim(text) == "":
		return nil, nil
	}
	r.cells = cut(r.cells[:0], text, r.starts)
	return r.cells, nil
}
