// Package parse reads an ONNX file field by field, with protobuf's package protowire. Generated types would enter
// protobuf's global registry, where they clash with a user's own ONNX package, and could not refuse a file before it
// has taken the memory. It is apart from the writer, so that package deploy needs only the standard library.
package parse

import (
	"github.com/proxscore/proxscore/internal/format/onnx"

	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// The limits of a file, which docs/limits.md states.
const (
	MaxBytes   = math.MaxInt32
	maxNumbers = 1 << 28 // in all tensors and attributes
	maxFields  = 1 << 22
	maxNesting = 8 // of graphs
	maxRank    = 16
)

// Model is what a file says of a graph, with nothing checked but its form.
type Model struct {
	Body
	// OperatorSet is the version of the standard ops.
	OperatorSet int
	// Numbers counts those that the file holds.
	Numbers int
}

// Body is a graph. Its Inputs may include constants.
type Body struct {
	Nodes           []Node
	Constants       []Tensor
	Inputs, Outputs []onnx.Port
}

// Node is one use of an op. An input or output that is left out has the name "".
type Node struct {
	Op, Domain      string
	Inputs, Outputs []string
	Settings        map[string]Setting
}

// Setting is the value of an attribute. A single number or text is a list of one.
type Setting struct {
	Numbers []float64
	Texts   []string
	Tensor  *Tensor
	Body    *Body
}

var errNotONNX = errors.New("it is not an ONNX model, or it is damaged or cut short")

// Read parses a file. Its external data must lie in the folder, which may be nil.
func Read(content []byte, folder fs.FS) (*Model, error) {
	r, m, hasGraph := &reader{folder: folder}, new(Model), false
	r.each(content, func(f field) {
		switch f.number {
		case 7:
			m.Body, hasGraph = r.body(f.bytes, 0), true
		case 8:
			if domain := r.find(f.bytes, 1).text(); domain == "" || domain == "ai.onnx" {
				m.OperatorSet = max(m.OperatorSet, r.find(f.bytes, 2).whole())
			}
		}
	})
	if m.Numbers = r.numbers; !hasGraph || m.OperatorSet == 0 {
		r.fail(errNotONNX)
	}
	return m, r.err
}

// reader keeps its first error, and finds no more fields after it.
type reader struct {
	folder          fs.FS
	fields, numbers int
	err             error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// field has bytes, or else the bits of a number.
type field struct {
	number protowire.Number
	wire   protowire.Type
	bytes  []byte
	bits   uint64
}

func (f field) text() string { return string(f.bytes) }

func (f field) whole() int { return int(max(min(int64(f.bits), math.MaxInt), math.MinInt)) }

func consume(wire protowire.Type, content []byte) (f field, length int) {
	switch f.wire = wire; wire {
	case protowire.VarintType:
		f.bits, length = protowire.ConsumeVarint(content)
	case protowire.Fixed32Type:
		bits, n := protowire.ConsumeFixed32(content)
		f.bits, length = uint64(bits), n
	case protowire.Fixed64Type:
		f.bits, length = protowire.ConsumeFixed64(content)
	case protowire.BytesType:
		f.bytes, length = protowire.ConsumeBytes(content)
	default:
		length = -1
	}
	return f, length
}

// each visits the fields of a message.
func (r *reader) each(content []byte, visit func(field)) {
	for len(content) > 0 && r.err == nil {
		number, wire, tag := protowire.ConsumeTag(content)
		f, length := consume(wire, content[max(tag, 0):])
		if f.wire == protowire.BytesType {
			r.fields++
		}
		switch f.number = number; {
		case tag < 0 || length < 0:
			r.fail(errNotONNX)
		case r.fields > maxFields:
			r.fail(fmt.Errorf("it has more than %d names, nodes and tensors", maxFields))
		default:
			content = content[tag+length:]
			visit(f)
		}
	}
}

// find returns the field at the end of a path through nested messages. Its number is 0 if there is none.
func (r *reader) find(content []byte, path ...protowire.Number) (found field) {
	for _, number := range path {
		found = field{}
		r.each(content, func(f field) {
			if f.number == number {
				found = f
			}
		})
		content = found.bytes
	}
	return found
}

// appendNumbers takes one field of a repeated number, which may be packed.
func (r *reader) appendNumbers(list []float64, f field, wire protowire.Type, t onnx.Type) []float64 {
	if f.wire == wire && r.spend(1) {
		return append(list, decode(t, f.bits))
	}
	for rest := f.bytes; len(rest) > 0 && r.spend(1); {
		one, length := consume(wire, rest)
		if length < 0 {
			r.fail(errNotONNX)
			break
		}
		list, rest = append(list, decode(t, one.bits)), rest[length:]
	}
	return list
}

func (r *reader) body(content []byte, depth int) (b Body) {
	if depth > maxNesting {
		r.fail(fmt.Errorf("its graphs are nested more than %d deep", maxNesting))
	}
	r.each(content, func(f field) {
		switch f.number {
		case 1:
			b.Nodes = append(b.Nodes, r.node(f.bytes, depth))
		case 5:
			b.Constants = append(b.Constants, r.tensor(f.bytes))
		case 11:
			b.Inputs = append(b.Inputs, r.port(f.bytes))
		case 12:
			b.Outputs = append(b.Outputs, r.port(f.bytes))
		case 15:
			r.fail(errors.New("it has a sparse initializer, which is not supported"))
		}
	})
	return b
}

func (r *reader) node(content []byte, depth int) (n Node) {
	r.each(content, func(f field) {
		switch f.number {
		case 1:
			n.Inputs = append(n.Inputs, f.text())
		case 2:
			n.Outputs = append(n.Outputs, f.text())
		case 4:
			n.Op = f.text()
		case 5:
			if n.Settings == nil {
				n.Settings = map[string]Setting{}
			}
			n.Settings[r.find(f.bytes, 1).text()] = r.setting(f.bytes, depth)
		case 7:
			n.Domain = f.text()
		}
	})
	return n
}

func (r *reader) setting(content []byte, depth int) (s Setting) {
	r.each(content, func(f field) {
		switch f.number {
		case 2, 7:
			s.Numbers = r.appendNumbers(s.Numbers, f, protowire.Fixed32Type, onnx.Float)
		case 3, 8:
			s.Numbers = r.appendNumbers(s.Numbers, f, protowire.VarintType, onnx.Int64)
		case 4, 9:
			s.Texts = append(s.Texts, f.text())
		case 5:
			s.Tensor = new(r.tensor(f.bytes))
		case 6:
			s.Body = new(r.body(f.bytes, depth+1))
		}
	})
	// Some writers leave out a number that is 0.
	if kind := r.find(content, 20).whole(); s.Numbers == nil && (kind == 1 || kind == 2) {
		s.Numbers = []float64{0}
	}
	return s
}

func (r *reader) port(content []byte) onnx.Port {
	p, declared := onnx.Port{Name: r.find(content, 1).text(), Shape: []onnx.Axis{}}, r.find(content, 2).bytes
	if maps := r.find(declared, 4, 1, 5); maps.number != 0 {
		p.Keys, declared = onnx.Type(r.find(maps.bytes, 1).whole()), r.find(maps.bytes, 2).bytes
	}
	p.Type = onnx.Type(r.find(declared, 1, 1).whole())
	r.each(r.find(declared, 1, 2).bytes, func(f field) {
		if p.Shape = append(p.Shape, onnx.Axis{Length: max(r.find(f.bytes, 1).whole(), 0), Name: r.find(f.bytes, 2).text()}); len(p.Shape) > maxRank {
			r.fail(fmt.Errorf("%.60q has more than %d axes", p.Name, maxRank))
		}
	})
	return p
}

// ReadAll returns a file's content, if it is no longer than protobuf allows.
func ReadAll(file io.Reader) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(file, MaxBytes))
	if len(content) == MaxBytes {
		return nil, errors.New("an ONNX file holds less than 2 GiB, and this is larger")
	}
	return content, err
}
