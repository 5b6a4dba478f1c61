package c99

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// compiler writes the steps of a graph into a routine: in integers where it has such a step, and otherwise in float.
type compiler struct {
	*routine
	steps integer.Steps
	uses  map[*ir.Value]int
	done  map[*ir.Value]operand
}

func newCompiler(r *routine, g *ir.Graph, steps integer.Steps, input operand) *compiler {
	return &compiler{routine: r, steps: steps, uses: ir.Uses(ir.Order(g.Output)), done: map[*ir.Value]operand{g.Input: input}}
}

// value returns a value in whichever type it is computed.
func (c *compiler) value(v *ir.Value) operand {
	if _, isDone := c.done[v]; isDone {
		return c.done[v]
	}
	if step := c.steps[v]; step != nil {
		c.done[v] = integerSteps[step.Kind](c, v, step)
	} else {
		c.done[v] = floatOps[v.Op](c, v)
	}
	return c.done[v]
}

// float converts whole numbers as it reads them.
func (c *compiler) float(v *ir.Value) operand { return asFloat(c.value(v)) }

func asFloat(x operand) operand {
	if x.kind == floatType {
		return x
	}
	return operand{kind: floatType, at: func(index string) string { return "(float)(" + plus(x.at(index), -x.zero) + ")" }}
}

var floatOps [ir.Ops]func(*compiler, *ir.Value) operand

func init() {
	floatOps = [ir.Ops]func(*compiler, *ir.Value) operand{
		ir.OpConstant: (*compiler).constant, ir.OpAffine: (*compiler).elementwise, ir.OpUnary: (*compiler).elementwise, ir.OpBinary: (*compiler).elementwise,
		ir.OpGather: (*compiler).floatGather, ir.OpScatter: (*compiler).scatter, ir.OpProduct: (*compiler).product,
		ir.OpPool: (*compiler).floatPool, ir.OpLayer: (*compiler).elementwise, ir.OpEmbedding: (*compiler).embedding,
	}
}

func (c *compiler) constant(v *ir.Value) operand {
	return operand{kind: floatType, at: c.data.floats(v.Data)}
}

// formulas has each function of x, or of x and y. Those that avr-libc lacks are written in others.
var formulas = [ir.Functions]string{
	ir.Abs: "fabsf(x)", ir.Sign: "x > 0 ? 1.0f : x < 0 ? -1.0f : x", ir.Ceil: "ceilf(x)", ir.Floor: "floorf(x)", ir.Sin: "sinf(x)", ir.Cos: "cosf(x)",
	ir.Exp: "expf(x)", ir.Expm1: "tanhf(0.5f * x) * (expf(x) + 1.0f)", ir.Log: "logf(x)", ir.Log2: "logf(x) * 1.442695f", ir.Log1p: "$_log1p(x)",
	ir.Square: "x * x", ir.Sqrt: "sqrtf(x)", ir.Inverse: "1.0f / x", ir.Tanh: "tanhf(x)", ir.Sigmoid: "1.0f / (1.0f + expf(-x))",
	ir.Softplus: "(x < 0 ? 0.0f : x) + $_log1p(expf(-fabsf(x)))", ir.ReLU: "x < 0 ? 0.0f : x", ir.Hold: "x",
	ir.IsPositive: "x > 0 ? 1.0f : 0.0f", ir.InverseOrZero: "x == 0 ? 0.0f : 1.0f / x",

	ir.Add: "x + y", ir.Sub: "x - y", ir.Mul: "x * y", ir.Div: "x / y", ir.Pow: "powf(x, y)", ir.Max: "x < y ? y : x",
	ir.Greater: "x > y ? 1.0f : 0.0f", ir.AtLeast: "x >= y ? 1.0f : 0.0f", ir.Equal: "x == y ? 1.0f : 0.0f",
}

func isElementwise(v *ir.Value) bool {
	return v.Op == ir.OpAffine || v.Op == ir.OpUnary || v.Op == ir.OpBinary
}

// elementwise fuses a chain of such ops into one loop, and into the layer that it starts from.
func (c *compiler) elementwise(v *ir.Value) operand {
	isFused := func(v *ir.Value) bool {
		_, isDone := c.done[v]
		return !isDone && c.uses[v] == 1 && c.steps[v] == nil && (isElementwise(v) || v.Op == ir.OpLayer)
	}
	var chain []*ir.Value
	first, fusesLayer := v, v.Op == ir.OpLayer
	for isElementwise(first) {
		if chain, first = append(chain, first), first.Args[0]; !isFused(first) {
			break
		}
		fusesLayer = first.Op == ir.OpLayer
	}
	others := make([]operand, len(chain))
	for k, op := range chain {
		if op.Op == ir.OpBinary {
			others[k] = c.float(op.Args[1])
		}
	}
	finish := func(result operand, x, index string) {
		c.line("float x = %s;", x)
		for k, op := range slices.Backward(chain) {
			switch op.Op {
			case ir.OpAffine:
				c.line("x = %s;", c.affine("x", op.Scale, op.Shift))
			case ir.OpUnary:
				c.line("x = %s;", formulas[op.Function])
			default:
				c.line("{ const float y = %s; x = %s; }", others[k].at(index), formulas[op.Function])
			}
		}
		c.line("%s = x;", result.at(index))
	}
	if fusesLayer {
		return c.layer(first.Layer, first.Window, first.Args[0], floatType, floatType, finish)
	}
	x := c.float(first)
	result := c.result(floatType, v.Size, append(others, x)...)
	c.loop("i", v.Size, func() { finish(result, x.at("i"), "i") })
	return result
}

