// Package export turns a saved model into ONNX, or into Go source.
package export

import (
	"encoding/json"
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/modelfile"
	"github.com/proxscore/proxscore/internal/network"
)

// onnxGraph computes in float64 throughout: float32 cannot hold a price to a cent, or a
// time stamp to a minute.
type onnxGraph struct{ onnx.Graph }

// ONNX returns a model that maps raw rows to predictions.
func ONNX(c *modelfile.Contents) ([]byte, error) {
	g, n := new(onnxGraph), c.Net
	rows := g.Input("input", onnx.Double, c.RawWidth())
	var outputs onnx.Value
	if isConstant(n) {
		shape := g.Along(0, "Concat", g.Op("Gather", g.Op("Shape", rows), g.Ints(0)), g.Ints(len(n.Scales)))
		outputs = g.Op("Expand", g.Doubles(constantOutputs(n)...), shape)
	} else {
		outputs = g.net(n, g.prepare(c, rows))
	}
	if predictions := g.link(c.Link, outputs, len(n.Scales)); len(c.Classes) == 0 {
		g.Output("prediction", predictions, onnx.Double, c.Predictions())
	} else {
		g.Output("probabilities", predictions, onnx.Double, c.Predictions())
		g.Output("label", g.Op("Gather", g.Strings(c.Labels()...), g.likeliest(outputs, len(n.Scales))), onnx.String)
	}
	metadata, err := onnxMetadata(c)
	if err != nil {
		return nil, err
	}
	return g.Model("proxscore", metadata)
}

// isConstant reports whether nothing leads through the net.
func isConstant(n *network.Net) bool {
	return len(n.Inputs) == 0 || slices.ContainsFunc(n.Layers, func(l network.Layer) bool { return len(l.Weights) == 0 })
}

func constantOutputs(n *network.Net) []float64 {
	runner := network.NewRunner(n)
	return runner.Run(runner.NewSpace(), make([]float64, len(n.Inputs)))
}

// onnxMetadata tells a caller how to fill the input, and how to read the outputs.
func onnxMetadata(c *modelfile.Contents) (map[string]string, error) {
	var names []string
	codes := map[string][]string{}
	for _, column := range c.Preparation.Columns {
		if names = append(names, column.Name); !column.Unused && modelfile.HoldsText(column) {
			codes[column.Name] = codedCategories(column)
		}
	}
	metadata := map[string]string{}
	for _, entry := range []struct {
		key   string
		value any
		count int
	}{{"columns", names, len(names)}, {"categories", codes, len(codes)}, {"classes", c.Labels(), len(c.Classes)}} {
		text, err := json.Marshal(entry.value)
		if err != nil {
			return nil, err
		}
		if entry.count > 0 {
			metadata[entry.key] = string(text)
		}
	}
	return metadata, nil
}

func (g *onnxGraph) link(link network.Link, z onnx.Value, outputs int) onnx.Value {
	bothSigns := func() onnx.Value { return g.Along(1, "Concat", g.Op("Neg", z), z) }
	switch {
	case link == network.Exp:
		return g.Op("Exp", z)
	case link == network.Logistic:
		return g.Op("Sigmoid", bothSigns())
	case link == network.Softmax:
		return g.Along(1, "Softmax", z)
	case link == network.Hinge && outputs == 1:
		return g.hingeChances(bothSigns())
	case link == network.Hinge:
		return g.hinge(z, outputs)
	}
	return z
}

func (g *onnxGraph) hingeChances(z onnx.Value) onnx.Value {
	half := g.Doubles(0.5)
	return g.Op("Max", g.Op("Min", g.Op("Add", g.Op("Mul", z, half), half), g.Doubles(1)), g.Doubles(0))
}

// hinge shares out the chances or, if all are 0, gives 1 to the likeliest class.
func (g *onnxGraph) hinge(z onnx.Value, classes int) onnx.Value {
	chances := g.hingeChances(z)
	total := g.Op("ReduceSum", chances, g.Ints(1))
	chosen := g.Op("Equal", g.Reshape(g.likeliest(z, classes), -1, 1), g.Ints(sequence(classes)...))
	return g.Op("Where", g.Op("Equal", total, g.Doubles(0)), g.Cast(chosen, onnx.Double), g.Op("Div", chances, total))
}

func (g *onnxGraph) likeliest(z onnx.Value, outputs int) onnx.Value {
	if outputs == 1 {
		return g.Reshape(g.Cast(g.Op("Greater", z, g.Doubles(0)), onnx.Int64), -1)
	}
	return g.OpWith("ArgMax", []onnx.Attribute{onnx.Int("axis", 1), onnx.Int("keepdims", 0)}, z)
}

func sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}
