package aligned

import (
	"slices"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// fitSingleSpaces reports whether one space separates the cells, some of which are empty.
func (r *Records) fitSingleSpaces(lines []line, _ bool) bool {
	names, hasGaps := words(nil, strings.TrimRight(lines[0].text, " "), false), false
	for _, l := range lines[1:] {
		cells := words(nil, l.text, false)
		if len(cells) < len(names) || strings.Join(cells[len(names):], "") != "" {
			return false
		}
		hasGaps = hasGaps || slices.Contains(cells[:len(names)], "")
	}
	r.names, r.width = names, len(names)
	r.isSingle = hasGaps && len(names) > 1 && !slices.Contains(names[1:], "") && !isComment(names[0])
	return r.isSingle
}

// fitWords reports whether the first line names the words of most others.
func (r *Records) fitWords(lines []line, isFirst bool) bool {
	for _, r.joinsTimes = range []bool{false, true} {
		if r.width = r.commonWidth(lines[1:]); r.fitWidth(lines[0].text, lines[1:], isFirst) {
			return true
		}
	}
	return false
}

// fitWidth needs more signs if there are no numbers, as a few words on each line may be one cell.
func (r *Records) fitWidth(header string, body []line, isFirst bool) bool {
	r.names = words(nil, withoutHash(header), true)
	alike, hasNumbers, hasRowNames := 0, false, true
	for k, l := range body {
		if cells := r.splitWords(l.text); len(cells) == r.width && r.width > 0 {
			alike, hasNumbers = alike+1, hasNumbers || slices.ContainsFunc(cells, cell.IsFormatted)
			hasRowNames = hasRowNames && (l.text[0] == '"' || cells[0] == strconv.Itoa(k) || cells[0] == strconv.Itoa(k+1))
		}
	}
	isSetApart := strings.Contains(cell.Trim(body[0].text), "  ") || strings.Contains(body[0].text, `" "`)
	switch {
	case len(r.names) < 2 || 3*alike < 2*len(body) || !hasNumbers && !isSetApart && (r.width < 3 || !isFirst || alike < len(body)):
		return false
	case len(r.names) != r.width-1:
		return len(r.names) == r.width
	case numbers(body[0].text) <= numbers(header) && !isFirst: // A title above the header.
		return false
	case hasRowNames || header[0] == ' ':
		r.names = slices.Insert(r.names, 0, "")
		return true
	}
	return r.joinsTimes && numbers(body[0].text) > 0 // At the last try, it is for the table to find row names.
}

func (r *Records) commonWidth(lines []line) (width int) {
	counts := map[int]int{}
	for _, l := range lines {
		n := len(r.join(words(nil, l.text, true)))
		if counts[n]++; counts[n] > counts[width] || counts[n] == counts[width] && n > width {
			width = n
		}
	}
	return width
}

// splitWords takes two spaces for an empty cell, as pandas writes one, only if the row is short without.
func (r *Records) splitWords(text string) []string {
	if r.cells = r.join(words(r.cells[:0], text, true)); len(r.cells) < r.width {
		if each := r.join(words(nil, text, false)); len(each) >= r.width && strings.Join(each[r.width:], "") == "" && (len(each) == r.width || r.isSingle) {
			return each[:r.width]
		}
	}
	return r.cells
}

func (r *Records) join(cells []string) []string {
	if !r.joinsTimes {
		return cells
	}
	joined := cells[:0]
	for _, text := range cells {
		if last := len(joined) - 1; last >= 0 && strings.Contains(text, ":") && isMoment(joined[last]+" "+text) {
			joined[last] += " " + text
		} else {
			joined = append(joined, text)
		}
	}
	return joined
}

// words appends the cells between spaces, or between runs of them. A cell may be in quotes.
// It stops once there are more than a table may have.
func words(cells []string, text string, byRuns bool) []string {
	for more := true; more && len(cells) <= limit.Columns; {
		if byRuns {
			if text = strings.TrimLeft(text, " \t"); text == "" {
				break
			}
		}
		content, end, isQuoted := unquote(text)
		if !isQuoted {
			if end = strings.IndexAny(text, " \t"); end < 0 {
				end = len(text)
			}
			content = text[:end]
		}
		cells, more, text = append(cells, cell.Trim(content)), end < len(text), text[min(end+1, len(text)):]
	}
	return cells
}

// A quote inside a cell is doubled by pandas, and escaped by R.
var innerQuotes = strings.NewReplacer(`""`, `"`, `\"`, `"`)

func unquote(text string) (content string, end int, ok bool) {
	for at := 1; strings.HasPrefix(text, `"`) && at < len(text); at++ {
		switch rest := text[at:]; {
		case strings.HasPrefix(rest, `""`), strings.HasPrefix(rest, `\"`):
			at++
		case rest[0] == '"':
			return innerQuotes.Replace(text[1:at]), at + 1, len(rest) == 1 || rest[1] == ' ' || rest[1] == '\t'
		}
	}
	return "", 0, false
}
