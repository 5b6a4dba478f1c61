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

// unitQuotas shares a budget of hidden units among the layers by their widths, so that none is cut through.
// A unit with a weight that is always kept stays, and takes its part of the budget.
func unitQuotas(model *graph.Model, most int, isFixed func(weight int) bool) ([]Quota, error) {
	units := (*plan.Program)(model).HiddenUnits()
	var layers []Quota
	least := 0
	for _, parameter := range model.Parameters() {
		var layer Quota
		for _, unit := range units {
			if first := unit.Incoming[0]; first >= parameter.Offset && first < parameter.Offset+parameter.Size {
				layer.Sets = append(layer.Sets, slices.Concat(unit.Incoming, unit.Outgoing))
				if slices.ContainsFunc(layer.Sets[len(layer.Sets)-1], isFixed) {
					layer.Most++
				}
			}
		}
		if layer.Most = max(layer.Most, 1); layer.Sets != nil {
			layers, least = append(layers, layer), least+layer.Most
		}
	}
	if len(layers) == 0 || len(layers) > most {
		return nil, fmt.Errorf("cannot keep %s of a model with %s", phrase.Count(most, "unit"), phrase.Count(len(layers), "hidden layer"))
	}
	if least > most {
		return nil, fmt.Errorf("cannot keep only %s: those with weights that are always kept need room for %d", phrase.Count(most, "unit"), least)
	}
	for range min(most, len(units)) - least {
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
