package onnx

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Numbers adds a constant vector of the graph's real type.
func (g *Graph) Numbers(values ...float64) Value { return g.Tensor(values, len(values)) }

// Tensor adds a constant of the graph's real type.
func (g *Graph) Tensor(values []float64, shape ...int) Value {
	var raw message
	for _, v := range values {
		if g.Real() == Double {
			raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
			continue
		}
		if math.Abs(v) > math.MaxFloat32 && !math.IsInf(v, 0) {
			g.err = fmt.Errorf("the model holds the number %.3g, which float32 cannot", v)
		}
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(float32(v)))
	}
	return g.constant(g.Real(), shape, message{}.nested(9, raw))
}

// Matrix is [Graph.Sparse] with two axes.
func (g *Graph) Matrix(rows, columns int, places []int, values []float64) Value {
	return g.Sparse(places, values, rows, columns)
}

// Sparse adds a constant, given its nonzeros and their places in row-major order.
// Where that takes fewer bytes, it is scattered into zeros, which a runtime does once.
// More runtimes can do that than read a sparse initializer.
func (g *Graph) Sparse(places []int, values []float64, shape ...int) Value {
	const overhead, placeBytes = 200, 4 // the bytes of the three nodes with their shapes, and of an index
	size, width := 1, g.Real().Bytes()
	for _, length := range shape {
		size *= length
	}
	if (placeBytes+width)*len(values)+overhead < width*size {
		zeros := g.Op("Expand", g.Numbers(0), g.Ints(size))
		return g.Reshape(g.Op("ScatterElements", zeros, g.Indices(places...), g.Numbers(values...)), shape...)
	}
	full := make([]float64, size)
	for k, place := range places {
		full[place] = values[k]
	}
	return g.Tensor(full, shape...)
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

// Integers adds a constant of a narrow type, whose whole numbers it must hold.
func (g *Graph) Integers(t Type, values []float64, shape ...int) Value {
	var raw message
	for _, v := range values {
		for k := range t.Bytes() {
			raw = append(raw, byte(int64(v)>>(8*k)))
		}
	}
	return g.constant(t, shape, message{}.nested(9, raw))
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
	return g.once(tensor, func(name Value) {
		g.parts = append(g.parts, part{name: name, encoded: message{}.nested(5, tensor.text(8, string(name)))})
	})
}
