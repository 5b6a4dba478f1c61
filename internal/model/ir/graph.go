package ir

import (
	"fmt"
	"slices"
)

// Graph is a model: its outputs for one row, as a function of that row and of the
// parameters. In a shrunken graph the parameters have become constants.
type Graph struct {
	Input, Output *Value
	// Parameters lie end to end in a vector of Size numbers, of which the first Weights
	// are weights and the rest are biases.
	Parameters    []Parameter
	Size, Weights int

	// States is above 0 if the rows are time steps. The graph is then the function of one step: the last States
	// numbers of Input are the state, and the last States of Output are the next step's. First is the state at a
	// record's start. It depends on parameters alone, so in a bound or shrunken graph it is a constant.
	States int
	First  *Value
}

// Parameter is a learnable tensor, and its place in the parameter vector.
type Parameter struct {
	Name         string
	Bias         bool
	Shape        []int
	Offset, Size int
	Value        *Value
}

// AddParameter returns the variable of a new parameter. All weights must come before the biases.
func (g *Graph) AddParameter(name string, bias bool, shape ...int) *Value {
	p := Parameter{Name: name, Bias: bias, Shape: append([]int{}, shape...), Offset: g.Size, Size: 1}
	for _, length := range shape {
		p.Size *= length
	}
	p.Value = Variable(p.Size, false)
	if g.Parameters, g.Size = append(g.Parameters, p), g.Size+p.Size; !bias {
		g.Weights = g.Size
	}
	return p.Value
}

// Variables returns those of the parameters.
func (g *Graph) Variables() []*Value {
	values := make([]*Value, len(g.Parameters))
	for i, p := range g.Parameters {
		values[i] = p.Value
	}
	return values
}

// ByValue finds a parameter from its variable.
func (g *Graph) ByValue() map[*Value]*Parameter {
	found := map[*Value]*Parameter{}
	for i := range g.Parameters {
		found[g.Parameters[i].Value] = &g.Parameters[i]
	}
	return found
}

// NameWeight writes an entry of the parameter vector as w[i j].
func (g *Graph) NameWeight(index int) string {
	parameter := g.Parameters[slices.IndexFunc(g.Parameters, func(p Parameter) bool { return index < p.Offset+p.Size })]
	if len(parameter.Shape) == 0 {
		return parameter.Name
	}
	at, rest := make([]int, len(parameter.Shape)), index-parameter.Offset
	for axis, length := range slices.Backward(parameter.Shape) {
		at[axis], rest = rest%length, rest/length
	}
	return fmt.Sprint(parameter.Name, at)
}
