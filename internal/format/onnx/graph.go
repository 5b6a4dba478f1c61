// Package onnx reads an ONNX file, and writes one of operator set 13.
package onnx

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

const (
	irVersion   = 7
	operatorSet = 13
)

// MachineLearning is the domain of the ops for classical models.
const MachineLearning = "ai.onnx.ml"

// Value names a tensor of the graph.
type Value string

// Graph collects nodes in the order in which they run. Those that no output needs are left out.
type Graph struct {
	// Float32 makes the real numbers float32, and not float64.
	Float32 bool
	// Reserved lists the names that the outputs will have, where those are a user's.
	Reserved []string

	ports   message // the inputs and outputs of a GraphProto
	parts   []part
	outputs []Value
	values  map[string]Value
	usesML  bool
	err     error
}

// part is a node or a constant, as a field of a GraphProto.
type part struct {
	name    Value
	inputs  []Value
	encoded message
}

// Real returns the type of the real numbers.
func (g *Graph) Real() Type {
	if g.Float32 {
		return Float
	}
	return Double
}

// once adds a constant or a node, unless the graph has one of the same description. So the
// steps of a recurrent net share their weights.
func (g *Graph) once(description message, add func(name Value)) Value {
	name, found := g.values[string(description)]
	if !found {
		if g.values == nil {
			g.values = map[string]Value{}
		}
		name = Value(fmt.Sprint("v", len(g.values)+1))
		for slices.Contains(g.Reserved, string(name)) {
			name += "_"
		}
		g.values[string(description)] = name
		add(name)
	}
	return name
}

// Input declares a tensor of any number of rows, each of the given shape.
func (g *Graph) Input(name string, t Type, shape ...int) Value {
	return g.InputAs(ofRows(name, t, shape))
}

// InputAs declares any input.
func (g *Graph) InputAs(port Port) Value {
	g.ports, g.Reserved = g.ports.nested(11, port.encode()), append(g.Reserved, port.Name)
	return Value(port.Name)
}

// Output makes a value an output, with the rows of the input.
func (g *Graph) Output(name string, v Value, t Type, shape ...int) {
	g.OutputAs(ofRows(name, t, shape), v)
}

// OutputAs makes a tensor any output.
func (g *Graph) OutputAs(port Port, v Value) { g.output(port, newNode("Identity", nil, []Value{v}), v) }

// OutputMaps makes each row of a matrix a map, whose keys the attribute of ZipMap gives.
func (g *Graph) OutputMaps(port Port, v Value, keys Attribute) {
	g.usesML = true
	g.output(port, newNode("ZipMap", []Attribute{keys}, []Value{v}).text(7, MachineLearning), v)
}

func (g *Graph) output(port Port, node message, v Value) {
	g.addNode(node, []Value{v}, Value(port.Name))
	g.ports, g.outputs = g.ports.nested(12, port.encode()), append(g.outputs, Value(port.Name))
}

func ofRows(name string, t Type, shape []int) Port {
	port := Port{Name: name, Type: t, Shape: []Axis{{Name: "rows"}}}
	for _, length := range shape {
		port.Shape = append(port.Shape, Axis{Length: length})
	}
	return port
}

// Attribute is a setting of a node.
type Attribute struct{ encoded message }

// Int is an attribute of the type INT.
func Int(name string, value int) Attribute {
	return Attribute{message{}.text(1, name).number(3, value).number(20, 2)}
}

// List is an attribute of the type INTS.
func List(name string, values ...int) Attribute {
	encoded := message{}.text(1, name)
	for _, v := range values {
		encoded = encoded.number(8, v)
	}
	return Attribute{encoded.number(20, 7)}
}

// Texts is an attribute of the type STRINGS.
func Texts(name string, values ...string) Attribute {
	encoded := message{}.text(1, name)
	for _, v := range values {
		encoded = encoded.text(9, v)
	}
	return Attribute{encoded.number(20, 8)}
}

// Op adds a node with one output.
func (g *Graph) Op(op string, inputs ...Value) Value { return g.OpWith(op, nil, inputs...) }

// OpWith adds a node with one output and some attributes.
func (g *Graph) OpWith(op string, attributes []Attribute, inputs ...Value) Value {
	node := newNode(op, attributes, inputs)
	return g.once(node, func(output Value) { g.addNode(node, inputs, output) })
}

// Along adds a node whose one attribute is an axis.
func (g *Graph) Along(axis int, op string, inputs ...Value) Value {
	return g.OpWith(op, []Attribute{Int("axis", axis)}, inputs...)
}

// Cast converts a value's elements.
func (g *Graph) Cast(v Value, to Type) Value {
	return g.OpWith("Cast", []Attribute{Int("to", int(to))}, v)
}

// Reduce adds a reduction that drops its axes.
func (g *Graph) Reduce(op string, v Value, axes ...int) Value {
	return g.OpWith(op, []Attribute{List("axes", axes...), Int("keepdims", 0)}, v)
}

// Reshape gives a value a shape, in which one length may be −1.
func (g *Graph) Reshape(v Value, shape ...int) Value { return g.Op("Reshape", v, g.Ints(shape...)) }

func newNode(op string, attributes []Attribute, inputs []Value) (node message) {
	for _, input := range inputs {
		node = node.text(1, string(input))
	}
	node = node.text(4, op)
	for _, attribute := range attributes {
		node = node.nested(5, attribute.encoded)
	}
	return node
}

func (g *Graph) addNode(node message, inputs []Value, output Value) {
	g.parts = append(g.parts, part{output, slices.Clone(inputs), message{}.nested(1, node.text(2, string(output)))})
}

// body returns the parts that the outputs need.
func (g *Graph) body() (body message) {
	needed := map[Value]bool{}
	for _, output := range g.outputs {
		needed[output] = true
	}
	for _, p := range slices.Backward(g.parts) {
		for _, input := range p.inputs {
			needed[input] = needed[input] || needed[p.name]
		}
	}
	for _, p := range g.parts {
		if needed[p.name] {
			body = append(body, p.encoded...)
		}
	}
	return body
}

// Model returns the bytes of a file that holds the graph.
func (g *Graph) Model(producer string, metadata map[string]string) ([]byte, error) {
	if g.err != nil {
		return nil, g.err
	}
	model := message{}.number(1, irVersion).text(2, producer).nested(7, append(g.body(), g.ports...).text(2, producer))
	if model = model.nested(8, message{}.text(1, "").number(2, operatorSet)); g.usesML {
		model = model.nested(8, message{}.text(1, MachineLearning).number(2, 1))
	}
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		model = model.nested(14, message{}.text(1, key).text(2, metadata[key]))
	}
	if len(model) > math.MaxInt32 {
		return nil, fmt.Errorf("the model takes %d bytes, and an ONNX file holds 2 GiB", len(model))
	}
	return model, nil
}
