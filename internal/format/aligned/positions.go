package aligned

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// A span is a run of positions, counted in characters, that some line fills.
type span struct {
	start, end        int
	hasName, hasCells bool
}

// fitPositions reports whether the lines from a header on keep their cells at the same
// positions, where these may hold spaces or be empty.
func (r *Records) fitPositions(lines []line, _ bool) bool {
	header, last := withoutHash(lines[0].text), lines[len(lines)-1]
	isPadded := func(l line) bool { return strings.Contains(l.text, "  ") || l.text[0] == ' ' }
	if !slices.ContainsFunc(lines, isPadded) {
		return false
	}
	var starts []int
	for _, end := range []int{last.offset + len(last.text), len(r.rest)} { // Most fail on the sample.
		if starts = findStarts(header, r.rest[lines[1].offset:end], lines[1:]); !fits(starts, header, lines[1:]) {
			return false
		}
	}
	r.starts, r.names = starts, cut(nil, header, starts)
	return true
}

func fits(starts []int, header string, body []line) bool {
	if len(starts) < 2 || len(starts) > limit.Columns {
		return false
	}
	if names := cut(nil, header, starts); slices.Contains(names[1:], "") || slices.ContainsFunc(names, hasGap) {
		return false
	}
	return !slices.ContainsFunc(body, func(l line) bool { return slices.ContainsFunc(cut(nil, l.text, starts), isSeveralCells) })
}

func hasGap(text string) bool { return strings.Contains(text, "  ") || strings.Contains(text, "\t") }

func isSeveralCells(text string) bool { return hasGap(text) || numbers(text) > 1 && !isMoment(text) }

func isMoment(text string) bool {
	_, isDate, _ := cell.Calendar{}.Moment(text)
	_, isDuration := cell.Duration(text)
	return isDate || isDuration
}

// findStarts returns where each column starts. A single space may also lie inside a column, if
// all its lines happen to have one there.
func findStarts(header, body string, sample []line) (starts []int) {
	l := layout{spans: findSpans(header, body), header: []rune(header)}
	for _, row := range sample {
		l.rows = append(l.rows, []rune(row.text))
	}
	var column span // As far as it goes.
	for k, s := range l.spans {
		if k == 0 || !l.isClose(k) || l.startsColumn(column, k) {
			starts, column = append(starts, s.start), s
		}
		column.add(s)
	}
	if len(starts) > 0 {
		starts[0] = 0
	}
	return starts
}

type layout struct {
	spans  []span
	header []rune
	rows   [][]rune // The first.
}

func (l layout) isClose(k int) bool {
	return k < len(l.spans) && l.spans[k].start == l.spans[k-1].end+1
}

// startsColumn reports whether span k, which is one space from a column, is no part of it.
func (l layout) startsColumn(column span, k int) bool {
	const mostWords = 10
	s := l.spans[k]
	if column.isWhole() && s.isWhole() {
		return !readsAsOne(column, s, l.rows) || !readsAsOne(column, s, [][]rune{l.header})
	}
	next := s
	for j := k + 1; !next.isWhole() && l.isClose(j) && j < k+mostWords; j++ {
		next.add(l.spans[j])
	}
	endsMoment := func(row []rune) bool {
		return column.in(row) != "" && s.in(row) != "" && isMoment(column.in(row)+" "+s.in(row))
	}
	return next.isWhole() && (column.isWhole() || l.holdsRowNames(column) && !readsAsOne(column, s, l.rows)) && !slices.ContainsFunc(l.rows, endsMoment)
}

// readsAsOne reports whether just one space parts a text from the next span wherever that has
// something, as with New York under "town name".
func readsAsOne(column, s span, rows [][]rune) bool {
	isApart := func(row []rune) bool {
		return s.in(row) != "" && (row[s.start] == ' ' || row[column.end-1] == ' ') || numbers(column.in(row)+" "+s.in(row)) > 0
	}
	return !slices.ContainsFunc(rows, isApart)
}

func (l layout) holdsRowNames(column span) bool {
	seen := map[string]bool{"": true}
	for _, row := range l.rows {
		if seen[column.in(row)] {
			return false
		}
		seen[column.in(row)] = true
	}
	return column.start == l.spans[0].start && !column.hasName
}

func (s *span) isWhole() bool { return s.hasName && s.hasCells }

func (s *span) add(next span) {
	s.end, s.hasName, s.hasCells = next.end, s.hasName || next.hasName, s.hasCells || next.hasCells
}

func (s *span) in(row []rune) string {
	return cell.Trim(string(row[min(s.start, len(row)):min(s.end, len(row))]))
}

func findSpans(header, body string) (spans []span) {
	const named, filled = 1, 2
	var marks []uint8
	mark := func(text string, bit uint8) {
		at := 0
		for _, r := range text {
			if at == len(marks) {
				marks = append(marks, 0)
			}
			if !unicode.IsSpace(r) {
				marks[at] |= bit
			}
			at++
		}
	}
	mark(header, named)
	for text := range strings.Lines(body) {
		if !isRule(text) {
			mark(text, filled)
		}
	}
	for at, bits := range marks {
		if bits == 0 || len(spans) > limit.Columns {
			continue
		}
		if at == 0 || marks[at-1] == 0 {
			spans = append(spans, span{start: at})
		}
		s := &spans[len(spans)-1]
		s.end, s.hasName, s.hasCells = at+1, s.hasName || bits&named != 0, s.hasCells || bits&filled != 0
	}
	return spans
}

// cut appends what a line has from each start up to the next.
func cut(cells []string, text string, starts []int) []string {
	for k := range starts {
		end := len(text)
		if k+1 < len(starts) {
			end = 0
			for n := starts[k+1] - starts[k]; n > 0 && end < len(text); n-- {
				_, size := utf8.DecodeRuneInString(text[end:])
				end += size
			}
		}
		content := cell.Trim(text[:end])
		if inner, length, ok := unquote(content); ok && length == len(content) {
			content = cell.Trim(inner)
		}
		cells, text = append(cells, content), text[end:]
	}
	return cells
}
