package c99

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// cType is a type of number, with the macro that reads one from flash, and avr-libc's word for that.
type cType struct {
	name, macro, avr string
	bytes            int
	low, high        float64
}

var (
	uint8Type  = &cType{"uint8_t", "$_U8", "byte", 1, 0, math.MaxUint8}
	int8Type   = &cType{"int8_t", "$_I8", "byte", 1, math.MinInt8, math.MaxInt8}
	uint16Type = &cType{"uint16_t", "$_U16", "word", 2, 0, math.MaxUint16}
	int16Type  = &cType{"int16_t", "$_I16", "word", 2, math.MinInt16, math.MaxInt16}
	int32Type  = &cType{"int32_t", "$_I32", "dword", 4, math.MinInt32, math.MaxInt32}
	floatType  = &cType{name: "float", macro: "$_F32", avr: "float", bytes: 4}
)

// narrowest returns the smallest type that holds the values, which is the widest if no smaller one does.
func narrowest(values []float64, widest *cType) *cType {
	for _, t := range []*cType{uint8Type, int8Type, uint16Type, int16Type} {
		if !slices.ContainsFunc(values, func(x float64) bool { return x < t.low || x > t.high || x != math.Floor(x) }) {
			return t
		}
	}
	return widest
}

// data is the constant data of a header: one struct, so that its size is known whatever the linker does.
// Equal tables are stored once.
type data struct {
	tables []*table
	found  map[string]*table
	err    error
}

type table struct {
	name     string
	kind     *cType
	literals []string
}

func (d *data) store(values []float64, kind *cType) *table {
	t := &table{name: fmt.Sprint("t", len(d.tables)), kind: kind}
	for _, x := range values {
		t.literals = append(t.literals, d.literal(x, kind))
	}
	key := fmt.Sprint(kind.name, t.literals)
	if d.found[key] == nil {
		d.found[key], d.tables = t, append(d.tables, t)
	}
	return d.found[key]
}

func (t *table) String() string { return "$_data." + t.name }

func (d *data) literal(x float64, kind *cType) string {
	switch {
	case kind != floatType:
		return strconv.FormatFloat(x+0, 'f', 0, 64) // −0 + 0 is 0
	case math.IsNaN(x):
		return "NAN"
	case math.IsInf(x, 0):
		return strings.TrimPrefix(fmt.Sprintf("%+v", x)[:1], "+") + "INFINITY"
	case math.Abs(x) > math.MaxFloat32:
		d.err = fmt.Errorf("the model holds the number %g, which is too large for float32: scale the data", x)
	}
	text := strconv.FormatFloat(float64(float32(x)), 'g', -1, 32)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text + "f"
}

func (d *data) float(x float64) string { return d.literal(x, floatType) }

// A reader gives the C expression for one of some numbers, from that for its index.
type reader func(index string) string

// floats and integers store no more of a list than it takes to repeat it, and nothing for one number.
func (d *data) floats(values []float64) reader { return d.list(values, floatType) }

func (d *data) integers(values []int) reader { return d.list(asFloats(values), int32Type) }

func (d *data) list(values []float64, widest *cType) reader {
	if widest == floatType {
		values = slices.Clone(values)
		for i, x := range values {
			if math.Abs(x) <= math.MaxFloat32 {
				values[i] = float64(float32(x))
			}
		}
	}
	distinct, each := unrepeated(values)
	if len(distinct) == 1 {
		return func(string) string { return d.literal(distinct[0], widest) }
	}
	t := d.store(distinct, narrowest(distinct, widest))
	return func(index string) string {
		return fmt.Sprintf("%s(%s[%s])", t.kind.macro, t, digit(index, each, len(distinct), len(values)))
	}
}

// unrepeated returns the shortest list such that values[i] is list[i/each%len(list)].
func unrepeated(values []float64) (list []float64, each int) {
	each = len(values)
	for i := 1; i < len(values); i++ {
		for a := i; values[i] != values[i-1] && a%each != 0; {
			a, each = each, a%each
		}
	}
	for i := 0; i < len(values); i += each {
		list = append(list, values[i])
	}
	for period := 1; period < len(list); period++ {
		if len(list)%period == 0 && slices.Equal(list[period:], list[:len(list)-period]) {
			return list[:period], each
		}
	}
	return list, each
}

// digit writes index/each%count for an index below total, without the parts that do nothing.
func digit(index string, each, count, total int) string {
	if (each > 1 || each*count < total) && strings.Contains(index, " ") {
		index = "(" + index + ")"
	}
	if each > 1 {
		index += fmt.Sprint(" / ", each)
	}
	if each*count < total {
		index += fmt.Sprint(" % ", count)
	}
	return index
}

