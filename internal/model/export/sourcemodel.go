package export

import (
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/category"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/modelfile"
	"github.com/proxscore/proxscore/internal/network"
)

// sourceModel is what the templates of the Go source are given.
type sourceModel struct {
	*modelfile.Contents
	Package string
	Names   []string // of the raw row's columns, or nil

	Columns []sourceColumn
	Inputs  []sourceInput
	Layers  []sourceLayer

	HasText, HasCategories, HasDates, HasConvolutions bool
	Activations                                       map[string]bool
	Missing, Placeholders                             []string
}

// sourceColumn is a column that the net reads.
type sourceColumn struct {
	prep.Column
	Index int
	// Texts lists the categories that have a part, and then the others. Numbers gives
	// the place in Texts of those that a number stands for.
	Texts   []string
	Numbers map[float64]int
}

type sourceInput struct {
	network.Input
	Column, Part, Slot int // Column is a place in sourceModel.Columns
	Period             float64
}

type sourceLayer struct {
	network.Layer
	Starts, From, Taps, Cells []int
	Values                    []float64
}

func newSourceModel(c *modelfile.Contents, packageName string) *sourceModel {
	m := &sourceModel{Contents: c, Package: packageName, Activations: map[string]bool{}}
	m.Missing, m.Placeholders = cell.Marks()
	for _, column := range c.Preparation.Columns {
		m.Names = append(m.Names, column.Name)
	}
	for i, source := range c.Sources() {
		if n := len(m.Columns); n == 0 || m.Columns[n-1].Index != source.Column {
			m.addColumn(source.Column)
		}
		input := sourceInput{Input: c.Net.Inputs[i], Column: len(m.Columns) - 1, Part: source.Part, Slot: c.Net.Slot(i)}
		if column := m.Columns[input.Column]; column.Kind == prep.Date && source.Part > 0 {
			input.Period = column.Periods[(source.Part-1)/2]
		}
		m.Inputs = append(m.Inputs, input)
	}
	for i, needed := range c.Net.Needed() {
		m.addLayer(c.Net.Layers[i], needed)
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
	m.HasText = m.HasText || modelfile.HoldsText(column.Column)
	m.HasCategories = m.HasCategories || column.Kind == prep.Category
	m.HasDates = m.HasDates || column.Kind == prep.Date
	m.Columns = append(m.Columns, column)
}

func (m *sourceModel) addLayer(l network.Layer, needed []bool) {
	layer := sourceLayer{Layer: l, Starts: []int{0}}
	for _, weights := range l.ByUnit() {
		for _, w := range weights {
			layer.From, layer.Taps, layer.Values = append(layer.From, w.From), append(layer.Taps, w.Tap), append(layer.Values, w.Value)
		}
		layer.Starts = append(layer.Starts, len(layer.Values))
	}
	layer.Cells = slices.DeleteFunc(sequence(len(needed)), func(place int) bool { return !needed[place] })
	m.Layers, m.Activations[l.Activation] = append(m.Layers, layer), true
	m.HasConvolutions = m.HasConvolutions || l.Kind == network.Convolution
}
