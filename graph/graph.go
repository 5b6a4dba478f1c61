// Package graph declares a model M(u;x) as a Gorgonia expression graph, and
// checks, compiles and runs it. [New] builds a graph, and [Wrap] takes one that exists.
//
// The input u has one row for each sample. All learnable values form one flat
// vector x: first the weights, which a penalty acts on, then the biases, which
// it leaves free. A Model does not change when it is fitted, so one Model serves
// any number of fits.
//
// A graph either gets the right per-sample Jacobians, or is refused with an error that
// names the node and a remedy. Refused are ops that mix rows or draw random numbers,
// nodes that Gorgonia may have merged, parameters that do not move the output, and
// an op of the user's whose gradient does not match finite differences.
package graph

import (
	"errors"
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/gorgonia"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// builderRows only marks the row axis: the compiled model takes any number of rows.
// A prime makes a reshape that cuts through the rows fail.
const builderRows = 7

const inputName = "proxscore/input"

// maxSize bounds the inputs and each parameter. Running out of memory cannot be
// recovered from, so a mistyped size has to be refused before it is allocated.
const maxSize = 1 << 30

// New declares a model whose rows have the given number of inputs.
//
// The function build gets the input u, a float64 matrix of b.Rows() rows, and returns
// the output. For classification the outputs are logits. It may use gorgonia.Must,
// because a panic comes back as an error. It must not call New.
//
// Only the weights and biases that b declares are trained: any other node with a
// value is a constant.
func New(inputs int, build func(b *Builder, u *G.Node) (*G.Node, error)) (*Model, error) {
	if inputs < 1 || inputs > maxSize {
		return nil, fmt.Errorf("a model needs from 1 to %d inputs, not %d", maxSize, inputs)
	}
	if build == nil {
		return nil, errors.New("the function that builds the model is nil")
	}
	return declare(false, func() (g gorgonia.Model, err error) {
		gorgonia.Declaring.Lock()
		defer gorgonia.Declaring.Unlock()
		b := &Builder{graph: G.NewGraph()}
		defer func() {
			if b.err != nil {
				_ = recover() // A bad parameter is the cause of any panic that follows it.
				err = b.err
			}
		}()
		g.Input = gorgonia.NewVariable(b.graph, inputName, []int{builderRows, inputs})
		g.Output, err = build(b, g.Input)
		g.Weights, g.Biases, g.Loops = b.weights, b.biases, b.loops
		return g, err
	})
}

// declare compiles the graph that a function gives.
func declare(wrapped bool, give func() (gorgonia.Model, error)) (model *Model, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			model, err = nil, fmt.Errorf("declaring the model: %w", err)
		}
	}()
	g, err := give()
	switch {
	case err != nil:
		return nil, err
	case g.Output == nil:
		return nil, errors.New("the output is nil")
	case g.Output.Graph() != g.Input.Graph():
		return nil, errors.New("the output does not depend on the input: it is not in the input's graph")
	}
	source := plan.Source{Batch: g.Rows()}
	for _, p := range g.Parameters() {
		start, err := p.Values()
		if err != nil {
			return nil, err
		}
		source.Starts = append(source.Starts, start)
	}
	if source.Graph, err = g.Lower(); err != nil {
		return nil, err
	}
	if wrapped {
		source.WriteBack = g.Store
	}
	program, err := plan.Compile(source)
	return (*Model)(program), err
}