// indices stores nothing for a slice, a broadcast or a transpose. The expression is an int.
func (d *data) indices(values []int) reader {
	if formula := strided(values); formula != nil {
		return formula
	}
	read := d.integers(values)
	return func(index string) string { return "(int)" + read(index) }
}

// strided returns a formula for indices that walk some axes by even steps, or nil.
func strided(values []int) reader {
	type axis struct{ each, count, stride int }
	var axes []axis
	for each := 1; each < len(values); {
		a := axis{each, 2, values[each] - values[0]}
		for a.count*each < len(values) && values[a.count*each] == values[0]+a.count*a.stride {
			a.count++
		}
		if axes, each = append(axes, a), each*a.count; len(values)%each != 0 {
			return nil
		}
	}
	for i, value := range values {
		for _, a := range axes {
			value -= i / a.each % a.count * a.stride
		}
		if value != values[0] {
			return nil
		}
	}
	return func(index string) string {
		text := strconv.Itoa(values[0])
		for _, a := range axes {
			if a.stride != 0 {
				text += " + " + times(digit(index, a.each, a.count, len(values)), a.stride)
			}
		}
		return strings.TrimPrefix(text, "0 + ")
	}
}

// indexBytes is what indices stores.
func indexBytes(values []int) int {
	if strided(values) != nil {
		return 0
	}
	return integerBytes(values)
}

// integerBytes is what integers stores.
func integerBytes(values []int) int {
	if list, _ := unrepeated(asFloats(values)); len(list) > 1 {
		return len(list) * narrowest(list, int32Type).bytes
	}
	return 0
}

func times(x string, factor int) string {
	switch {
	case factor == 1:
		return x
	case strings.Contains(x, " + ") || strings.Contains(x, " - "):
		x = "(" + x + ")"
	}
	return fmt.Sprint(x, " * ", factor)
}

func plus(x string, term int) string {
	switch {
	case term > 0:
		return fmt.Sprint(x, " + ", term)
	case term < 0:
		return fmt.Sprint(x, " - ", -term)
	}
	return x
}

func asFloats(values []int) []float64 {
	floats := make([]float64, len(values))
	for i, x := range values {
		floats[i] = float64(x)
	}
	return floats
}

func isAll(values []float64, number float64) bool {
	only, ok := ir.Constant(values).Uniform()
	return ok && only == number
}

// complete puts the widest tables first and pads the end, so that the struct has one size on every chip. It returns that.
func (d *data) complete() (total int) {
	slices.SortStableFunc(d.tables, func(a, b *table) int { return b.kind.bytes - a.kind.bytes })
	alignment := 1
	for _, t := range d.tables {
		total, alignment = total+len(t.literals)*t.kind.bytes, max(alignment, t.kind.bytes)
	}
	if rest := total % alignment; rest > 0 {
		d.tables = append(d.tables, &table{"padding", uint8Type, slices.Repeat([]string{"0"}, alignment-rest)})
		total += alignment - rest
	}
	return total
}

func (d *data) write(c *code) {
	if d.tables == nil {
		return
	}
	var kinds []*cType
	for _, t := range d.tables {
		if !slices.Contains(kinds, t.kind) {
			kinds = append(kinds, t.kind)
		}
	}
	c.line("#ifdef __AVR__\n#include <avr/pgmspace.h>\n#define $_FLASH PROGMEM")
	for _, kind := range kinds {
		c.line("#define %s(x) ((%s)pgm_read_%s(&(x)))", kind.macro, kind.name, kind.avr)
	}
	c.line("#else\n#define $_FLASH")
	for _, kind := range kinds {
		c.line("#define %s(x) (x)", kind.macro)
	}
	c.line("#endif\n")
	c.line("static const struct $_tables {")
	for _, t := range d.tables {
		c.line("%s %s[%d];", t.kind.name, t.name, len(t.literals))
	}
	c.line("} $_data $_FLASH = {")
	for _, t := range d.tables {
		c.line("{%s},", wrap(t.literals, ",\n     "))
	}
	c.line("};\n")
}

// wrap joins items by commas, and by the given separator where a line is full.
func wrap(items []string, lineBreak string) string {
	const width = 100
	var text strings.Builder
	lineStart := 0
	for i, item := range items {
		if i > 0 && text.Len()-lineStart+len(item) > width {
			text.WriteString(lineBreak)
			lineStart = text.Len()
		} else if i > 0 {
			text.WriteString(", ")
		}
		text.WriteString(item)
	}
	return text.String()
}
