package c99

import (
	"fmt"
	"slices"
	"strings"
)

// code is lines of C, which it indents. A dollar sign stands for the model's name, so no text of the user's goes here.
type code struct {
	strings.Builder
	depth int
}

func (c *code) line(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if strings.HasPrefix(text, "}") {
		c.depth--
	}
	c.WriteString(strings.Repeat("    ", c.depth) + text + "\n")
	if strings.HasSuffix(text, "{") {
		c.depth++
	}
}

// loop writes a loop over a variable from 0 to count.
func (c *code) loop(variable string, count int, body func()) {
	c.line("for (int %[1]s = 0; %[1]s < %[2]d; %[1]s++) {", variable, count)
	body()
	c.line("}")
}

// routine is the body of a C function. Its buffers share one array of each type, on the stack.
type routine struct {
	code
	*program
	buffers []*buffer
	scratch int // the most bytes that a step has declared for itself
}

// buffer lives from the step that writes it, which is its place among the buffers, to the last that reads it.
type buffer struct {
	name         string
	kind         *cType
	size, offset int
	last         int
	overwrites   []*buffer // may share its place, if its step is the last to read one
}

// operand is a value that steps can read.
type operand struct {
	at      reader
	kind    *cType
	zero    int
	isArray bool
	buffer  *buffer // nil for a parameter or a constant
}

func parameter(name string, kind *cType) operand {
	return operand{kind: kind, isArray: true, at: func(index string) string { return name + "[" + index + "]" }}
}

// result begins a step, and returns its buffer. A step that reads number i of an operand only for its own
// number i may list that operand.
func (r *routine) result(kind *cType, size int, inPlace ...operand) operand {
	b := &buffer{name: fmt.Sprint("v", len(r.buffers)), kind: kind, size: size, last: len(r.buffers)}
	for _, x := range inPlace {
		if x.buffer != nil && x.buffer.kind == kind && x.buffer.size == size {
			b.overwrites = append(b.overwrites, x.buffer)
		}
	}
	r.buffers = append(r.buffers, b)
	return operand{kind: kind, isArray: true, buffer: b, at: func(index string) string {
		b.last = len(r.buffers) - 1
		return b.name + "[" + index + "]"
	}}
}

// allocate gives each buffer the first gap that is large enough, and returns the size of each type's array.
func (r *routine) allocate() map[*cType]int {
	sizes, live := map[*cType]int{}, []*buffer(nil)
	for step, b := range r.buffers {
		live = slices.DeleteFunc(live, func(other *buffer) bool { return other.last < step })
		slices.SortStableFunc(live, func(a, b *buffer) int { return a.offset - b.offset })
		for _, other := range live {
			if other.kind == b.kind && other.offset < b.offset+b.size {
				b.offset = max(b.offset, other.offset+other.size)
			}
		}
		if k := slices.IndexFunc(b.overwrites, func(other *buffer) bool { return other.last == step }); k >= 0 {
			b.offset = b.overwrites[k].offset
		}
		live, sizes[b.kind] = append(live, b), max(sizes[b.kind], b.offset+b.size)
	}
	return sizes
}

// finish writes the whole function, and returns the bytes of its buffers.
func (r *routine) finish(signature string) (ram int) {
	c, sizes := &r.functions, r.allocate()
	c.line("static inline %s {", signature)
	for _, kind := range []*cType{floatType, int32Type, uint8Type} {
		if sizes[kind] == 0 {
			continue
		}
		array, pointers := strings.TrimSuffix(kind.name, "_t")+"s", []string(nil)
		for _, b := range r.buffers {
			if b.kind == kind {
				pointers = append(pointers, fmt.Sprintf("*const %s = %s", b.name, plus(array, b.offset)))
			}
		}
		c.line("%s %s[%d];", kind.name, array, sizes[kind])
		c.line("%s %s;", kind.name, wrap(pointers, ",\n        "))
		ram += sizes[kind] * kind.bytes
	}
	c.WriteString(r.String())
	c.line("}\n")
	return ram + r.scratch
}