func (r *routine) affine(x string, scale, shift float64) string {
	if scale != 1 {
		x += " * " + r.data.float(scale)
	}
	if shift != 0 {
		x += " + " + r.data.float(shift)
	}
	return x
}

func (c *compiler) floatGather(v *ir.Value) operand {
	return c.gather(c.float(v.Args[0]), v.Indices[0])
}

// gather stores its indices as runs where that is smaller, as it is for an image that has lost some pixels.
func (c *compiler) gather(x operand, index []int) operand {
	var starts, lengths []int
	for i, at := range index {
		if i > 0 && (at == ir.Nowhere) == (index[i-1] == ir.Nowhere) && (at == ir.Nowhere || at == index[i-1]+1) {
			lengths[len(lengths)-1]++
		} else {
			starts, lengths = append(starts, at), append(lengths, 1)
		}
	}
	result := c.result(x.kind, len(index))
	result.zero = x.zero
	pick := func(at string) string {
		if slices.Contains(index, ir.Nowhere) {
			return fmt.Sprintf("at < 0 ? %d : %s", x.zero, x.at(at))
		}
		return x.at(at)
	}
	if indexBytes(starts)+indexBytes(lengths) >= indexBytes(index) {
		c.loop("i", len(index), func() {
			c.line("const int at = %s;", c.data.indices(index)("i"))
			c.line("%s = %s;", result.at("i"), pick("at"))
		})
		return result
	}
	c.line("for (int run = 0, i = 0; run < %d; run++) {", len(starts))
	c.line("const int at = %s, length = %s;", c.data.indices(starts)("run"), c.data.indices(lengths)("run"))
	c.line("for (int k = 0; k < length; k++) %s = %s;", result.at("i++"), pick("at + k"))
	c.line("}")
	return result
}

func (c *compiler) scatter(v *ir.Value) operand {
	var parts []operand
	for _, arg := range v.Args {
		parts = append(parts, c.float(arg))
	}
	result := c.result(floatType, v.Size)
	c.loop("i", v.Size, func() { c.line("%s = 0.0f;", result.at("i")) })
	for p, index := range v.Indices {
		c.loop("i", len(index), func() {
			c.line("const int at = %s;", c.data.indices(index)("i"))
			if add := fmt.Sprintf("%s += %s;", result.at("at"), parts[p].at("i")); slices.Contains(index, ir.Nowhere) {
				c.line("if (at >= 0) %s", add)
			} else {
				c.line("%s", add)
			}
		})
	}
	return result
}

// product takes matrices that are not transposed, as shrinking leaves them.
func (c *compiler) product(v *ir.Value) operand {
	d, left, right := v.Dims, c.float(v.Args[0]), c.float(v.Args[1])
	result := c.result(floatType, v.Size)
	c.loop("i", d.Batch*d.M, func() {
		c.loop("j", d.N, func() {
			c.line("float sum = 0.0f;")
			c.loop("k", d.K, func() {
				c.line("sum += (float)%s * %s;", left.at(times("i", d.K)+" + k"), right.at(times(fmt.Sprintf("i / %d * %d + k", d.M, d.K), d.N)+" + j"))
			})
			c.line("%s = sum;", result.at(times("i", d.N)+" + j"))
		})
	})
	c.multiplyAdds += v.Size * d.K
	return result
}

func (c *compiler) floatPool(v *ir.Value) operand {
	x := c.float(v.Args[0])
	if v.Function == ir.Max {
		return c.pool(x, v.Window, "float best = -INFINITY;", "if (x > best) best = x;", "best")
	}
	return c.pool(x, v.Window, "float sum = 0.0f;", "sum += x;", c.affine("sum", 1/float64(v.Window.Taps()), 0))
}

// pool takes the statements that begin a window and add its pixel x, and the expression of its result.
func (c *compiler) pool(x operand, w ir.Window, begin, add, end string) operand {
	result := c.result(x.kind, w.Channels*w.Places())
	result.zero = x.zero
	c.line("for (int channel = 0, i = 0; channel < %d; channel++) {", w.Channels)
	c.loop("down", w.Out[0], func() {
		c.loop("across", w.Out[1], func() {
			c.line("%s", begin)
			c.loop("tap", w.Taps(), func() {
				c.line("const int line = %s + tap / %d, column = %s + tap %% %[2]d;", plus(times("down", w.Stride[0]), -w.Pad[0]), w.Kernel[1], plus(times("across", w.Stride[1]), -w.Pad[1]))
				if w.Padded() {
					c.line("if (line < 0 || line >= %d || column < 0 || column >= %d) continue;", w.Image[0], w.Image[1])
				}
				c.line("const %s x = %s;", x.kind.name, x.at(times(times("channel", w.Image[0])+" + line", w.Image[1])+" + column"))
				c.line("%s", add)
			})
			c.line("%s = %s;", result.at("i++"), end)
		})
	})
	c.line("}")
	return result
}
