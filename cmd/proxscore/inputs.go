package main

import (
	"fmt"
	"strings"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/format/csvtext"
)

// inputs leads from the data's columns to the weights of a linear model or an MLP. The first
// layer's matrix comes first in the parameters, with one row for each prepared column.
type inputs struct {
	all     []dataset.Input
	parts   []string // the prepared columns, such as "island=Dream"
	places  map[string]dataset.Input
	folded  map[string][]dataset.Input // by the name in one letter case
	fanOut  int                        // how many weights leave each prepared column
	weights int                        // of all layers
}

func newInputs(data *dataset.Data, model *graph.Model) *inputs {
	return &inputs{all: data.Inputs(), parts: data.Columns, fanOut: model.Parameters()[0].Shape[1], weights: model.Weights()}
}

// weightsOf returns the weights that leave an input.
func (in *inputs) weightsOf(input dataset.Input) []int {
	weights := make([]int, input.Width*in.fanOut)
	for k := range weights {
		weights[k] = input.First*in.fanOut + k
	}
	return weights
}

// find returns the input of a name, which like --target may be in any letter case if
// that is unambiguous. One prepared column of an input may be named too.
func (in *inputs) find(name string) (dataset.Input, error) {
	if in.places == nil { // There may be millions of columns, and no name to find.
		in.places = make(map[string]dataset.Input, len(in.parts))
		for column, name := range in.parts {
			in.places[name] = dataset.Input{Name: name, First: column, Width: 1}
		}
		for _, input := range in.all {
			in.places[input.Name] = input
		}
	}
	name = csvtext.Canonical(name)
	if input, known := in.places[name]; known {
		return input, nil
	}
	fold := func(name string) string { return strings.ToLower(strings.ToUpper(name)) }
	if in.folded == nil {
		in.folded = make(map[string][]dataset.Input, len(in.all))
		for _, input := range in.all {
			in.folded[fold(input.Name)] = append(in.folded[fold(input.Name)], input)
		}
	}
	if alike := in.folded[fold(name)]; len(alike) == 1 {
		return alike[0], nil
	}
	return dataset.Input{}, fmt.Errorf("the data has no input column %q: its inputs run from %q to %q", name, in.all[0].Name, in.all[len(in.all)-1].Name)
}
