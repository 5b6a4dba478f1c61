// Package plan compiles a graph for training: into a program that gives outputs, and the
// factors of their Jacobian, for blocks of rows.
package plan

import (
	"sync"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/tiled"
)

// Source is a model as it was declared.
type Source struct {
	Graph *ir.Graph
	// Starts has, for each parameter, the value that it came with, or nil.
	Starts [][]float64
	// Batch is the number of rows in one call of a user's op.
	Batch int
	// WriteBack gives a parameter vector to the user's own nodes. It is nil if there are none.
	WriteBack func(x []float64) error
	// Origin is nil unless the Starts are those of a trained model.
	Origin *Origin
}

// Program is a compiled model. It is safe for concurrent use.
//
// Its fields are unexported because graph.Model is defined as a Program.
type Program struct {
	source          Source
	graph           *ir.Graph // in primitives
	inputs, outputs int
	linear          bool
	fanIns          map[*ir.Value]int
	rows            int // in a block

	// body is one step of a recurrent model, or nil. Such a model has its schedules, and runs only through a [Simulator].
	body *Program

	forward    *exec.Schedule
	derivative *derivative
	chosen     []bool // the parameters that it differentiates, or nil for all

	pullback, curvature func() (*rowSum, error) // made on first use
	tiled               func() (*tiled.Program, error)

	// A user's op need not be safe for concurrent use, so a program that has one
	// runs one block at a time.
	turn sync.Mutex
}

// Source returns what was compiled.
func (p *Program) Source() Source { return p.source }

// Graph returns the model in primitives, which is what package analysis reads. It is
// empty for the zero Program.
func (p *Program) Graph() *ir.Graph {
	if p.graph == nil {
		return new(ir.Graph)
	}
	return p.graph
}

// BlockRows returns the number of rows in a block.
func (p *Program) BlockRows() int { return p.rows }

// RowCost returns about what a row's forward pass takes, in multiply-adds.
func (p *Program) RowCost() float64 {
	const copying = 32 // what it costs to lay out a number of a convolution's patches, or of a pool's windows
	cost := max(float64(p.Size()), ir.CostOf(p.graph).MultiplyAdds) + float64(p.forward.RowSize())
	for _, v := range ir.Order(p.source.Graph.Output) {
		if w := v.Window; v.Op == ir.OpConvolution || v.Op == ir.OpPool {
			cost += copying * float64(w.Places()) * float64(w.Channels*w.Taps())
		}
	}
	return cost
}

// Inputs returns the width of a row.
func (p *Program) Inputs() int { return p.inputs }

// Outputs returns the number of outputs for each row.
func (p *Program) Outputs() int { return p.outputs }

// Size returns the length of the parameter vector.
func (p *Program) Size() int { return p.Graph().Size }

// Weights returns how many of the parameters are weights.
func (p *Program) Weights() int { return p.Graph().Weights }

// Parameters returns the parameters in the order of the vector.
func (p *Program) Parameters() []ir.Parameter { return p.Graph().Parameters }

// FanIn returns how many of a parameter's entries add up in one unit.
func (p *Program) FanIn(parameter ir.Parameter) int { return p.fanIns[parameter.Value] }

// Linear reports whether the model is uW or uW + b, with W stored input by input.
func (p *Program) Linear() bool { return p.linear }

// Wrapped reports whether the parameters' nodes belong to a graph of the user's.
func (p *Program) Wrapped() bool { return p.source.WriteBack != nil }

// HasUsersOp reports whether the program runs an op that is not Gorgonia's.
func (p *Program) HasUsersOp() bool { return len(p.forward.Externals) > 0 }

// Layout describes the factors of the Jacobian.
func (p *Program) Layout() *Layout { return &p.derivative.layout }

// Tiled returns the graph as the float32 executor takes it.
func (p *Program) Tiled() (*tiled.Program, error) { return p.tiled() }

// Link is a layer of [Program.Chain].
type Link = analysis.Link

// Chain is [analysis.Chain].
func (p *Program) Chain() []Link { return analysis.Chain(p.graph) }

// HiddenUnits is [analysis.HiddenUnits].
func (p *Program) HiddenUnits() []analysis.HiddenUnit { return analysis.HiddenUnits(p.graph) }

// InputWeights is [analysis.InputWeights].
func (p *Program) InputWeights() ([][]int, error) { return analysis.InputWeights(p.graph) }

// OutputFreedom is [analysis.OutputFreedom].
func (p *Program) OutputFreedom() (scales, shifts bool) { return analysis.OutputFreedom(p.graph) }

// IndexInputs is [analysis.IndexInputs].
func (p *Program) IndexInputs() []int { return analysis.IndexInputs(p.source.Graph) }

// CanNarrow reports whether [Program.Narrow] would save work, as it does for the filters of a convolution.
func (p *Program) CanNarrow() bool { return p.derivative.canNarrow && !p.HasUsersOp() && p.body == nil }

// Narrow returns the same program, whose derivatives are right only for the chosen parameters.
func (p *Program) Narrow(chosen []bool) (*Program, error) {
	return (&Program{source: p.source, graph: p.graph, inputs: p.inputs, outputs: p.outputs, forward: p.forward, chosen: chosen}).withDerivatives()
}
