// Package arff reads the Attribute-Relation File Format of Weka and OpenML.
package arff

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/phrase"
)

// Records gives the rows of the data section as text.
type Records struct {
	// Names are those of the attributes.
	Names []string
	// Coded names the nominal attributes that have more than two values, all of them numbers.
	Coded []string

	attributes []attribute
	rest       string
	line       int
	cells      []string
}

type attribute struct {
	isNumeric  bool
	zero       string // What a sparse row leaves out: 0, or the first nominal value.
	dateLayout string // As package time has it, or "" for ISO 8601.
}

// Detect reports whether the first line of a text that is no comment declares a relation or an attribute.
func Detect(text string) bool {
	for line := range strings.Lines(text) {
		if line = cell.Trim(line); line != "" && line[0] != '%' {
			keyword, rest := cutKeyword(line)
			return keyword == "@relation" || keyword == "@attribute" && rest != ""
		}
	}
	return false
}

func cutKeyword(line string) (keyword, rest string) {
	end := strings.IndexAny(line, " \t")
	if end < 0 {
		end = len(line)
	}
	return strings.ToLower(line[:min(end, len("@attribute")+1)]), cell.Trim(line[end:])
}

// NewRecords reads the header of a text that [csvtext.Decode] gave.
func NewRecords(text string) (*Records, error) {
	r := &Records{rest: text}
	for {
		line, err := r.nextLine()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("the ARFF file has no @data line")
		} else if err != nil {
			return nil, err
		}
		switch keyword, rest := cutKeyword(line); {
		case keyword == "@attribute":
			err = r.declare(rest)
		case keyword == "@data" && len(r.Names) > 0:
			r.cells = make([]string, len(r.Names))
			return r, nil
		case keyword != "@relation":
			err = fmt.Errorf("%s stands where an @attribute must, or @data after one", cell.Quote(line))
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", r.line, err)
		}
	}
}

// nextLine passes over empty lines and comments.
func (r *Records) nextLine() (line string, err error) {
	for r.rest != "" {
		line, r.rest, _ = strings.Cut(r.rest, "\n")
		if r.line++; len(line) > limit.Line {
			return "", csvtext.LongLine(r.line)
		}
		if line = cell.Trim(line); line != "" && line[0] != '%' {
			return line, nil
		}
	}
	return "", io.EOF
}

func (r *Records) declare(declaration string) error {
	s, a := scanner{rest: declaration}, attribute{}
	name := s.value(" \t{")
	if s.take("{") {
		values := 0
		for a.isNumeric = true; values == 0 || s.take(","); values++ {
			value := s.value(",}")
			_, isNumber := cell.Number(value)
			a.zero, a.isNumeric = cmp.Or(a.zero, value), a.isNumeric && isNumber
		}
		if !s.take("}") {
			return fmt.Errorf("the values of the attribute %s do not end in a }", cell.Quote(name))
		}
		if a.isNumeric && values > 2 {
			r.Coded = append(r.Coded, name)
		}
		a.isNumeric = false // As values, 3.1 and 3.10 differ.
	} else {
		switch kind := strings.ToLower(s.value(" \t[")); kind {
		case "numeric", "real", "integer":
			a.isNumeric, a.zero = true, "0"
		case "date":
			if format := s.value("%"); format != "" && !strings.HasPrefix(format, "yyyy-MM-dd") {
				a.dateLayout = javaDates.Replace(format)
			}
		case "string":
		default:
			return fmt.Errorf("the attribute %s is of the type %s, but must be numeric, nominal, a string or a date", cell.Quote(name), cell.Quote(kind))
		}
	}
	r.Names, r.attributes = append(r.Names, name), append(r.attributes, a)
	return cmp.Or(s.err, limit.CheckTable(1, len(r.Names)))
}

// javaDates turns a pattern of Java's SimpleDateFormat into a layout of package time.
var javaDates = strings.NewReplacer(
	"'T'", "T", "'Z'", "Z", "'", "", "yyyy", "2006", "yy", "06", "MMMM", "January", "MMM", "Jan", "MM", "01", "M", "1", "dd", "02", "d", "2",
	"EEEE", "Monday", "EEE", "Mon", "HH", "15", "H", "15", "hh", "03", "h", "3", "mm", "04", "ss", "05", "SSS", "000", "a", "PM", "XXX", "Z07:00", "Z", "-0700",
)

// Line returns that of the latest row.
func (r *Records) Line() int { return r.line }

// Row returns the next one, or io.EOF. The slice is valid until the next call.
func (r *Records) Row() ([]string, error) {
	line, err := r.nextLine()
	if err != nil {
		return nil, err
	}
	s := scanner{rest: line}
	if s.take("{") {
		err = r.readSparse(&s)
	} else {
		err = r.readDense(&s)
	}
	for s.take(",") {
	}
	switch err = cmp.Or(s.err, err); {
	case err != nil:
	case s.take("{"):
		err = errors.New("the row has a weight in braces, which is not supported: make the weights an attribute")
	case !s.atEnd():
		err = fmt.Errorf("the row has more values than the %d attributes: look for a comma in a value that is not quoted", len(r.Names))
	}
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", r.line, err)
	}
	return r.cells, nil
}

func (r *Records) readDense(s *scanner) error {
	ends := ",\t"
	if !strings.Contains(s.rest, ",") {
		ends = " \t"
	}
	for j := range r.cells {
		if j > 0 && !s.take(",") && s.atEnd() {
			return fmt.Errorf("the row has %s, but there are %d attributes", phrase.Count(j, "value"), len(r.cells))
		}
		if err := r.set(j, s.value(ends)); err != nil {
			return err
		}
	}
	return nil
}

func (r *Records) readSparse(s *scanner) error {
	for j, a := range r.attributes {
		r.cells[j] = a.zero
	}
	for previous := -1; !s.take("}"); s.take(",") {
		index := s.value(" \t}")
		j, err := strconv.Atoi(index)
		if err != nil || j <= previous || j >= len(r.cells) {
			return fmt.Errorf("the sparse row has %s where a } must be, or an index from %d to %d", cell.Quote(index), previous+1, len(r.cells)-1)
		}
		if err := r.set(j, s.value(",}")); err != nil {
			return err
		}
		previous = j
	}
	return nil
}

func (r *Records) set(j int, value string) error {
	switch a := r.attributes[j]; {
	case value == "":
	case a.isNumeric:
		if _, ok := cell.Number(value); ok {
			value = cell.Stored(value)
		}
	case a.dateLayout != "":
		moment, err := time.Parse(a.dateLayout, value)
		if err != nil {
			return fmt.Errorf("%s is not a date in the format of the attribute %s", cell.Quote(value), cell.Quote(r.Names[j]))
		}
		if moment.Year() == 0 { // A time of day.
			moment = moment.AddDate(1970, 0, 0)
		}
		value = moment.UTC().Format(time.RFC3339Nano)
	}
	r.cells[j] = value
	return nil
}
