// Package export turns a saved model into ONNX, or into Go source.
package export

import (
	"encoding/json"
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/link"
)

// onnxGraph computes in float64 throughout: float32 cannot hold a price to a cent, or a
// time stamp to a minute.
type onnxGraph struct {
	onnx.Graph
	rows onnx.Value // the input
}

// ONNX returns a model that maps raw rows to predictions.
func ONNX(c *file.Contents) ([]byte, error) {
	g := new(onnxGraph)
	g.rows = g.Input("input", onnx.Double, c.RawWidth())
	outputs := g.unless(0, "Add", g.unless(1, "Mul", g.graph(c.Graph, g.prepare(c)), c.Scales), c.Centers)
	if predictions := g.link(c.Link, outputs, len(c.Scales)); len(c.Classes) == 0 {
		g.Output("prediction", predictions, onnx.Double, c.Predictions())
	} else {
		g.Output("probabilities", predictions, onnx.Double, c.Predictions())
		g.Output("label", g.Op("Gather", g.Strings(c.Labels()...), g.likeliest(outputs, len(c.Scales))), onnx.String)
	}
	metadata, err := onnxMetadata(c)
	if err != nil {
		return nil, err
	}
	return g.Model("proxscore", metadata)
}

// unless applies an op with a constant, unless that is the neutral value throughout.
func (g *onnxGraph) unless(neutral float64, op string, v onnx.Value, constant []float64) onnx.Value {
	if slices.Min(constant) == neutral && slices.Max(constant) == neutral {
		return v
	}
	return g.Op(op, v, g.Doubles(constant...))
}

// onnxMetadata tells a caller how to fill the input, and how to read the outputs.
func onnxMetadata(c *file.Contents) (map[string]string, error) {
	var names []string
	codes := map[string][]string{}
	for _, column := range c.Preparation.Columns {
		if names = append(names, column.Name); !column.Unused && file.HoldsText(column) {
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

func (g *onnxGraph) link(f link.Function, z onnx.Value, outputs int) onnx.Value {
	bothSigns := func() onnx.Value { return g.Along(1, "Concat", g.Op("Neg", z), z) }
	switch {
	case f == link.Exp:
		return g.Op("Exp", z)
	case f == link.Logistic:
		return g.Op("Sigmoid", bothSigns())
	case f == link.Softmax:
		return g.Along(1, "Softmax", z)
	case f == link.Hinge && outputs == 1:
		return g.hingeChances(bothSigns())
	case f == link.Hinge:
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
	chosen := g.Op("Equal", g.Reshape(g.likeliest(z, classes), -1, 1), g.Ints(ir.Range(0, classes)...))
	return g.Op("Where", g.Op("Equal", total, g.Doubles(0)), g.Cast(chosen, onnx.Double), g.Op("Div", chances, total))
}

func (g *onnxGraph) likeliest(z onnx.Value, outputs int) onnx.Value {
	if outputs == 1 {
		return g.Reshape(g.Cast(g.Op("Greater", z, g.Doubles(0)), onnx.Int64), -1)
	}
	return g.OpWith("ArgMax", []onnx.Attribute{onnx.Int("axis", 1), onnx.Int("keepdims", 0)}, z)
}
