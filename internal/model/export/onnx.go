// Package export turns a saved model into ONNX, or into Go source.
package export

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/link"
	"github.com/proxscore/proxscore/internal/model/signature"
)

// onnxGraph computes in one real type throughout. That is float64 unless the user or an imported
// net says otherwise: float32 cannot hold a price to a cent, or a time stamp to a minute.
type onnxGraph struct {
	onnx.Graph
	rows   onnx.Value           // the input
	next   onnx.Value           // the next state of a recurrent model
	images map[onnx.Value]image // what each flattened image was
}

// ONNXOptions are as in package deploy.
type ONNXOptions struct {
	Float32, Text bool
}

// ONNX returns a model that maps raw rows to predictions.
func ONNX(c *file.Contents, options ONNXOptions) ([]byte, error) {
	g := &onnxGraph{Graph: onnx.Graph{Float32: options.Float32}, images: map[onnx.Value]image{}}
	if err := checkText(c); options.Text && err != nil {
		return nil, err
	}
	if s := c.Signature; s != nil {
		g.Float32 = g.Float32 || !slices.ContainsFunc(s.Inputs, func(p signature.Port) bool { return p.Type == onnx.Double })
		if err := g.inPlaceOf(s, c); err != nil {
			return nil, err
		}
		return g.Model("proxscore", nil)
	}
	if err := g.checkDigits(c); err != nil {
		return nil, err
	}
	if options.Text {
		g.rows = g.rowsFromText(c)
	} else {
		g.rows = g.Input("input", g.Real(), c.RawWidth())
	}
	outputs := g.outputs(c, g.prepare(c))
	if predictions := g.link(c.Link, outputs, len(c.Scales)); len(c.Classes) == 0 {
		g.Output("prediction", predictions, g.Real(), c.Predictions())
	} else {
		g.Output("probabilities", predictions, g.Real(), c.Predictions())
		g.Output("label", g.Op("Gather", g.Strings(c.Labels()...), g.decide(c, outputs)), onnx.String)
	}
	if c.Graph.States > 0 {
		g.Output("next_state", g.next, g.Real(), c.Graph.States)
	}
	metadata, err := onnxMetadata(c)
	if err == nil && options.Text {
		err = describeTextInputs(metadata, c)
	}
	if err != nil {
		return nil, err
	}
	return g.Model("proxscore", metadata)
}

// checkDigits refuses float32 for an input whose changes it would round away.
func (g *onnxGraph) checkDigits(c *file.Contents) error {
	const rounding, harmless = 0x1p-24, 1e-3 // relative to the input, and to its spread
	// The hour or the weekday of a date comes from its last digits, however far the dates range.
	takesParts := slices.ContainsFunc(ir.Order(c.Graph.Output), func(v *ir.Value) bool { return v.Op == ir.OpUnary && v.Function == ir.Floor })
	for i, source := range c.Sources() {
		input := c.Inputs[i]
		if g.Float32 && takesParts && c.Preparation.Indexed == nil && c.Preparation.Columns[source.Column].Kind == prep.Date {
			return fmt.Errorf("float32 has too few digits for the input %q, a date whose parts the model reads: export in float64", c.Preparation.Names()[input.Feature])
		}
		if g.Float32 && rounding*math.Abs(input.Center) > harmless*input.Scale {
			return fmt.Errorf("float32 has too few digits for the input %q, which varies little around %.6g: subtract that in the data, or export in float64",
				c.Preparation.Names()[input.Feature], input.Center)
		}
	}
	return nil
}

// outputs returns those of the graph, in the target's units.
func (g *onnxGraph) outputs(c *file.Contents, inputs onnx.Value) onnx.Value {
	if c.Int8 != nil {
		return g.unless(0, "Add", g.unless(1, "Mul", g.int8Graph(c, inputs), c.Scales), c.Centers)
	}
	return g.unless(0, "Add", g.unless(1, "Mul", g.step(c.Graph, inputs), c.Scales), c.Centers)
}

// unless applies an op with a constant, unless that is the neutral value throughout.
func (g *onnxGraph) unless(neutral float64, op string, v onnx.Value, constant []float64) onnx.Value {
	if !slices.ContainsFunc(constant, func(number float64) bool { return number != neutral }) {
		return v
	}
	return g.Op(op, v, g.Numbers(constant...))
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
	var first []float64
	if c.Graph.States > 0 {
		first = c.Graph.First.Data
	}
	metadata := map[string]string{}
	for _, entry := range []struct {
		key   string
		value any
		count int
	}{{"columns", names, len(names)}, {"categories", codes, len(codes)}, {"classes", c.Labels(), len(c.Classes)}, {"first_state", first, len(first)}} {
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
	half := g.Numbers(0.5)
	return g.Op("Max", g.Op("Min", g.Op("Add", g.Op("Mul", z, half), half), g.Numbers(1)), g.Numbers(0))
}

// hinge shares out the chances or, if all are 0, gives 1 to the likeliest class.
func (g *onnxGraph) hinge(z onnx.Value, classes int) onnx.Value {
	chances := g.hingeChances(z)
	total := g.Op("ReduceSum", chances, g.Ints(1))
	chosen := g.Op("Equal", g.Reshape(g.likeliest(z, classes), -1, 1), g.Ints(ir.Range(0, classes)...))
	return g.Op("Where", g.Op("Equal", total, g.Numbers(0)), g.Cast(chosen, g.Real()), g.Op("Div", chances, total))
}

// decide returns each row's class, by the model's threshold if it has one.
func (g *onnxGraph) decide(c *file.Contents, z onnx.Value) onnx.Value {
	if c.Cut() == 0 {
		return g.likeliest(z, len(c.Scales))
	}
	if len(c.Scales) == 2 {
		z = g.Op("Sub", g.Along(1, "Gather", z, g.Indices(1)), g.Along(1, "Gather", z, g.Indices(0)))
	}
	return g.likeliest(g.Op("Sub", z, g.Numbers(c.Cut())), 1)
}

func (g *onnxGraph) likeliest(z onnx.Value, outputs int) onnx.Value {
	if outputs == 1 {
		return g.Reshape(g.Cast(g.Op("Greater", z, g.Numbers(0)), onnx.Int64), -1)
	}
	return g.OpWith("ArgMax", []onnx.Attribute{onnx.Int("axis", 1), onnx.Int("keepdims", 0)}, z)
}
