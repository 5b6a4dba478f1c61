package modelfile

import (
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/format/safetensors"
	"github.com/proxscore/proxscore/internal/network"
)

// Sparse is an array's nonzeros, and their places in row-major order.
type Sparse struct {
	Places []int
	Values []float64
}

// NewSparse keeps the values that are not 0.
func NewSparse(values []float64) (s Sparse) {
	for place, v := range values {
		if v != 0 {
			s.Places, s.Values = append(s.Places, place), append(s.Values, v)
		}
	}
	return s
}

// Fill writes the whole array.
func (s Sparse) Fill(dst []float64) {
	clear(dst)
	for k, place := range s.Places {
		dst[place] = s.Values[k]
	}
}

const indicesPrefix = "indices."

// put stores the array whole, or as values and indices if that is shorter.
func (s Sparse) put(f *safetensors.File, name string, shape ...int) {
	const entry = 80 // about the bytes of one more tensor in the header
	indices := safetensors.Indices(s.Places)
	if zeros := size(shape) - len(s.Values); zeros > (len(indices.Data)+entry)/8 {
		f.Tensors[name], f.Tensors[indicesPrefix+name] = safetensors.Floats(s.Values, len(s.Values)), indices
		return
	}
	values := make([]float64, size(shape))
	s.Fill(values)
	f.Tensors[name] = safetensors.Floats(values, shape...)
}

func getSparse(f *safetensors.File, name string, shape ...int) (s Sparse, err error) {
	if s.Values, err = f.Floats(name); err != nil {
		return s, err
	}
	if _, sparse := f.Tensors[indicesPrefix+name]; !sparse {
		if found := f.Tensors[name].Shape; !slices.Equal(found, shape) {
			return s, fmt.Errorf("tensor %q has the shape %v, and not %v", name, found, shape)
		}
		return NewSparse(s.Values), nil
	}
	if s.Places, err = f.Indices(indicesPrefix+name, size(shape)); err != nil {
		return s, err
	}
	if len(s.Places) != len(s.Values) || !slices.IsSorted(s.Places) || len(slices.Compact(s.Places)) != len(s.Values) {
		return s, fmt.Errorf("tensor %q needs one index for each value, in ascending order", name)
	}
	return s, nil
}

// size returns the number of values in a shape, or 0 if it is negative or overflows.
func size(shape []int) int {
	count := 1
	for _, side := range shape {
		if side < 1 || count > math.MaxInt/side {
			return 0
		}
		count *= side
	}
	return count
}

// Scaling maps a value to (value − Center) / Scale. It is nil where that changes nothing.
type Scaling struct {
	Centers, Scales []float64
}

func newScaling(centers, scales []float64) *Scaling {
	if !slices.ContainsFunc(centers, func(v float64) bool { return v != 0 }) && !slices.ContainsFunc(scales, func(v float64) bool { return v != 1 }) {
		return nil
	}
	return &Scaling{centers, scales}
}

// OrIdentity returns s, or for nil the scaling that changes none of so many values.
func (s *Scaling) OrIdentity(count int) *Scaling {
	if s == nil {
		return &Scaling{make([]float64, count), slices.Repeat([]float64{1}, count)}
	}
	return s
}

func (s *Scaling) put(f *safetensors.File, name string) {
	if s != nil {
		f.Tensors[name+".center"] = safetensors.Floats(s.Centers, len(s.Centers))
		f.Tensors[name+".scale"] = safetensors.Floats(s.Scales, len(s.Scales))
	}
}

func getScaling(f *safetensors.File, name string) (s *Scaling, err error) {
	_, hasCenters := f.Tensors[name+".center"]
	if _, hasScales := f.Tensors[name+".scale"]; !hasCenters && !hasScales {
		return nil, nil
	}
	s = new(Scaling)
	if s.Centers, err = f.Floats(name + ".center"); err == nil {
		s.Scales, err = f.Floats(name + ".scale")
	}
	return s, err
}

func (s *Scaling) check(name string, count int) error {
	if s == nil {
		return nil
	}
	if len(s.Centers) != count || len(s.Scales) != count || !network.Finite(s.Centers...) ||
		slices.ContainsFunc(s.Scales, func(v float64) bool { return v <= 0 || !network.Finite(v) }) {
		return fmt.Errorf("the %s need %d finite centres and positive scales", name, count)
	}
	return nil
}
