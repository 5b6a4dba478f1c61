package graph

import (
	"cmp"
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/gorgonia"
)

// Builder declares the parameters of a model. [New] reports its errors.
type Builder struct {
	graph           *G.ExprGraph
	weights, biases []gorgonia.Parameter
	loops           []gorgonia.Loop
	err             error
}

// Rows returns the number of rows of the input, for ops that need a shape.
func (b *Builder) Rows() int { return builderRows }

// Weight declares a parameter that the penalty acts on. With no shape it is a
// scalar. The name must be unique in the model. It starts at random, unless the node
// is given a value with gorgonia.Let.
func (b *Builder) Weight(name string, shape ...int) *G.Node {
	node := b.declare(name, shape)
	b.weights = append(b.weights, gorgonia.Parameter{Name: name, Node: node})
	return node
}

// Bias declares a parameter that is never penalised. It starts at zero, unless the
// node is given a value.
func (b *Builder) Bias(name string, shape ...int) *G.Node {
	node := b.declare(name, shape)
	b.biases = append(b.biases, gorgonia.Parameter{Name: name, Node: node})
	return node
}

// Frozen declares a tensor that is not trained, and is no part of x. It copies the
// values, which are in row-major order.
func (b *Builder) Frozen(name string, values []float64, shape ...int) *G.Node {
	node := b.declare(name, shape)
	switch size := max(node.Shape().TotalSize(), 1); {
	case b.err != nil:
	case len(values) != size:
		b.err = fmt.Errorf("%q has %d values, but its shape %v holds %d", name, len(values), shape, size)
	default:
		b.err = gorgonia.Store(node, values)
	}
	return node
}

func (b *Builder) declare(name string, shape []int) *G.Node {
	if err := b.check(name, shape); err != nil {
		// A usable node lets the build function go on to its end.
		b.err = cmp.Or(b.err, err)
		shape = slices.Clone(shape)
		for i := range shape {
			shape[i] = max(shape[i], 1)
		}
	}
	return gorgonia.NewVariable(b.graph, name, shape)
}

func (b *Builder) check(name string, shape []int) error {
	switch {
	case name == "" || name == inputName:
		return fmt.Errorf("a parameter cannot be named %q", name)
	case len(b.graph.ByName(name)) > 0:
		return fmt.Errorf("two nodes are named %q, and Gorgonia would merge them: to share a parameter, use its node twice", name)
	case len(shape) > 0 && slices.Min(shape) < 1:
		return fmt.Errorf("parameter %q has shape %v: every axis must be at least 1 long", name, shape)
	}
	room := maxSize
	for _, length := range shape {
		room /= length
	}
	if room == 0 {
		return fmt.Errorf("parameter %q has shape %v, which is more than %d numbers", name, shape, maxSize)
	}
	return nil
}
