package export

import (
	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// step returns the graph's outputs. A recurrent one also reads the input "state", and sets the next.
func (g *onnxGraph) step(graph *ir.Graph, inputs onnx.Value) onnx.Value {
	if graph.States == 0 {
		return g.graph(graph, inputs)
	}
	all := g.Input("state", g.Real(), graph.States)
	if graph.Inputs() > 0 {
		all = g.Along(1, "Concat", inputs, all)
	}
	results := g.graph(graph, all)
	g.next = g.columns(results, graph.Output.Size, ir.Range(graph.Outputs(), graph.States))
	return g.columns(results, graph.Output.Size, ir.Range(0, graph.Outputs()))
}
