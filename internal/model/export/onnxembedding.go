package export

import (
	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// embedding gives the table a last row of zeros, for the numbers that pick no other.
func (g *onnxGraph) embedding(v *ir.Value, args []onnx.Value) onnx.Value {
	rows, columns, indices := v.Window.Channels, len(v.Layer.Biases), args[0]
	var places []int
	var values []float64
	for _, weight := range v.Layer.Weights {
		places, values = append(places, weight.From*columns+weight.To), append(values, weight.Value)
	}
	beyond := g.Numbers(float64(rows))
	inside := g.Op("And", g.Op("GreaterOrEqual", indices, g.Numbers(0)), g.Op("Less", indices, beyond))
	picks := g.Op("And", inside, g.Op("GreaterOrEqual", g.Op("Floor", indices), indices))
	picked := g.Op("Gather", g.Matrix(rows+1, columns, places, values), g.Cast(g.Op("Where", picks, indices, beyond), onnx.Int64))
	return g.byChannel(v, g.unless(0, "Add", picked, v.Layer.Biases))
}
