package prep

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/category"
	"github.com/proxscore/proxscore/internal/cell"
)

// An Encoder applies a [Preparation] to single rows. It is safe for concurrent use, and
// allocates only to return an error.
type Encoder struct {
	preparation *Preparation
	indexes     []*category.Index // One for each column, nil unless it has categories.
	codes       []cell.Codes
	cells       int
	width       int
}

// NewEncoder checks p and keeps a copy of it.
func NewEncoder(p *Preparation) (*Encoder, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	e := &Encoder{preparation: p.Clone(), indexes: make([]*category.Index, len(p.Columns)), cells: len(p.Columns), width: p.Width()}
	if p.Indexed != nil {
		e.cells = p.Indexed.Count
	}
	e.codes = make([]cell.Codes, len(p.Columns))
	for j, c := range e.preparation.Columns {
		if e.codes[j] = cell.NewCodes(c.MissingCodes); c.Kind == Category {
			e.indexes[j] = category.NewIndex(c.Categories, c.Others, c.MissingCodes...)
		}
	}
	return e, nil
}

// Numbers prepares a row that has one value for each column, omitted ones too. NaN is a
// missing value, a date is in days since 1970, and a category is matched as a number.
// It fills dst, of length [Preparation.Width], and counts the categories that training
// never saw, which are encoded as all zeros.
func (e *Encoder) Numbers(dst, row []float64) (unseen int, err error) {
	if err := e.checkLengths(len(dst), len(row)); err != nil {
		return 0, err
	}
	if x := e.preparation.Indexed; x != nil {
		for k := range dst {
			if dst[k] = row[x.column(k)]; !isFinite(dst[k]) {
				return 0, fmt.Errorf("column %d: %v is not a finite number", x.First+x.column(k), dst[k])
			}
		}
		return 0, nil
	}
	for j, value := range row {
		c := &e.preparation.Columns[j]
		if c.Unused || c.Kind == Omitted {
			value = math.NaN()
		}
		switch {
		case c.Kind == Category:
			unseen += mark(dst[:c.Width()], e.indexes[j].Number(value))
		case math.IsInf(value, 0):
			return 0, fmt.Errorf("column %s: %v is not a finite number", cell.Quote(c.Name), value)
		default:
			c.expand(dst, c.unlessCode(value, &e.codes[j]))
		}
		dst = dst[c.Width():]
	}
	return unseen, nil
}

// Text is like [Encoder.Numbers], for a row of text. Numbers are written as in -1234.5
// or 1e-3, with or without their column's unit, and dates, durations, booleans and missing
// values in any way that a file may write them.
func (e *Encoder) Text(dst []float64, row []string) (unseen int, err error) {
	if err := e.checkLengths(len(dst), len(row)); err != nil {
		return 0, err
	}
	if x := e.preparation.Indexed; x != nil {
		for k := range dst {
			var ok bool
			j := x.column(k)
			if dst[k], ok = cell.Number(cell.Trim(row[j])); !ok {
				return 0, fmt.Errorf("column %d: %s %w", x.First+j, cell.Quote(row[j]), errNotNumber)
			}
		}
		return 0, nil
	}
	for j, text := range row {
		c := &e.preparation.Columns[j]
		if text = cell.Trim(text); c.Unused || c.Kind == Omitted {
			text = ""
		}
		if c.Kind == Category {
			unseen += mark(dst[:c.Width()], e.indexes[j].Text(text))
		} else {
			value, err := c.parse(text, &e.codes[j])
			if err != nil {
				return 0, fmt.Errorf("column %s: %s %w", cell.Quote(c.Name), cell.Quote(text), err)
			}
			c.expand(dst, value)
		}
		dst = dst[c.Width():]
	}
	return unseen, nil
}

func (e *Encoder) checkLengths(width, cells int) error {
	switch {
	case e == nil || e.preparation == nil:
		return errors.New("the encoder is empty: make one with NewEncoder")
	case cells != e.cells:
		return fmt.Errorf("the row has %d values, but the training data had %d columns besides its target", cells, e.cells)
	case width != e.width:
		return fmt.Errorf("the destination has length %d, but a prepared row has %d values", width, e.width)
	}
	return nil
}

var (
	errNotNumber = errors.New("is not a number such as -1234.5")
	errNotDate   = errors.New("is not a date such as 2024-12-31")
	errDateOrder = errors.New("could have the day or the month first: write it as in 2024-12-31")
)

// parse reads a number or a date, and gives NaN for a missing one.
func (c *Column) parse(text string, codes *cell.Codes) (float64, error) {
	var value float64
	var ok, ambiguous bool
	err := errNotNumber
	if c.Kind == Date {
		value, ok, ambiguous = c.moment(text)
		err = errNotDate
	} else {
		value, ok = c.number(text)
	}
	switch {
	case codes.HasText(text):
		return math.NaN(), nil
	case ambiguous:
		return 0, errDateOrder
	case ok:
		return c.unlessCode(value, codes), nil
	case cell.IsMissing(c.withoutUnit(text)) || cell.IsPlaceholder(text):
		return math.NaN(), nil
	}
	return 0, err
}

func (c *Column) withoutUnit(text string) string { return cell.Trim(strings.TrimSuffix(text, c.Unit)) }

func (c *Column) number(text string) (value float64, ok bool) {
	if value, ok = cell.Number(c.withoutUnit(text)); ok {
		return value, true
	}
	if value, ok = cell.Duration(text); ok {
		return value, c.Unit == "" || c.Unit == cell.DurationUnit
	}
	if c.Unit == cell.DurationUnit {
		return cell.Clock(text)
	}
	value, ok = cell.Boolean(text)
	return value, ok && c.Unit == ""
}

func (c *Column) moment(text string) (days float64, ok, ambiguous bool) {
	if days, ok = cell.Duration(text); ok {
		return days, true, false
	}
	return cell.Calendar{Order: c.DateOrder, FirstYear: c.FirstYear}.Moment(text)
}

// unlessCode returns NaN in place of a code for a missing value.
func (c *Column) unlessCode(value float64, codes *cell.Codes) float64 {
	if c.Kind == Number && codes.HasNumber(value) || c.Kind == Date && slices.Contains(codes.Dates(), value) {
		return math.NaN()
	}
	return value
}

// expand writes the values of a number or a date at the start of dst.
func (c *Column) expand(dst []float64, value float64) {
	if c.Kind == Omitted {
		return
	}
	if math.IsNaN(value) {
		value = c.Fill
	}
	dst[0] = value
	for k, period := range c.Periods {
		dst[1+2*k], dst[2+2*k] = cell.Phase(value, period)
	}
}

// mark writes the 0/1 values of a category, and returns 1 if it is unseen.
func mark(dst []float64, position int) (unseen int) {
	clear(dst)
	if position >= 0 {
		dst[position] = 1
	}
	if position == category.Unseen {
		return 1
	}
	return 0
}
