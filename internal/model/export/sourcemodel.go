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

	HasText, HasCategories, HasDates bool
	Missing, Placeholders            []string
}

// sourceColumn is a column that the graph reads.
type sourceColumn struct {
	prep.Column
	Index int
	// Texts lists the categories that have a part, and then the others. Numbers gives
	// the place in Texts of those that a number stands for.
	Texts   []string
	Numbers map[float64]int
}

type sourceInput struct {
	file.Input
	Column, Part int // Column is a place in sourceModel.Columns
	Period       float64
}

func newSourceModel(c *file.Contents, packageName string) *sourceModel {
	m := &sourceModel{Contents: c, Package: packageName, sourceProgram: newSourceProgram(c.Graph)}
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
		column.Texts, column.Numbers = slices.Concat(column.Categories, column.Others), map[float64]int{}
		index := category.NewIndex(column.Texts, nil)
		for _, text := range column.Texts {
			if value, ok := cell.Number(text); ok && index.Number(value) >= 0 {
				column.Numbers[value] = index.Number(value)
			}
		}
	}
	m.HasText = m.HasText || file.HoldsText(column.Column)
	m.HasCategories = m.HasCategories || column.Kind == prep.Category
	m.HasDates = m.HasDates || column.Kind == prep.Date
	m.Columns = append(m.Columns, column)
}
