package export

import (
	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// quantized writes an int8 model in the QDQ form: Gemm and Conv between DequantizeLinear and QuantizeLinear,
// which a runtime fuses into integer kernels. Those take only float32. The activations' scale is 1, since
// their steps are in the weights.
type quantized struct {
	*onnxGraph
	steps       integer.Steps
	dequantized map[onnx.Value]bool
}

// int8Graph takes the standardised inputs or, if the model has grids, the features as they are.
func (g *onnxGraph) int8Graph(c *file.Contents, inputs onnx.Value) onnx.Value {
	outer := g.Real()
	if outer != onnx.Float && inputs != "" {
		inputs = g.Cast(inputs, onnx.Float)
	}
	g.Float32 = true
	q := quantized{g, integer.Find(c.Int8.Graph, c.Grids() != nil), map[onnx.Value]bool{}}
	if c.Grids() != nil {
		var lows, gains []float64
		for _, grid := range c.Grids() {
			lows, gains = append(lows, float64(grid.Low)), append(gains, float64(grid.Gain))
		}
		inputs = q.round(g.Op("Floor", g.unless(1, "Mul", g.unless(0, "Sub", inputs, lows), gains)), 0)
	}
	outputs := g.graphWith(c.Int8.Graph, inputs, q.step)
	if g.Float32 = outer == onnx.Float; !g.Float32 {
		outputs = g.Cast(outputs, outer)
	}
	return outputs
}

// round takes real numbers to the levels about a zero point, and back.
func (q quantized) round(x onnx.Value, zero int) onnx.Value {
	if q.dequantized[x] {
		return x
	}
	if m, isImage := q.images[x]; isImage {
		m.value = q.round(m.value, zero)
		return q.flatten(m)
	}
	scale, zeroPoint := q.Tensor([]float64{1}), q.Integers(onnx.Uint8, []float64{float64(zero)})
	y := q.Op("DequantizeLinear", q.Op("QuantizeLinear", x, scale, zeroPoint), scale, zeroPoint)
	q.dequantized[y] = true
	return y
}

// step returns the standard form of a value, or "" if its own nodes serve.
func (q quantized) step(v *ir.Value, values map[*ir.Value]onnx.Value) onnx.Value {
	s := q.steps[v]
	switch {
	case s == nil:
	case s.Kind == integer.Table || s.Kind == integer.Quantize:
		return q.round(values[s.Unrounded], s.Zero)
	case s.Kind == integer.MeanPool: // QuantizeLinear would round a half to even.
		return q.round(q.shifted(values[s.Unrounded], 0.25/float64(s.Window.Taps())), s.Zero)
	case s.Kind == integer.Layer:
		sums := q.layer(s, values[s.Arg])
		if sums == "" {
			return ""
		} else if s.Wide {
			return q.Op("Floor", q.shifted(sums, 0.5))
		}
		return q.round(sums, s.Zero)
	}
	return ""
}

func (q quantized) shifted(x onnx.Value, shift float64) onnx.Value {
	if m, isImage := q.images[x]; isImage {
		m.value = q.shifted(m.value, shift)
		return q.flatten(m)
	}
	return q.Op("Add", x, q.Numbers(shift))
}

// layer returns "" for a window that Conv cannot describe.
func (q quantized) layer(s *integer.Step, x onnx.Value) onnx.Value {
	w, units, zero := s.Window, len(s.Multipliers), q.steps[s.Arg].Zero
	weights, scales := s.Layer.Filters(w), make([]float64, units)
	for unit, multiplier := range s.Multipliers {
		scales[unit] = float64(multiplier) / integer.One
	}
	byUnit := func(t onnx.Type, values []float64, shape ...int) onnx.Value {
		return q.Along(0, "DequantizeLinear", q.Integers(t, values, shape...), q.Numbers(scales...), q.Integers(t, make([]float64, units), units))
	}
	biases := byUnit(onnx.Int32, s.Layer.Biases, units)
	if w == ir.Pointwise(w.Channels, 1) {
		if _, isImage := q.images[x]; isImage {
			x = q.Op("Flatten", q.images[x].value)
		}
		return q.OpWith("Gemm", []onnx.Attribute{onnx.Int("transB", 1)}, q.round(x, zero), byUnit(onnx.Int8, weights, units, w.Channels), biases)
	}
	attributes, ok := q.nativeWindow(&ir.Value{Op: ir.OpLayer, Window: w})
	if !ok {
		return ""
	}
	filters := byUnit(onnx.Int8, weights, units, w.Channels, w.Kernel[0], w.Kernel[1])
	attributes = append(attributes, onnx.List("dilations", w.Dilation[:]...))
	return q.flatten(image{q.OpWith("Conv", attributes, q.round(q.imageUnder(w, x), zero), filters, biases), units, w.Out})
}
