package file

import (
	"cmp"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/category"
	"github.com/proxscore/proxscore/internal/cell"
)

// Source says where an input of the graph comes from: a column of the raw row, and
// which of the values that the column gives.
type Source struct {
	Column, Part int
}

// Sources returns the source of each of the Inputs.
func (c *Contents) Sources() []Source {
	sources, columns := make([]Source, len(c.Inputs)), c.Preparation.Columns
	column, first := 0, 0
	for i, input := range c.Inputs {
		if x := c.Preparation.Indexed; x != nil {
			if sources[i].Column = input.Feature; len(x.Used) > 0 {
				sources[i].Column = x.Used[input.Feature]
			}
			continue
		}
		for ; input.Feature >= first+columns[column].Width(); column++ {
			first += columns[column].Width()
		}
		sources[i] = Source{column, input.Feature - first}
	}
	return sources
}

// RawWidth returns the number of values in a raw row.
func (c *Contents) RawWidth() int {
	if x := c.Preparation.Indexed; x != nil {
		return x.Count
	}
	return len(c.Preparation.Columns)
}

// Predictions returns the number of values in a prediction.
func (c *Contents) Predictions() int { return max(len(c.Classes), len(c.Scales)) }

// Labels returns the classes as the training file spelled them.
func (c *Contents) Labels() []string {
	labels := slices.Clone(c.Classes)
	for i, class := range labels {
		labels[i] = cmp.Or(c.Preparation.Spellings[class], class)
	}
	return labels
}

// MarkUnused marks the columns that the graph does not read, and forgets how they were filled.
func (c *Contents) MarkUnused() {
	used := map[int]bool{}
	for _, source := range c.Sources() {
		used[source.Column] = true
	}
	for j := range c.Preparation.Columns {
		if column := &c.Preparation.Columns[j]; !used[j] && column.Kind != prep.Omitted {
			column.Unused, column.Fill, column.Missing = true, 0, 0
		}
	}
}

// HoldsText reports whether a column has a category that no number stands for.
func HoldsText(column prep.Column) bool {
	if column.Kind != prep.Category {
		return false
	}
	index := category.NewIndex(column.Categories, column.Others)
	return slices.ContainsFunc(slices.Concat(column.Categories, column.Others), func(text string) bool {
		value, isNumber := cell.Number(text)
		return text != "" && (!isNumber || index.Number(value) != index.Text(text))
	})
}
