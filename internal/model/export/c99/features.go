package c99

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/model/file"
)

// column is one of the header's inputs: a raw column that the model uses.
type column struct {
	prep.Column
	// codes has the number that stands for each category, and missing those besides NaN that mark a missing value.
	codes   map[string]float64
	missing []float64
}

// recipe is one way in which features are made from columns.
type recipe int

const (
	plain   recipe = iota // the value, which cannot be missing
	filled                // the value, or the column's fill
	cycle                 // the sine of the filled value's angle, plus a phase
	equal                 // 1 if the value is a category's code
	missing               // 1 if it is missing
)

// feature is one of the graph's inputs.
type feature struct {
	file.Input
	recipe                    recipe
	column                    int
	fill, code, period, phase float64
}

func featuresOf(c *file.Contents) (columns []column, features []feature) {
	last := -1
	for i, source := range c.Sources() {
		if source.Column != last {
			columns, last = append(columns, newColumn(c.Preparation, source.Column)), source.Column
		}
		own := columns[len(columns)-1]
		f := feature{Input: c.Inputs[i], recipe: filled, column: len(columns) - 1, fill: own.Fill}
		switch {
		case c.Preparation.Indexed != nil:
			f.recipe = plain
		case own.Kind == prep.Category && own.Categories[source.Part] == "":
			f.recipe = missing
		case own.Kind == prep.Category:
			f.recipe, f.code = equal, own.codes[own.Categories[source.Part]]
		case source.Part > 0: // A date gives its sine and cosine for each period.
			f.recipe, f.period, f.phase = cycle, own.Periods[(source.Part-1)/2], float64((source.Part-1)%2)*math.Pi/2
		}
		features = append(features, f)
	}
	return columns, features
}

func newColumn(p *prep.Preparation, j int) column {
	if p.Indexed != nil {
		return column{Column: prep.Column{Name: strconv.Itoa(p.Indexed.First + j), Kind: prep.Number}}
	}
	c, codes := column{Column: p.Columns[j]}, cell.NewCodes(p.Columns[j].MissingCodes)
	switch c.Kind {
	case prep.Date:
		c.missing = codes.Dates()
	case prep.Category:
		var areOwn bool
		if c.codes, areOwn = categoryCodes(c.Column); areOwn {
			c.missing = slices.DeleteFunc(slices.Clone(codes.Numbers()), func(code float64) bool {
				return slices.Contains(slices.Collect(maps.Values(c.codes)), code)
			})
		}
	default:
		c.missing = codes.Numbers()
	}
	return c
}

// categoryCodes lets numbers stand for themselves, if float32 tells them apart. Otherwise a category's code
// is its place among them all, sorted, as it is in ONNX.
func categoryCodes(c prep.Column) (codes map[string]float64, areOwn bool) {
	texts := slices.DeleteFunc(slices.Sorted(slices.Values(slices.Concat(c.Categories, c.Others))), func(text string) bool { return text == "" })
	codes, singles := map[string]float64{}, map[float32]bool{}
	for _, text := range texts {
		if codes[text], _ = cell.Number(text); math.Abs(codes[text]) <= math.MaxFloat32 {
			singles[float32(codes[text])] = true
		}
	}
	if len(singles) == len(texts) && !file.HoldsText(c) {
		return codes, true
	}
	for place, text := range texts {
		codes[text] = float64(place)
	}
	return codes, false
}

// batch is the features that one loop makes.
type batch struct {
	recipe   recipe
	missing  []float64
	places   []int
	features []feature
}

func (p *program) batches() (batches []*batch) {
	found := map[string]*batch{}
	for i, f := range p.features {
		codes := p.columns[f.column].missing
		key := fmt.Sprint(f.recipe, codes)
		if found[key] == nil {
			found[key] = &batch{recipe: f.recipe, missing: codes}
			batches = append(batches, found[key])
		}
		found[key].places, found[key].features = append(found[key].places, i), append(found[key].features, f)
	}
	return batches
}

// of lists something of each feature, which is given by its place among all.
func (b *batch) of(number func(place int, f feature) float64) []float64 {
	numbers := make([]float64, len(b.features))
	for k, f := range b.features {
		numbers[k] = number(b.places[k], f)
	}
	return numbers
}
