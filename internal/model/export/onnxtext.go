package export

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/category"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/file"
)

// usedColumns returns the places in the raw row of those that hold numbers, and of those that hold text.
func usedColumns(c *file.Contents) (numbers, texts []int) {
	for j, column := range c.Preparation.Columns {
		switch {
		case column.Unused || column.Kind == prep.Omitted:
		case file.HoldsText(column):
			texts = append(texts, j)
		default:
			numbers = append(numbers, j)
		}
	}
	return numbers, texts
}

func checkText(c *file.Contents) error {
	if numbers, texts := usedColumns(c); c.Signature != nil || len(numbers)+len(texts) == 0 {
		return errors.New("categories as text need a model that reads the named columns of a table, and this one reads none")
	}
	return nil
}

// rowsFromText declares an input for the used columns of numbers and one for those of text, and joins them to raw rows.
func (g *onnxGraph) rowsFromText(c *file.Contents) onnx.Value {
	numbers, texts := usedColumns(c)
	var parts []onnx.Value
	if numbers != nil {
		parts = append(parts, g.Input("input", g.Real(), len(numbers)))
	}
	if texts != nil {
		input := g.Input("text", onnx.String, len(texts))
		for k, j := range texts {
			keys, codes := spellings(c.Preparation.Columns[j])
			const unseen = -1
			parts = append(parts, g.Op("Gather", g.Numbers(append(codes, unseen)...), g.Places(g.Along(1, "Gather", input, g.Indices(k)), keys)))
		}
	}
	places := make([]int, c.RawWidth()) // An unused column may hold anything.
	for place, j := range slices.Concat(numbers, texts) {
		places[j] = place
	}
	return g.Along(1, "Gather", g.concat(parts), g.Indices(places...))
}

// spellings returns the texts that a column's cells may have, and the code of each. ONNX matches
// only exact texts, so booleans and marks of a missing value are listed in their usual letter cases.
func spellings(column prep.Column) (keys []string, codes []float64) {
	categories := codedCategories(column)
	marks, _ := cell.Marks()
	keys = slices.Clone(categories)
	for _, text := range slices.Concat(marks, column.MissingCodes, []string{"True", "False"}) {
		keys = append(keys, text, strings.ToLower(text), strings.ToUpper(text))
	}
	slices.Sort(keys)
	index := category.NewIndex(categories, nil, column.MissingCodes...)
	keys = slices.DeleteFunc(slices.Compact(keys), func(key string) bool { return index.Text(key) == category.Unseen })
	for _, key := range keys {
		if codes = append(codes, float64(index.Text(key))); index.Text(key) == category.Other {
			codes[len(codes)-1] = math.NaN()
		}
	}
	return keys, codes
}

// describeTextInputs has the metadata name the columns of each input.
func describeTextInputs(metadata map[string]string, c *file.Contents) error {
	numbers, texts := usedColumns(c)
	for key, places := range map[string][]int{"columns": numbers, "text_columns": texts} {
		names := []string{}
		for _, j := range places {
			names = append(names, c.Preparation.Columns[j].Name)
		}
		list, err := json.Marshal(names)
		if err != nil {
			return err
		}
		metadata[key] = string(list)
	}
	return nil
}
