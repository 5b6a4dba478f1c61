// Package plan turns the function of one row into a program that gives outputs, and
// the factors of their Jacobian, for blocks of rows.
package plan

import (
	"sync"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/network"
)

// Parameter is a learnable node, and its place in the flat parameter vector, where
// all weights come before all biases.
type Parameter struct {
	Name  string
	Bias  bool
	Start []float64 // the value that the node came with, or nil
	Node  *G.Node

	// Compile sets the rest.
	Shape        []int
	Offset, Size int
	FanIn        int // how many of its entries add up in one unit
	value        *ir.Value
}

// Program is a compiled model. It is safe for concurrent use.
//
// Its fields are unexported because graph.Model is defined as a Program.
type Program struct {
	input, output   *ir.Value
	inputs, outputs int
	parameters      []Parameter
	size, weights   int
	linear, wrapped bool
	rows            int // in a block
	batch           int // rows in one call of a user's op

	layers []network.Design

	forward    *ir.Schedule
	derivative *derivative

	pullback, curvature func() (*rowSum, error) // made on first use

	// A user's op need not be safe for concurrent use, so a program that has one
	// runs one block at a time.
	turn sync.Mutex
}

// BlockRows returns the number of rows in a block.
func (p *Program) BlockRows() int { return p.rows }

// RowSize returns how many numbers a row's forward pass holds at once.
func (p *Program) RowSize() int { return p.forward.RowSize() }

// Inputs returns the width of a row.
func (p *Program) Inputs() int { return p.inputs }

// Outputs returns the number of outputs for each row.
func (p *Program) Outputs() int { return p.outputs }

// Size returns the length of the parameter vector.
func (p *Program) Size() int { return p.size }

// Weights returns how many of the parameters are weights.
func (p *Program) Weights() int { return p.weights }

// Parameters returns the parameters in the order of the vector.
func (p *Program) Parameters() []Parameter { return p.parameters }

// Linear reports whether the model is uW or uW + b, with W stored input by input.
func (p *Program) Linear() bool { return p.linear }

// Wrapped reports whether the parameters' nodes belong to a graph of the user's.
func (p *Program) Wrapped() bool { return p.wrapped }

// Layers returns the architecture of a ready-made model, and nil for any other.
func (p *Program) Layers() []network.Design { return p.layers }

// SetLayers records the architecture, before the program is shared.
func (p *Program) SetLayers(layers []network.Design) { p.layers = layers }

// HasUsersOp reports whether the program runs an op that is not Gorgonia's.
func (p *Program) HasUsersOp() bool { return len(p.forward.Externals) > 0 }

// Layout describes the factors of the Jacobian.
func (p *Program) Layout() *Layout { return &p.derivative.layout }

func (p *Program) variables() []*ir.Value {
	values := make([]*ir.Value, len(p.parameters))
	for i, parameter := range p.parameters {
		values[i] = parameter.value
	}
	return values
}

// byValue finds a parameter from its variable.
func (p *Program) byValue() map[*ir.Value]*Parameter {
	found := map[*ir.Value]*Parameter{}
	for i := range p.parameters {
		found[p.parameters[i].value] = &p.parameters[i]
	}
	return found
}
