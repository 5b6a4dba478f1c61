package export

import (
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/signature"
)

// inPlaceOf writes an imported net with the inputs and outputs that it came with. Like the
// original, it takes prepared rows.
func (g *onnxGraph) inPlaceOf(s *signature.Signature, c *file.Contents) error {
	for _, p := range s.Outputs {
		g.Reserved = append(g.Reserved, p.Name)
	}
	var inputs, parts []onnx.Value
	for _, p := range s.Inputs {
		inputs = append(inputs, g.InputAs(g.declared(p)))
	}
	for i, p := range s.Inputs {
		parts = append(parts, g.fromPort(p, inputs[i]))
	}
	g.rows = g.concat(parts)
	features := make([]int, len(c.Inputs))
	for i, input := range c.Inputs {
		features[i] = input.Feature
	}
	outputs := g.outputs(c, g.standardize(c, g.columns(g.rows, c.Preparation.Width(), features)))
	for _, p := range s.Outputs {
		if err := g.toPort(p, outputs, c); err != nil {
			return err
		}
	}
	return nil
}

// declared gives up a port's float64 if the graph has to.
func (g *onnxGraph) declared(p signature.Port) onnx.Port {
	if p.Type == onnx.Double {
		p.Type = g.Real()
	}
	return p.Port
}

// fromPort returns an input as a matrix of real numbers.
func (g *onnxGraph) fromPort(p signature.Port, v onnx.Value) onnx.Value {
	if g.declared(p).Type != g.Real() {
		v = g.Cast(v, g.Real())
	}
	if p.RowAxis > 0 {
		v = g.transpose(v, slices.Insert(slices.Delete(ir.Range(0, len(p.Shape)), p.RowAxis, p.RowAxis+1), 0, p.RowAxis)...)
	}
	switch row := p.Row(); {
	case p.RowAxis != signature.NoRows && len(row) == 3:
		return g.flatten(image{v, row[0], ir.Pair(row[1:])})
	case p.RowAxis != signature.NoRows && len(row) == 1:
		return v
	}
	return g.Reshape(v, -1, p.Width())
}

func (g *onnxGraph) toPort(p signature.Port, z onnx.Value, c *file.Contents) error {
	v, t := g.head(p.Head, z, c), g.Real()
	keys, labels := onnx.Texts("classlabels_strings", p.Labels...), g.Strings(p.Labels...)
	if p.Type != onnx.String && p.Keys != onnx.String {
		numbers, err := p.WholeLabels()
		if err != nil {
			return err
		}
		keys, labels = onnx.List("classlabels_int64s", numbers...), g.Ints(numbers...)
	}
	if p.Head == signature.Label {
		if t = onnx.Int64; p.Labels != nil {
			v = g.Op("Gather", labels, v)
		}
	}
	port := g.declared(p)
	if port.Type != t && port.Type != onnx.String {
		v = g.Cast(v, port.Type)
	}
	switch {
	case p.Keys != 0:
		g.OutputMaps(port, v, keys)
		return nil
	case p.RowAxis == signature.NoRows:
		v = g.Reshape(v, p.Row()...)
	case len(p.Shape) != 2 || p.Head == signature.Label:
		v = g.Reshape(v, append([]int{-1}, p.Row()...)...)
	}
	if p.RowAxis > 0 {
		v = g.transpose(v, slices.Insert(ir.Range(1, len(p.Shape)-1), p.RowAxis, 0)...)
	}
	g.OutputAs(port, v)
	return nil
}

func (g *onnxGraph) head(head signature.Head, z onnx.Value, c *file.Contents) onnx.Value {
	switch head {
	case signature.Softmax:
		return g.Along(1, "Softmax", z)
	case signature.LogSoftmax:
		return g.Along(1, "LogSoftmax", z)
	case signature.Sigmoid:
		return g.Op("Sigmoid", z)
	case signature.BothSigmoids:
		return g.Op("Sigmoid", g.Along(1, "Concat", g.Op("Neg", z), z))
	case signature.Label:
		return g.decide(c, z)
	}
	return z
}
