package export

import (
	"maps"
	"math"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/category"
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
	aliases                           [][]alias
}

// An alias is a value that stands for another: a code for NaN, or a float32 for its category.
type alias struct{ from, to float64 }

// prepare returns the graph's inputs, if it has any. No other column is read.
func (g *onnxGraph) prepare(c *file.Contents) onnx.Value {
	if len(c.Inputs) == 0 {
		return ""
	}
	return g.standardize(c, g.features(c))
}

func (g *onnxGraph) standardize(c *file.Contents, features onnx.Value) onnx.Value {
	if c.Grids() != nil {
		return features
	}
	var centers, scales []float64
	for _, input := range c.Inputs {
		centers, scales = append(centers, input.Center), append(scales, input.Scale)
	}
	return g.unless(1, "Div", g.unless(0, "Sub", features, centers), scales)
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
			part = g.apply(recipe(r), b, g.resolve(b.aliases, part))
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

// resolve replaces the first alias of each input, then the second, and so on.
func (g *onnxGraph) resolve(aliases [][]alias, x onnx.Value) onnx.Value {
	for k := range len(slices.MaxFunc(aliases, func(a, b []alias) int { return len(a) - len(b) })) {
		from, to := make([]float64, len(aliases)), make([]float64, len(aliases)) // With none, 0 stands for 0.
		for i, own := range aliases {
			if k < len(own) {
				from[i], to[i] = own[k].from, own[k].to
			}
		}
		x = g.Op("Where", g.Op("Equal", x, g.Numbers(from...)), g.Numbers(to...), x)
	}
	return x
}

func (g *onnxGraph) apply(r recipe, b batch, x onnx.Value) onnx.Value {
	switch r {
	case equal:
		return g.Cast(g.Op("Equal", x, g.Numbers(b.codes...)), g.Real())
	case missing:
		return g.Cast(g.isNaN(x), g.Real())
	}
	if x = g.Op("Where", g.isNaN(x), g.Numbers(b.fills...), x); r == filled {
		return x
	}
	return g.Op("Sin", g.Op("Add", g.Op("Mul", x, g.Numbers(b.frequencies...)), g.Numbers(b.phases...)))
}

// isNaN does without the operator IsNaN, which older runtimes have only for float32.
func (g *onnxGraph) isNaN(x onnx.Value) onnx.Value { return g.Op("Not", g.Op("Equal", x, x)) }

func batchInputs(c *file.Contents) (batches [recipes]batch) {
	var column prep.Column
	var codes map[string]float64
	var aliases map[int][]alias
	last := -1
	for i, source := range c.Sources() {
		if source.Column != last && c.Preparation.Indexed == nil {
			column, last = c.Preparation.Columns[source.Column], source.Column
			codes, aliases = categoryCodes(column), findAliases(column)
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
		b.aliases = append(b.aliases, aliases[source.Part])
	}
	return batches
}

// findAliases returns those that matter to each part of a column.
func findAliases(column prep.Column) map[int][]alias {
	aliases := map[int][]alias{}
	if column.Kind != prep.Category {
		for _, code := range codeValues(column) {
			for part := range column.Width() {
				aliases[part] = append(aliases[part], alias{code, math.NaN()})
			}
		}
	} else if !file.HoldsText(column) {
		parts := category.NewIndex(column.Categories, column.Others, column.MissingCodes...).Numbers()
		for _, value := range slices.Sorted(maps.Keys(parts)) {
			if part := parts[value]; part >= 0 {
				own, ok := cell.Number(column.Categories[part])
				if !ok {
					own = math.NaN()
				}
				if own != value {
					aliases[part] = append(aliases[part], alias{value, own})
				}
			}
		}
	}
	return aliases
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
