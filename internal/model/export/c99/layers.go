package c99

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// finisher writes what follows a sum, up to storing number index of the result. The int unit is in scope.
type finisher func(result operand, sum, index string)

func anyForm(*matrix) bool { return true }

// layer sums in one type, and has a result of another.
func (c *compiler) layer(l *ir.Layer, w ir.Window, arg *ir.Value, sum, kind *cType, finish finisher) operand {
	lines := func(column func(ir.Weight) int) [][]entry {
		lines := make([][]entry, len(l.Biases))
		for _, weight := range l.Weights {
			if at := column(weight); at != ir.Nowhere {
				lines[weight.To] = append(lines[weight.To], entry{at, weight.Value})
			}
		}
		return lines
	}
	m := smallest(lines(func(weight ir.Weight) int { return weight.From*w.Taps() + weight.Tap }), w.Channels*w.Taps(), sum, anyForm)
	isDense := w == ir.Pointwise(w.Channels, 1)
	if isDense && arg.Op == ir.OpGather && c.uses[arg] == 1 {
		// Indices can reach past the gather. A zero must not then meet a number that nothing needs, which may be NaN.
		index := arg.Indices[0]
		direct := smallest(lines(func(weight ir.Weight) int { return index[weight.From] }), arg.Args[0].Size, sum, func(m *matrix) bool {
			return m.form != dense && (!m.hasZeros || sum != floatType)
		})
		if direct.bytes() <= m.bytes()+indexBytes(index) {
			m, arg = direct, arg.Args[0]
		}
	}
	x := c.value(arg)
	if sum == floatType {
		x = asFloat(x)
	}
	result := c.result(kind, len(l.Biases)*w.Places())
	c.multiplyAdds += len(m.weights) * w.Places()
	c.line("/* %s */", m)
	if len(m.weights) == 0 {
		c.line("(void)&%s;", c.value(arg).at("0"))
		c.loop("i", result.buffer.size, func() {
			c.line("const int unit = i / %d;", w.Places())
			c.line("(void)unit;")
			finish(result, c.data.list(l.Biases, sum)("unit"), "i")
		})
		return result
	}
	if isDense {
		c.line("{")
		c.seek(m, "0")
		c.loop("unit", len(l.Biases), func() {
			c.denseUnit(l, m, x, sum)
			finish(result, "sum", "unit")
		})
	} else {
		c.line("for (int unit = 0, first = 0; unit < %d; unit++) {", len(l.Biases))
		c.line("const int count = %s;", c.data.indices(m.counts)("unit"))
		c.filter(l, m, w, x, sum, func(sum, index string) { finish(result, sum, index) })
		c.line("first += count;")
	}
	c.line("}")
	return result
}

// denseUnit has the zero point in its bias.
func (c *compiler) denseUnit(l *ir.Layer, m *matrix, x operand, sum *cType) {
	biases, rest := slices.Clone(l.Biases), m.weights
	for unit, count := range m.counts {
		for _, weight := range rest[:count] {
			biases[unit] -= float64(x.zero) * weight
		}
		rest = rest[count:]
	}
	c.line("%s sum = %s;", sum.name, c.data.list(biases, sum)("unit"))
	start, input := "int at = 0", x.at("at")
	if x.isArray && m.form != indexed { // A pointer saves a register, and an addition for each weight.
		start, input = fmt.Sprintf("const %s *at = &%s", x.kind.name, x.at("0")), "*at"
	}
	c.eachWeight(m, c.data.indices(m.counts)("unit"), start, func(weight string) { c.line("sum += %s * %s;", weight, input) })
}

// filter sums one line of its result at a time, so each weight's place is worked out once for a line.
func (c *compiler) filter(l *ir.Layer, m *matrix, w ir.Window, x operand, sum *cType, finish func(sum, index string)) {
	width, stride := w.Out[1], w.Stride[1]
	c.scratch = max(c.scratch, width*sum.bytes)
	c.loop("down", w.Out[0], func() {
		c.line("%s partial[%d];", sum.name, width)
		c.loop("i", width, func() { c.line("partial[i] = %s;", c.data.list(l.Biases, sum)("unit")) })
		c.seek(m, "first")
		c.eachWeight(m, "count", "int at = 0", func(weight string) {
			c.line("const int line = %s + at / %d %% %d * %d;", plus(times("down", w.Stride[0]), -w.Pad[0]), w.Kernel[1], w.Kernel[0], w.Dilation[0])
			c.line("const int shift = %s;", plus(times(digit("at", 1, w.Kernel[1], w.Kernel[1]+1), w.Dilation[1]), -w.Pad[1]))
			c.line("const int pixel = (at / %d * %d + line) * %d + shift;", w.Taps(), w.Image[0], w.Image[1])
			c.line("const %s factor = %s;", map[*cType]string{floatType: "float", int32Type: "int"}[sum], weight)
			if w.Padded() {
				c.line("const int from = shift < 0 ? (%d - shift) / %d : 0, inside = (%d - shift) / %[2]d;", stride-1, stride, w.Image[1]+stride-1)
				c.line("const int to = line < 0 || line >= %d ? 0 : inside < %d ? inside : %[2]d;", w.Image[0], width)
			} else {
				c.line("const int from = 0, to = %d;", width)
			}
			c.line("for (int i = from; i < to; i++) partial[i] += factor * (%s);", plus(x.at("pixel + "+times("i", stride)), -x.zero))
		})
		c.loop("i", width, func() { finish("partial[i]", times(times("unit", w.Out[0])+" + down", width)+" + i") })
	})
}

// embedding stores its table row by row.
func (c *compiler) embedding(v *ir.Value) operand {
	rows, count, columns := make([][]entry, v.Window.Channels), v.Window.Places(), len(v.Layer.Biases)
	for _, weight := range v.Layer.Weights {
		rows[weight.From] = append(rows[weight.From], entry{weight.To, weight.Value})
	}
	m, x := smallest(rows, columns, floatType, anyForm), c.float(v.Args[0])
	result := c.result(floatType, v.Size)
	c.line("/* %s */", m)
	c.loop("i", count, func() {
		c.line("const float index = %s;", x.at("i"))
		c.loop("at", columns, func() { c.line("%s = %s;", result.at(times("at", count)+" + i"), c.data.floats(v.Layer.Biases)("at")) })
		if len(m.weights) == 0 {
			c.line("(void)index;")
			return
		}
		c.line("if (!(index >= 0 && index < %s) || index != (float)(int)index) continue;", c.data.float(float64(len(rows))))
		c.line("const int row = (int)index, count = %s;", c.data.indices(m.counts)("row"))
		if m.form == dense {
			c.line("const int first = row * count;")
		} else {
			c.line("int first = 0;")
			c.line("for (int k = 0; k < row; k++) first += %s;", c.data.indices(m.counts)("k"))
		}
		c.seek(m, "first")
		c.eachWeight(m, "count", "int at = 0", func(weight string) { c.line("%s += %s;", result.at(times("at", count)+" + i"), weight) })
	})
	return result
}
