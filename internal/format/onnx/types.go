package onnx

import "fmt"

// Type is a tensor's element type.
type Type int

// The types, numbered as in TensorProto.DataType.
const (
	Float    Type = 1
	Uint8    Type = 2
	Int8     Type = 3
	Uint16   Type = 4
	Int16    Type = 5
	Int32    Type = 6
	Int64    Type = 7
	String   Type = 8
	Bool     Type = 9
	Float16  Type = 10
	Double   Type = 11
	Uint32   Type = 12
	Uint64   Type = 13
	BFloat16 Type = 16
)

var types = map[Type]struct {
	name  string
	bytes int
}{
	Float: {"float32", 4}, Double: {"float64", 8}, Float16: {"float16", 2}, BFloat16: {"bfloat16", 2}, Bool: {"bool", 1}, String: {"string", 0},
	Int8: {"int8", 1}, Int16: {"int16", 2}, Int32: {"int32", 4}, Int64: {"int64", 8},
	Uint8: {"uint8", 1}, Uint16: {"uint16", 2}, Uint32: {"uint32", 4}, Uint64: {"uint64", 8},
}

func (t Type) String() string {
	if known, ok := types[t]; ok {
		return known.name
	}
	return fmt.Sprint("the type ", int(t))
}

// Bytes returns the size of an element, or 0 if that is not fixed.
func (t Type) Bytes() int { return types[t].bytes }

// IsNumeric reports whether the type is one of the above, and not String.
func (t Type) IsNumeric() bool { return t.Bytes() > 0 }

// IsReal reports whether the type has fractions.
func (t Type) IsReal() bool { return t == Float || t == Double || t == Float16 || t == BFloat16 }

// Axis is one of a declared shape. A free one has the Length 0, and may have a name.
type Axis struct {
	Length int    `json:"length,omitempty"`
	Name   string `json:"name,omitempty"`
}

// Port is an input or an output of a graph.
type Port struct {
	Name  string `json:"name"`
	Type  Type   `json:"type"`
	Shape []Axis `json:"shape"`
	// Keys, unless it is 0, says that the port is a sequence of maps from that type to Type.
	Keys Type `json:"keys,omitempty"`
}

func (p Port) encode() message {
	var axes message
	for _, axis := range p.Shape {
		var own message
		if axis.Length > 0 {
			own = own.number(1, axis.Length)
		} else if axis.Name != "" {
			own = own.text(2, axis.Name)
		}
		axes = axes.nested(1, own)
	}
	declared := message{}.nested(1, message{}.number(1, int(p.Type)).nested(2, axes))
	if p.Keys != 0 {
		eachMap := message{}.nested(5, message{}.number(1, int(p.Keys)).nested(2, message{}.nested(1, message{}.number(1, int(p.Type)))))
		declared = message{}.nested(4, message{}.nested(1, eachMap))
	}
	return message{}.text(1, p.Name).nested(2, declared)
}
