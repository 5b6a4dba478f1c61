package export

import (
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/category"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/model/file"
)

// sourceModel is what the templates of the Go source are given.
type sourceModel struct {
	*file.Contents
	Package string
	Names   []string // of the raw row's columns, or nil

	Columns []sourceColumn
	Inputs  []sourceInput
	*sourceProgram

	// HasDates is also set for durations, and for categories that are either.
	HasText, HasCategories, HasDates, HasUnits, HasCodes bool
	Missing, Placeholders                                []string
}

// sourceColumn is a column that the graph reads.
type sourceColumn struct {
	prep.Column
	Index int
	// Texts lists the categories that have a part, and then the others. Numbers and Dates give
	// the place in Texts of those that a value stands for.
	Texts          []string
	Numbers, Dates map[float64]int
	CodeValues     []float64
}

type sourceInput struct {
	file.Input
	Column, Part int // Column is a place in sourceModel.Columns
	Period       float64
}

func newSourceModel(c *file.Contents, packageName string) *sourceModel {
	m := &sourceModel{Contents: c, Package: packageName, sourceProgram: newSourceProgram(c.Running())}
	m.Missing, m.Placeholders = cell.Marks()
	for _, column := range c.Preparation.Columns {
		m.Names = append(m.Names, column.Name)
	}
	for i, source := range c.Sources() {
		if n := len(m.Columns); n == 0 || m.Columns[n-1].Index != source.Column {
			m.addColumn(source.Column)
		}
		input := sourceInput{Input: c.Inputs[i], Column: len(m.Columns) - 1, Part: source.Part}
		if column := m.Columns[input.Column]; column.Kind == prep.Date && source.Part > 0 {
			input.Period = column.Periods[(source.Part-1)/2]
		}
		m.Inputs = append(m.Inputs, input)
	}
	return m
}

func (m *sourceModel) addColumn(j int) {
	column := sourceColumn{Index: j}
	if m.Preparation.Indexed == nil {
		column.Column = m.Preparation.Columns[j]
	}
	if column.Kind == prep.Category {
		column.Texts = slices.Concat(column.Categories, column.Others)
		index := category.NewIndex(column.Texts, nil, column.MissingCodes...)
		column.Numbers, column.Dates = index.Numbers(), index.Dates()
	} else {
		column.CodeValues = codeValues(column.Column)
	}
	isDuration := func(text string) bool {
		_, ok := cell.Duration(text)
		return ok
	}
	m.HasText = m.HasText || file.HoldsText(column.Column)
	m.HasCategories = m.HasCategories || column.Kind == prep.Category
	m.HasDates = m.HasDates || column.Kind == prep.Date || column.Unit == cell.DurationUnit || len(column.Dates) > 0 || slices.ContainsFunc(column.Texts, isDuration)
	m.HasUnits, m.HasCodes = m.HasUnits || column.Unit != "", m.HasCodes || len(column.MissingCodes) > 0
	m.Columns = append(m.Columns, column)
}

// codeValues returns the values that mark a missing one in a column of numbers or dates.
func codeValues(column prep.Column) []float64 {
	codes := cell.NewCodes(column.MissingCodes)
	if column.Kind == prep.Date {
		return codes.Dates()
	}
	return codes.Numbers()
}
