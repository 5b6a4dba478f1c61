package c99

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

var integerSteps map[integer.Kind]func(*compiler, *ir.Value, *integer.Step) operand

func init() {
	integerSteps = map[integer.Kind]func(*compiler, *ir.Value, *integer.Step) operand{
		integer.Shift: (*compiler).shift, integer.Rearrange: (*compiler).rearrange, integer.MaxPool: (*compiler).maxPool, integer.MeanPool: (*compiler).meanPool,
		integer.Layer: (*compiler).integerLayer, integer.Table: (*compiler).table, integer.Quantize: (*compiler).quantize,
	}
}

func (c *compiler) shift(_ *ir.Value, s *integer.Step) operand {
	x := c.value(s.Arg)
	x.zero = s.Zero
	return x
}

func (c *compiler) rearrange(v *ir.Value, s *integer.Step) operand {
	result := c.gather(c.value(s.Arg), s.Index)
	if slices.Min(s.Constants) != 0 || slices.Max(s.Constants) != 0 {
		c.loop("i", v.Size, func() {
			c.line("%[1]s = (%[2]s)(%[1]s + %[3]s);", result.at("i"), result.kind.name, c.data.integers(s.Constants)("i"))
		})
	}
	return result
}

func (c *compiler) maxPool(_ *ir.Value, s *integer.Step) operand {
	return c.pool(c.value(s.Arg), s.Window, "uint8_t best = 0;", "if (x > best) best = x;", "best")
}

// meanPool starts as if all were padding, so its sum is never negative.
func (c *compiler) meanPool(_ *ir.Value, s *integer.Step) operand {
	taps := s.Window.Taps()
	return c.pool(c.value(s.Arg), s.Window, fmt.Sprintf("int32_t sum = %d;", taps*s.Zero+taps/2), "sum += "+plus("x", -s.Zero)+";",
		fmt.Sprintf("(uint8_t)((uint32_t)sum / %du)", taps))
}

func (c *compiler) integerLayer(_ *ir.Value, s *integer.Step) operand {
	kind := uint8Type
	if s.Wide {
		kind = int32Type
	}
	result := c.layer(s.Layer, s.Window, s.Arg, int32Type, kind, func(result operand, sum, index string) {
		scaled := fmt.Sprintf("$_rescale(%s, %s)", sum, c.data.integers(s.Multipliers)("unit"))
		if !s.Wide {
			scaled = "$_saturate(" + plus(scaled, s.Zero) + ")"
		}
		c.line("%s = %s;", result.at(index), scaled)
	})
	result.zero = s.Zero
	return result
}

func (c *compiler) table(v *ir.Value, s *integer.Step) operand {
	x, t := c.value(s.Arg), c.data.store(asFloats(s.Table), uint8Type)
	result := c.result(uint8Type, v.Size, x)
	c.loop("i", v.Size, func() { c.line("%s = %s(%s[%s]);", result.at("i"), t.kind.macro, t, x.at("i")) })
	result.zero = s.Zero
	return result
}

func (c *compiler) quantize(v *ir.Value, s *integer.Step) operand {
	x := c.float(s.Arg)
	result := c.result(uint8Type, v.Size)
	c.loop("i", v.Size, func() { c.line("%s = $_level(%s);", result.at("i"), c.affine(x.at("i"), 1, float64(s.Zero)+0.5)) })
	result.zero = s.Zero
	return result
}

// helpers are written only if the code calls them.
var helpers = []struct{ name, source string }{
	{"$_log1p", `static inline float $_log1p(float x) {
    const float sum = 1.0f + x;
    return sum == 1.0f ? x : logf(sum) * (x / (sum - 1.0f));
}`},
	{"$_level", `static inline uint8_t $_level(float x) { return x >= 255.0f ? 255 : x > 0.0f ? (uint8_t)x : 0; }`},
	{"$_whole_level", `static inline uint8_t $_whole_level(int32_t x, int32_t low, uint32_t gain) {
    const uint64_t scaled = (uint64_t)((uint32_t)x - (uint32_t)low) * gain >> 16;
    return x <= low ? 0 : scaled > 255 ? 255 : (uint8_t)scaled;
}`},
	{"$_rescale", `/* sum * multiplier / 65536, rounded. It goes by halves, so that 32 bits hold each product. */
typedef char $_needs_an_arithmetic_shift[-1 >> 1 == -1 ? 1 : -1];
static inline int32_t $_rescale(int32_t sum, uint16_t multiplier) {
    return (sum >> 16) * (int32_t)multiplier + (int32_t)(((uint32_t)(uint16_t)sum * multiplier + 32768u) >> 16);
}`},
	{"$_saturate", `static inline uint8_t $_saturate(int32_t x) { return x < 0 ? 0 : x > 255 ? 255 : (uint8_t)x; }`},
}
