// Package libsvm reads the format of LIBSVM and SVMlight, which has one row per line:
//
//	label [qid:n] index:value index:value … [# comment]
package libsvm

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/csr"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/limit"
)

// A File is the rows of a text, with columns that count from 0.
type File struct {
	X     *csr.Matrix
	First int   // The index of the first column.
	Lines []int // Where each row stands.
	// Labels are numbers or marks for a missing value, as written. Rows to predict have none.
	Labels []string
}

// Parse reads a text that [csvtext.Decode] gave. Base is the index of the first column, "0"
// or "1", or "" if the text must tell.
func Parse(text, base string) (*File, error) {
	// The shortest row has 2 bytes and the shortest pair 4, which bounds the room.
	lines, pairs := min(strings.Count(text, "\n"), len(text)/16)+1, min(strings.Count(text, ":"), len(text)/4)
	if err := limit.CheckMemory("the file, as a table,", float64(len(text))+16*float64(pairs)+40*float64(lines)); err != nil {
		return nil, err
	}
	p := parser{File: File{X: csr.New(0, lines, pairs), First: 1, Lines: make([]int, 0, lines), Labels: make([]string, 0, lines)}}
	if base == "0" {
		p.First = 0
	}
	number := 0
	for line := range strings.Lines(text) {
		if number++; len(line) > limit.Line {
			return nil, csvtext.LongLine(number)
		}
		if line = withoutComment(line); line == "" {
			continue
		}
		if err := p.parseLine(line); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if base == "1" && p.First == 0 {
			return nil, fmt.Errorf("line %d has the index 0, although the index base was set to 1", number)
		}
		p.Lines = append(p.Lines, number)
	}
	// Only the whole file shows whether indices count from 0 or from 1.
	p.X.Columns = max(p.end-p.First, 0)
	for k := range p.X.Indices {
		p.X.Indices[k] -= p.First
	}
	return &p.File, nil
}

type parser struct {
	File
	end int // The indices lie in [First, end).
}

func (p *parser) parseLine(line string) error {
	label, rest := cutField(line)
	_, ok := cell.Number(label)
	switch {
	case strings.Contains(label, ":") && len(p.Labels) == 0:
		rest = line // Rows to predict need no labels.
	case strings.Contains(label, ":"):
		return fmt.Errorf("the row starts with %s, but needs a label and a space before its first index:value pair", cell.Quote(label))
	case len(p.Labels) < p.X.Rows:
		return errors.New("the row has a label, but those above it have none")
	case ok || cell.IsMissing(label):
		p.Labels = append(p.Labels, label)
	case strings.Contains(label, ","):
		return fmt.Errorf("the label %s has a comma: decimal commas and several labels per row are not supported", cell.Quote(label))
	default:
		return fmt.Errorf("the label %s %s", cell.Quote(label), cmp.Or(cell.Defect(label), "is not a number"))
	}
	for rest != "" {
		var pair string
		pair, rest = cutField(rest)
		if err := p.parsePair(strings.TrimPrefix(pair, "+")); err != nil {
			return err
		}
	}
	if index, repeated := p.X.EndRow(); repeated {
		return fmt.Errorf("the index %d appears more than once", index)
	}
	return nil
}

func (p *parser) parsePair(pair string) error {
	index, colon := 0, 0
	for ; colon < len(pair) && pair[colon]-'0' <= 9 && index <= limit.Index; colon++ {
		index = 10*index + int(pair[colon]-'0')
	}
	if colon == 0 || colon+1 >= len(pair) || pair[colon] != ':' || index > limit.Index {
		return checkQuery(pair)
	}
	text := pair[colon+1:]
	value, ok := cell.Number(text)
	switch {
	case ok:
	case cell.IsMissing(text):
		return fmt.Errorf("the value %s at index %d is a missing value, which this format cannot hold: fill it in", cell.Quote(text), index)
	case cell.IsFormatted(text):
		return fmt.Errorf("the value %s at index %d is not a plain number: write it as in -1234.5, with no decimal comma", cell.Quote(text), index)
	default:
		return fmt.Errorf("the value %s at index %d %s", cell.Quote(text), index, cmp.Or(cell.Defect(text), "is not a number"))
	}
	p.X.Add(index, value)
	p.First, p.end = min(p.First, index), max(p.end, index+1)
	return nil
}

// checkQuery accepts a query number, and says what is wrong with any other field
// that has no valid index.
func checkQuery(pair string) error {
	key, text, _ := strings.Cut(pair, ":")
	index, _ := strconv.Atoi(key) // When out of range, index is the nearest int.
	_, isQuery := cell.Number(text)
	switch {
	case key == "" || text == "":
		return fmt.Errorf("%s is not an index:value pair", cell.Quote(pair))
	case key == "qid" && isQuery:
		return nil
	case key == "qid":
		return fmt.Errorf("the query in %s is not a number", cell.Quote(pair))
	case key == "cost" || key == "sid":
		return fmt.Errorf("%s is an extension of SVMlight that is not supported: remove it", cell.Quote(pair))
	case index < 0:
		return fmt.Errorf("the index in %s is negative", cell.Quote(pair))
	case index > limit.Index:
		return fmt.Errorf("the index in %s is above the limit of %d: renumber the features", cell.Quote(pair), limit.Index)
	}
	return fmt.Errorf("the index in %s is not a whole number", cell.Quote(pair))
}

func withoutComment(line string) string {
	line, _, _ = strings.Cut(line, "#")
	return cell.Trim(line)
}

// cutField splits a trimmed line at its first run of spaces and tabs.
func cutField(line string) (field, rest string) {
	end := 0
	for end < len(line) && line[end] != ' ' && line[end] != '\t' {
		end++
	}
	next := end
	for next < len(line) && (line[next] == ' ' || line[next] == '\t') {
		next++
	}
	return line[:end], line[next:]
}

var startsWithPair = regexp.MustCompile(`^([^\s:]+[ \t]+)?(qid|\d+):[-+.\deE]+([ \t]+\d+:|$)`)

// Detect judges by the first line that has more than a label. It is
// lenient, so that a faulty LIBSVM file gets that format's error message.
func Detect(text string) bool {
	const enough = 1000
	hasRows := false
	for line := range strings.Lines(text) {
		line = withoutComment(line)
		label, rest := cutField(line)
		_, isLabel := cell.Number(label)
		if line == "" || isLabel && rest == "" { // A row with no feature, or a year as a title.
			hasRows = hasRows || isLabel
			continue
		}
		if field, _ := cutField(rest); isLabel || cell.IsMissing(label) {
			return strings.Contains(field, ":")
		}
		// A title such as "Saved 12:30" stands above separators.
		_, below, _ := strings.Cut(text, line)
		return startsWithPair.MatchString(line[:min(len(line), enough)]) && !strings.ContainsAny(withoutComment(below[:min(len(below), enough)]), ",;|")
	}
	return hasRows
}
