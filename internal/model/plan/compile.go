package plan

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/tiled"
)

// Compile differentiates a graph, and checks the result.
func Compile(source Source) (*Program, error) {
	if len(source.Graph.Parameters) == 0 {
		return nil, errors.New("the model has no parameters: declare weights or biases")
	}
	if source.Graph.States > 0 {
		return compileLoop(source)
	}
	p, err := build(source)
	if err != nil {
		return nil, err
	}
	if err := p.checkAllAreUsed(); err != nil {
		return nil, err
	}
	p.linear, p.fanIns = analysis.IsLinear(p.graph), analysis.FanIns(p.graph)
	return p, p.checkAtRandom()
}

func build(source Source) (*Program, error) {
	g := *source.Graph
	g.Output = ir.Expand(g.Output)
	p := &Program{source: source, graph: &g, inputs: g.Input.Size, outputs: g.Output.Size, forward: exec.NewSchedule(nil, g.Output)}
	p.tiled = sync.OnceValues(func() (*tiled.Program, error) { return tiled.Compile(source.Graph, p.takeTurn) })
	return p.withDerivatives()
}

func (p *Program) withDerivatives() (_ *Program, err error) {
	if p.derivative, err = p.differentiate(p.graph.Output); err != nil {
		return nil, err
	}
	p.rows = blockRows(p.derivative)
	p.pullback, p.curvature = sync.OnceValues(p.newPullback), sync.OnceValues(p.newCurvature)
	return p, nil
}

func (p *Program) checkAllAreUsed() error {
	for _, parameter := range p.graph.Parameters {
		isItsUse := func(use Use) bool {
			return use.Offset >= parameter.Offset && use.Offset < parameter.Offset+parameter.Size
		}
		switch {
		case slices.ContainsFunc(p.Layout().Uses, isItsUse):
		case slices.Contains(ir.Order(p.graph.Output), parameter.Value):
			return fmt.Errorf("parameter %q reaches the output only through ops with no slope, such as Sign, Floor or a comparison: "+
				"use a smooth op such as Tanh, or freeze the parameter", parameter.Name)
		default:
			return fmt.Errorf("parameter %q never reaches the output: use it, or leave it out", parameter.Name)
		}
	}
	return nil
}

// blockRows is long enough for the vector kernels, and short enough to bound a worker's memory.
func blockRows(d *derivative) int {
	const budget = 4 << 20 // numbers
	rows := 256
	for rows > 1 && rows*(d.schedule.RowSize()+d.layout.Activations+d.layout.Sensitivities) > budget {
		rows /= 2
	}
	return rows
}
