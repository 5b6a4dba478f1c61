package gorgonia

import (
	"fmt"
	"reflect"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

func isFloat(dtype tensor.Dtype) bool { return dtype == tensor.Float64 || dtype == tensor.Float32 }

// Numbers copies a Gorgonia value in row-major order, whatever its type and layout.
func Numbers(value G.Value) ([]float64, error) {
	numbers := make([]float64, product(value.Shape()))
	data := reflect.ValueOf(value.Data())
	if data.Kind() != reflect.Slice {
		return numbers, convert(&numbers[0], data)
	}
	t, isTensor := value.(tensor.Tensor)
	if floats, ok := value.Data().([]float64); ok && (!isTensor || isPlain(t)) {
		copy(numbers, floats)
		return numbers, nil
	}
	dense, isDense := value.(*tensor.Dense)
	if !isDense {
		return nil, fmt.Errorf("its value is a %T: use a dense tensor", value)
	}
	for i, at := range places(dense) {
		if err := convert(&numbers[i], data.Index(at)); err != nil {
			return nil, err
		}
	}
	return numbers, nil
}

func isPlain(t tensor.Tensor) bool { return !t.RequiresIterator() && t.DataOrder().IsRowMajor() }

// places returns where a tensor stores each of its numbers.
func places(t *tensor.Dense) []int {
	strides := t.Strides()
	if len(strides) != t.Dims() { // a row or column vector has one stride
		return indexBy([]int{t.Size()}, func(at []int) int { return at[0] * strides[0] })
	}
	return indexBy(t.Shape(), func(at []int) (place int) {
		for axis, i := range at {
			place += i * strides[axis]
		}
		return place
	})
}

func convert(dst *float64, number reflect.Value) error {
	switch {
	case number.CanFloat():
		*dst = number.Float()
	case number.CanInt():
		*dst = float64(number.Int())
	case number.CanUint():
		*dst = float64(number.Uint())
	case number.Kind() != reflect.Bool:
		return fmt.Errorf("its value holds %v, which is no real number", number.Type())
	case number.Bool():
		*dst = 1
	}
	return nil
}

// Values returns the numbers that a parameter's node holds, or nil if it has none.
func (p Parameter) Values() ([]float64, error) {
	value := p.Node.Value()
	if value == nil {
		return nil, nil
	}
	numbers, err := Numbers(value)
	if err != nil {
		return nil, fmt.Errorf("parameter %q: %w", p.Name, err)
	}
	if len(numbers) != product(p.Node.Shape()) {
		return nil, fmt.Errorf("parameter %q has the shape %v, but its value has %v", p.Name, p.Node.Shape(), value.Shape())
	}
	return numbers, nil
}

// Store gives the parameters' nodes the values of a parameter vector.
func (m Model) Store(x []float64) error {
	for _, p := range m.Parameters() {
		size := product(p.Node.Shape())
		if err := Store(p.Node, x[:size]); err != nil {
			return fmt.Errorf("writing parameter %q: %w", p.Name, err)
		}
		x = x[size:]
	}
	return nil
}

// Store gives a variable of floats these numbers. A tensor is overwritten in place,
// so that the machines and solvers that hold it see them.
func Store(n *G.Node, numbers []float64) error {
	if n.IsScalar() && n.Dtype() == tensor.Float32 {
		return G.Let(n, float32(numbers[0]))
	}
	if n.IsScalar() {
		return G.Let(n, numbers[0])
	}
	dense, held := n.Value().(*tensor.Dense)
	if !held {
		dense = tensor.New(tensor.Of(n.Dtype()), tensor.WithShape(n.Shape()...))
	}
	for i, at := range places(dense) {
		if n.Dtype() == tensor.Float32 {
			dense.SetF32(at, float32(numbers[i]))
		} else {
			dense.SetF64(at, numbers[i])
		}
	}
	if held {
		return nil
	}
	return G.Let(n, dense)
}
