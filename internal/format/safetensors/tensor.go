package safetensors

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Tensor holds little-endian values in row-major order.
type Tensor struct {
	DType string
	Shape []int
	Data  []byte
}

// widths gives the bytes in one value of each type. Those that are not used here can be passed over.
var widths = map[string]int{
	"F64": 8, "I64": 8, "U64": 8, "C64": 8, "F32": 4, "I32": 4, "U32": 4, "F16": 2, "BF16": 2, "I16": 2, "U16": 2,
	"BOOL": 1, "I8": 1, "U8": 1, "F8_E4M3": 1, "F8_E5M2": 1, "F8_E8M0": 1,
}

// Floats makes a tensor of float64. With no shape it is a scalar.
func Floats(values []float64, shape ...int) Tensor {
	t := Tensor{"F64", shape, make([]byte, 0, 8*len(values))}
	for _, v := range values {
		t.Data = binary.LittleEndian.AppendUint64(t.Data, math.Float64bits(v))
	}
	return t
}

// Indices makes a vector of the narrowest unsigned type that holds the values.
func Indices(values []int) Tensor {
	width := 1
	for len(values) > 0 && uint64(slices.Max(values))>>(8*width) > 0 {
		width *= 2
	}
	t := Tensor{DType: fmt.Sprint("U", 8*width), Shape: []int{len(values)}}
	var word [8]byte
	for _, v := range values {
		binary.LittleEndian.PutUint64(word[:], uint64(v))
		t.Data = append(t.Data, word[:width]...)
	}
	return t
}

// Floats returns the values of a tensor of float64.
func (f *File) Floats(name string) ([]float64, error) {
	t := f.Tensors[name]
	if t.DType != "F64" {
		return nil, fmt.Errorf("there is no tensor %q of the type F64", name)
	}
	values := make([]float64, len(t.Data)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(t.Data[8*i:]))
	}
	return values, nil
}

// Indices returns the values of an unsigned tensor, which must be below a bound.
func (f *File) Indices(name string, bound int) ([]int, error) {
	t := f.Tensors[name]
	width := widths[t.DType]
	if width == 0 || t.DType[0] != 'U' {
		return nil, fmt.Errorf("there is no tensor %q of an unsigned type", name)
	}
	values := make([]int, len(t.Data)/width)
	for i := range values {
		var word [8]byte
		copy(word[:width], t.Data[width*i:])
		v := binary.LittleEndian.Uint64(word[:])
		if v >= uint64(max(bound, 0)) {
			return nil, fmt.Errorf("tensor %q holds the index %d, which is not below %d", name, v, bound)
		}
		values[i] = int(v)
	}
	return values, nil
}
