package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/limit"
)

// parseLIBSVM reads the format of LIBSVM and SVMlight, which has one row per line:
//
//	label [qid:n] index:value index:value … [# comment]
func parseLIBSVM(text string) (*Table, error) {
	// The shortest row has 2 bytes and the shortest pair 4, which bounds the room.
	lines, pairs := min(strings.Count(text, "\n"), len(text)/16)+1, min(strings.Count(text, ":"), len(text)/4)
	if err := limit.CheckMemory("the file, as a table,", float64(len(text))+16*float64(pairs)+24*float64(lines)); err != nil {
		return nil, err
	}
	p := libsvmParser{x: emptySparse(0, lines, pairs), labels: builder{series: newSeries("", lines)}, first: 1}
	t := &Table{format: "LIBSVM", unit: "line", places: make([]int, 0, lines), target: -1}
	p.labels.spellings = map[slot]string{}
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
		t.places = append(t.places, number)
	}
	// Only the whole file shows whether indices count from 0 or from 1.
	p.x.columns = max(p.end-p.first, 0)
	for k := range p.x.indices {
		p.x.indices[k] -= p.first
	}
	t.matrix, t.indexed = p.x, &prep.Indexed{First: p.first, Count: p.x.columns}
	if len(p.labels.slots) > 0 {
		t.columns, t.target = []series{p.labels.series}, 0
	}
	return t, nil
}

type libsvmParser struct {
	x          *Sparse
	labels     builder
	first, end int // The indices lie in [first, end).
}

func (p *libsvmParser) parseLine(line string) error {
	label, rest := cutField(line)
	y, ok := cell.Number(label)
	switch {
	case strings.Contains(label, ":") && len(p.labels.slots) == 0:
		rest = line // Rows to predict need no labels.
	case strings.Contains(label, ":"):
		return fmt.Errorf("the row starts with %s, but needs a label and a space before its first index:value pair", quote(label))
	case len(p.labels.slots) < p.x.rows:
		return errors.New("the row has a label, but those above it have none")
	case ok:
		if p.labels.addNumber(y); p.labels.spellings != nil {
			p.labels.noteSpelling(numberSlot(y), label)
		}
	case cell.IsMissing(label):
		p.labels.addText("")
	case strings.Contains(label, ","):
		return fmt.Errorf("the label %s has a comma: decimal commas and several labels per row are not supported", quote(label))
	default:
		return fmt.Errorf("the label %s %s", quote(label), cmp.Or(defect(label), "is not a number"))
	}
	for rest != "" {
		var pair string
		pair, rest = cutField(rest)
		if err := p.parsePair(strings.TrimPrefix(pair, "+")); err != nil {
			return err
		}
	}
	if index, repeated := p.x.endRow(); repeated {
		return fmt.Errorf("the index %d appears more than once", index)
	}
	return nil
}

func (p *libsvmParser) parsePair(pair string) error {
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
		return fmt.Errorf("the value %s at index %d is a missing value, which this format cannot hold: fill it in", quote(text), index)
	case isNumber(text):
		return fmt.Errorf("the value %s at index %d is not a plain number: write it as in -1234.5, with no decimal comma", quote(text), index)
	default:
		return fmt.Errorf("the value %s at index %d %s", quote(text), index, cmp.Or(defect(text), "is not a number"))
	}
	p.x.add(index, value)
	p.first, p.end = min(p.first, index), max(p.end, index+1)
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
		return fmt.Errorf("%s is not an index:value pair", quote(pair))
	case key == "qid" && isQuery:
		return nil
	case key == "qid":
		return fmt.Errorf("the query in %s is not a number", quote(pair))
	case key == "cost" || key == "sid":
		return fmt.Errorf("%s is an extension of SVMlight that is not supported: remove it", quote(pair))
	case index < 0:
		return fmt.Errorf("the index in %s is negative", quote(pair))
	case index > limit.Index:
		return fmt.Errorf("the index in %s is above the limit of %d: renumber the features", quote(pair), limit.Index)
	}
	return fmt.Errorf("the index in %s is not a whole number", quote(pair))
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

// looksLikeLIBSVM judges by the first line that has more than a label. It is
// lenient, so that a faulty LIBSVM file gets that format's error message.
func looksLikeLIBSVM(text string) bool {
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
