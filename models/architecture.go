package models

import (
	"cmp"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/network"
)

// record gives a model its architecture, by which a fit is shrunk and exported. The
// weights that follow the convolutions' are those of dense layers.
func record(model *graph.Model, convolutions []network.Design, activation Activation) {
	layers := convolutions
	for _, p := range model.Parameters()[len(convolutions):] {
		if !p.Bias {
			layers = append(layers, network.Design{Kind: network.Dense, Inputs: p.Shape[0], Units: p.Shape[1]})
		}
	}
	for i := range len(layers) - 1 {
		layers[i].Activation = string(cmp.Or(activation, Tanh))
	}
	(*plan.Program)(model).SetLayers(layers)
}
