// Package onnx writes an ONNX model of operator set 13.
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

// Type is a tensor's element type.
type Type int

// The types, numbered as in TensorProto.DataType.
const (
	Int32  Type = 6
	Int64  Type = 7
	String Type = 8
	Double Type = 11
)

// Value names a tensor of the graph.
type Value string

// Graph collects nodes in the order in which they run.
type Graph struct {
	body   message // a GraphProto
	values map[string]Value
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
		g.values[string(description)] = name
		add(name)
	}
	return name
}

// Input declares a tensor of any number of rows, each of the given shape.
func (g *Graph) Input(name string, t Type, shape ...int) Value {
	g.body = g.body.nested(11, valueInfo(name, t, shape))
	return Value(name)
}

// Output makes a value an output, with the rows of the input.
func (g *Graph) Output(name string, v Value, t Type, shape ...int) {
	g.addNode(newNode("Identity", nil, []Value{v}), Value(name))
	g.body = g.body.nested(12, valueInfo(name, t, shape))
}

func valueInfo(name string, t Type, shape []int) message {
	axes := message{}.nested(1, message{}.text(2, "rows"))
	for _, length := range shape {
		axes = axes.nested(1, message{}.number(1, length))
	}
	tensorType := message{}.number(1, int(t)).nested(2, axes)
	return message{}.text(1, name).nested(2, message{}.nested(1, tensorType))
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

// Op adds a node with one output.
func (g *Graph) Op(op string, inputs ...Value) Value { return g.OpWith(op, nil, inputs...) }

// OpWith adds a node with one output and some attributes.
func (g *Graph) OpWith(op string, attributes []Attribute, inputs ...Value) Value {
	node := newNode(op, attributes, inputs)
	return g.once(node, func(output Value) { g.addNode(node, output) })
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

func (g *Graph) addNode(node message, output Value) {
	g.body = g.body.nested(1, node.text(2, string(output)))
}

// Model returns the bytes of a file that holds the graph.
func (g *Graph) Model(producer string, metadata map[string]string) ([]byte, error) {
	model := message{}.number(1, irVersion).text(2, producer).nested(7, g.body.text(2, producer))
	model = model.nested(8, message{}.text(1, "").number(2, operatorSet))
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		model = model.nested(14, message{}.text(1, key).text(2, metadata[key]))
	}
	if len(model) > math.MaxInt32 {
		return nil, fmt.Errorf("the model takes %d bytes, and an ONNX file holds 2 GiB", len(model))
	}
	return model, nil
}
