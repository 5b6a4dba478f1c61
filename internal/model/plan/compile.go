package plan

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/gorgonia"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Graph is what to compile.
type Graph struct {
	Input, Output *G.Node
	RowAxis       int // of the input, or gorgonia.NoRowAxis
	Parameters    []Parameter
	Wrapped       bool
}

// Compile translates a graph, differentiates it and checks the result.
func Compile(g Graph) (*Program, error) {
	p := &Program{wrapped: g.Wrapped}
	p.place(g.Parameters)
	nodes := make(G.Nodes, len(p.parameters))
	for i, parameter := range p.parameters {
		nodes[i] = parameter.Node
	}
	f, err := gorgonia.Graph(g.Input, g.RowAxis, g.Output, nodes)
	if err != nil {
		return nil, err
	}
	if len(nodes) == 0 {
		return nil, errors.New("the model has no parameters: declare weights or biases")
	}
	if err := p.build(f); err != nil {
		return nil, err
	}
	if err := p.checkAllAreUsed(); err != nil {
		return nil, err
	}
	p.linear = p.isLinear()
	p.findFanIns()
	return p, p.checkAtRandom()
}

// build completes a program whose parameters have their places.
func (p *Program) build(f *gorgonia.Function) (err error) {
	p.input, p.output, p.inputs, p.outputs, p.batch = f.Input, f.Output, f.Input.Size, f.Output.Size, f.Batch
	for i, value := range f.Parameters {
		p.parameters[i].value = value
	}
	p.forward = ir.NewSchedule(nil, p.output)
	if p.derivative, err = p.differentiate(p.output); err != nil {
		return err
	}
	p.rows = blockRows(p.derivative)
	p.pullback, p.curvature = sync.OnceValues(p.newPullback), sync.OnceValues(p.newCurvature)
	return nil
}

func (p *Program) place(declared []Parameter) {
	for _, bias := range []bool{false, true} {
		p.weights = p.size
		for _, parameter := range declared {
			if parameter.Bias == bias {
				parameter.Shape, parameter.Offset, parameter.Size = append([]int{}, parameter.Node.Shape()...), p.size, 1
				for _, length := range parameter.Shape {
					parameter.Size *= length
				}
				p.parameters = append(p.parameters, parameter)
				p.size += parameter.Size
			}
		}
	}
}

func (p *Program) checkAllAreUsed() error {
	for _, parameter := range p.parameters {
		isItsUse := func(use Use) bool {
			return use.Offset >= parameter.Offset && use.Offset < parameter.Offset+parameter.Size
		}
		switch {
		case slices.ContainsFunc(p.Layout().Uses, isItsUse):
		case slices.Contains(ir.Order(p.output), parameter.value):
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
