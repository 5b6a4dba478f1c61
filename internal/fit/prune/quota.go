package prune

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/phrase"
)

// Quota limits how many of some sets of weights, such as those of each input, may stay. A checkpoint's
// identity includes its fields, in this order.
type Quota struct {
	Sets [][]int
	Most int
}

// UnitQuotas shares a budget of hidden units among the layers by their widths, so that none is cut through.
func UnitQuotas(model *graph.Model, most int) ([]Quota, error) {
	units := (*plan.Program)(model).HiddenUnits()
	var layers []Quota
	for _, parameter := range model.Parameters() {
		var layer Quota
		for _, unit := range units {
			if first := unit.Incoming[0]; first >= parameter.Offset && first < parameter.Offset+parameter.Size {
				layer.Sets = append(layer.Sets, slices.Concat(unit.Incoming, unit.Outgoing))
			}
		}
		if layer.Most = 1; layer.Sets != nil {
			layers = append(layers, layer)
		}
	}
	if len(layers) == 0 || len(layers) > most {
		return nil, fmt.Errorf("cannot keep %s of a model with %s", phrase.Count(most, "unit"), phrase.Count(len(layers), "hidden layer"))
	}
	for range min(most, len(units)) - len(layers) {
		thinnest := &layers[0]
		for k := range layers {
			if layer := &layers[k]; layer.Most*len(thinnest.Sets) < thinnest.Most*len(layer.Sets) {
				thinnest = layer
			}
		}
		thinnest.Most++
	}
	return layers, nil
}
