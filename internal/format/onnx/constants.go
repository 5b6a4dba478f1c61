package onnx

import (
	"encoding/binary"
	"math"
)

// Doubles adds a constant vector.
func (g *Graph) Doubles(values ...float64) Value { return g.doubles(values, len(values)) }

func (g *Graph) doubles(values []float64, shape ...int) Value {
	var raw message
	for _, v := range values {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
	}
	return g.constant(Double, shape, message{}.nested(9, raw))
}

// Matrix adds a constant matrix, given its nonzeros and their places in row-major order.
// Where that takes fewer bytes, it is scattered into zeros, which a runtime does once.
// More runtimes can do that than read a sparse initializer.
func (g *Graph) Matrix(rows, columns int, places []int, values []float64) Value {
	const overhead = 200 // the bytes of the three nodes, and of their shapes
	size := rows * columns
	if 12*len(values)+overhead < 8*size {
		zeros := g.Op("Expand", g.Doubles(0), g.Ints(size))
		return g.Reshape(g.Op("ScatterElements", zeros, g.Indices(places...), g.Doubles(values...)), rows, columns)
	}
	full := make([]float64, size)
	for k, place := range places {
		full[place] = values[k]
	}
	return g.doubles(full, rows, columns)
}

// Ints adds a constant vector of int64, the type of shapes and axes.
func (g *Graph) Ints(values ...int) Value {
	var raw message
	for _, v := range values {
		raw = binary.LittleEndian.AppendUint64(raw, uint64(v))
	}
	return g.constant(Int64, []int{len(values)}, message{}.nested(9, raw))
}

// Indices adds a constant vector of indices, as int32 if they fit.
func (g *Graph) Indices(values ...int) Value {
	var raw message
	for _, v := range values {
		if v > math.MaxInt32 {
			return g.Ints(values...)
		}
		raw = binary.LittleEndian.AppendUint32(raw, uint32(v))
	}
	return g.constant(Int32, []int{len(values)}, message{}.nested(9, raw))
}

// Strings adds a constant vector of UTF-8 texts.
func (g *Graph) Strings(values ...string) Value {
	var data message
	for _, v := range values {
		data = data.text(6, v)
	}
	return g.constant(String, []int{len(values)}, data)
}

func (g *Graph) constant(t Type, shape []int, data message) Value {
	tensor := data
	for _, length := range shape {
		tensor = tensor.number(1, length)
	}
	tensor = tensor.number(2, int(t))
	return g.once(tensor, func(name Value) { g.body = g.body.nested(5, tensor.text(8, string(name))) })
}
