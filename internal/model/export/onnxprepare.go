package export

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/file"
)

// recipe is one way in which inputs are made from columns.
type recipe int

const (
	filled  recipe = iota // the value, or the column's fill
	cycle                 // the sine of the filled value's angle, plus a phase
	equal                 // 1 if the value is a category's code
	missing               // 1 if it is NaN
	recipes
)

// batch is the inputs that share a recipe, with its constants for each.
type batch struct {
	inputs, columns                   []int
	fills, frequencies, phases, codes []float64
}

// prepare returns the graph's inputs, if it has any. No other column is read.
func (g *onnxGraph) prepare(c *file.Contents) onnx.Value {
	if len(c.Inputs) == 0 {
		return ""
	}
	var centers, scales []float64
	for _, input := range c.Inputs {
		centers, scales = append(centers, input.Center), append(scales, input.Scale)
	}
	return g.unless(1, "Div", g.unless(0, "Sub", g.features(c), centers), scales)
}

func (g *onnxGraph) features(c *file.Contents) onnx.Value {
	var parts []onnx.Value
	places, count := make([]int, len(c.Inputs)), 0
	for r, b := range batchInputs(c) {
		if len(b.inputs) == 0 {
			continue
		}
		part := g.Along(1, "Gather", g.rows, g.Indices(b.columns...))
		if c.Preparation.Indexed == nil {
			part = g.apply(recipe(r), b, part)
		}
		parts = append(parts, part)
		for _, input := range b.inputs {
			places[input] = count
			count++
		}
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return g.Along(1, "Gather", g.Along(1, "Concat", parts...), g.Indices(places...))
}

func (g *onnxGraph) apply(r recipe, b batch, x onnx.Value) onnx.Value {
	switch r {
	case equal:
		return g.Cast(g.Op("Equal", x, g.Doubles(b.codes...)), onnx.Double)
	case missing:
		return g.Cast(g.isNaN(x), onnx.Double)
	}
	if x = g.Op("Where", g.isNaN(x), g.Doubles(b.fills...), x); r == filled {
		return x
	}
	return g.Op("Sin", g.Op("Add", g.Op("Mul", x, g.Doubles(b.frequencies...)), g.Doubles(b.phases...)))
}

// isNaN does without the operator IsNaN, which older runtimes have only for float32.
func (g *onnxGraph) isNaN(x onnx.Value) onnx.Value { return g.Op("Not", g.Op("Equal", x, x)) }

func batchInputs(c *file.Contents) (batches [recipes]batch) {
	var column prep.Column
	var codes map[string]float64
	last := -1
	for i, source := range c.Sources() {
		if source.Column != last && c.Preparation.Indexed == nil {
			column, last = c.Preparation.Columns[source.Column], source.Column
			codes = categoryCodes(column)
		}
		b := &batches[filled]
		switch {
		case column.Kind == prep.Category && column.Categories[source.Part] == "":
			b = &batches[missing]
		case column.Kind == prep.Category:
			b = &batches[equal]
			b.codes = append(b.codes, codes[column.Categories[source.Part]])
		case source.Part > 0: // A date gives its sine and cosine for each period.
			b = &batches[cycle]
			b.frequencies = append(b.frequencies, 2*math.Pi/column.Periods[(source.Part-1)/2])
			b.phases = append(b.phases, float64((source.Part-1)%2)*math.Pi/2)
		}
		b.inputs, b.columns, b.fills = append(b.inputs, i), append(b.columns, source.Column), append(b.fills, column.Fill)
	}
	return batches
}

// categoryCodes returns the number that stands for each category in the input: itself
// if all are numbers, and otherwise its place among the codedCategories.
func categoryCodes(column prep.Column) map[string]float64 {
	codes, holdsText := map[string]float64{}, file.HoldsText(column)
	for place, text := range codedCategories(column) {
		if codes[text], _ = cell.Number(text); holdsText {
			codes[text] = float64(place)
		}
	}
	return codes
}

// codedCategories are sorted, as the encoders of pandas and scikit-learn have them.
func codedCategories(column prep.Column) []string {
	all := slices.Concat(column.Categories, column.Others)
	slices.Sort(all)
	return slices.DeleteFunc(all, func(text string) bool { return text == "" })
}
