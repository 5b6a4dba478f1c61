package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/stream"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/phrase"
)

// A Column is a dataset.Column.
type Column struct {
	Name    string
	Numbers []float64
	Text    []string
	Times   []time.Time
}

// Rows counts the values.
func (c Column) Rows() int { return len(c.Numbers) + len(c.Text) + len(c.Times) }

func (c Column) build() (builder, error) {
	b := builder{Series: newSeries(CanonicalName(c.Name), c.Rows())}
	if c.Rows() != max(len(c.Numbers), len(c.Text), len(c.Times)) {
		return b, fmt.Errorf("column %s has more than one of Numbers, Text and Times", cell.Quote(c.Name))
	}
	for _, value := range c.Numbers {
		b.addNumber(value)
	}
	for _, text := range c.Text {
		b.addTexts([]string{cell.Trim(text)}, 1)
	}
	for _, moment := range c.Times {
		if moment.IsZero() {
			b.addWord("")
		} else {
			b.addWord(moment.UTC().Format(time.RFC3339Nano))
		}
	}
	return b, nil
}

// FromColumns copies columns of equal length into a table. A column with no name is named
// by its position from 0.
func FromColumns(columns []Column, options Options) (*Table, error) {
	if len(columns) == 0 || columns[0].Rows() == 0 {
		return nil, fmt.Errorf("the table has no columns or %w", stream.ErrNoRows)
	}
	if err := limit.CheckTable(columns[0].Rows(), len(columns)); err != nil {
		return nil, err
	}
	t := Numbered(columns[0].Rows())
	var builders []builder
	for j, c := range columns {
		if CanonicalName(c.Name) == "" {
			c.Name = strconv.Itoa(j)
		}
		if c.Rows() != t.Rows() {
			return nil, fmt.Errorf("column %s has %s, but the first has %d", cell.Quote(c.Name), phrase.Count(c.Rows(), "row"), t.Rows())
		}
		b, err := c.build()
		if err != nil {
			return nil, err
		}
		if indexName.MatchString(c.Name) && len(columns) > 1 {
			if j > 0 || 2*b.Census()[Date] <= t.Rows() || slices.ContainsFunc(columns, func(c Column) bool { return c.Name == dateIndexName }) {
				options.Warn("column %s was left out, as it is an index with no name", cell.Quote(c.Name))
				continue
			}
			b.Name = dateIndexName
		}
		builders = append(builders, b)
	}
	t.settle(builders, ',', options)
	t.Target = len(t.Columns) - 1
	if err := errors.Join(checkNames(t.Names()), t.ChooseTarget(options.Target)); err != nil {
		return nil, err
	}
	return t, nil
}

// FromNumbers copies rows of numbers into columns that are named by their positions from 0,
// and adds the target if it has rows. With no columns it makes a table for indexed inputs.
func FromNumbers(rows, columns int, row func(i int) []float64, target Column, given Given) (*Table, error) {
	if err := limit.CheckTable(rows, columns); err != nil {
		return nil, err
	}
	t, builders := Numbered(rows), make([]builder, columns, columns+1)
	for j, name := range (&prep.Preparation{Indexed: &prep.Indexed{Count: columns}}).Names() {
		builders[j].Series = newSeries(name, rows)
	}
	for i := 0; i < rows && columns > 0; i++ {
		for j, value := range row(i) {
			builders[j].addNumber(value)
		}
	}
	if target.Rows() > 0 {
		b, err := target.build()
		if err != nil {
			return nil, err
		}
		t.Target, builders = len(builders), append(builders, b)
	}
	t.settle(builders, ',', Options{Given: given, KeepTotals: true, Warn: Silent})
	return t, checkNames(t.Names())
}

// Prepend adds columns that have one text in every row, but for those whose names are taken.
func (t *Table) Prepend(names, texts []string, options Options) {
	if len(names) == 0 {
		return
	}
	var builders []builder
	for k, name := range names {
		if name = CanonicalName(name); !slices.Contains(t.Names(), name) && !slices.Contains(names[k+1:], names[k]) {
			b, _ := Column{Name: name, Text: texts[k : k+1]}.build() // It has only text.
			builders = append(builders, b)
		}
	}
	one := Numbered(1)
	options.Decimal, options.KeepTotals = ".", true // Programs name these, and not people.
	one.settle(builders, ',', options)
	t.Columns = append(one.Subset(make([]int, t.Rows())).Columns, t.Columns...)
	t.Target += len(builders)
}
