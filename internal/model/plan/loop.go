package plan

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// compileLoop compiles a recurrent graph. Only a [Simulator] runs it, through its body.
func compileLoop(source Source) (*Program, error) {
	body, err := Compile(Source{Graph: bodyOf(source.Graph), Batch: source.Batch})
	if err != nil {
		return nil, err
	}
	g := *source.Graph
	g.Output = ir.Expand(g.Output)
	return &Program{
		source: source, graph: &g, inputs: g.Inputs(), outputs: g.Outputs(), fanIns: analysis.FanIns(&g), body: body,
		rows: body.rows, forward: body.forward, derivative: body.derivative,
	}, nil
}

// bodyOf returns one step as an ordinary graph. Its row is the inputs, a state s, and a flag that is 1 at a
// record's first step. It takes the state to be s + flag·first + δ, where δ is a last parameter that is
// always 0. So its Jacobian has the slopes of the first state too, and in δ's columns those by the state.
func bodyOf(g *ir.Graph) *ir.Graph {
	body := &ir.Graph{Input: ir.Variable(g.Input.Size+1, true), Parameters: slices.Clone(g.Parameters), Size: g.Size, Weights: g.Weights}
	state := ir.Binary(ir.Add, ir.Gather(body.Input, ir.Range(g.Inputs(), g.States)), body.AddParameter("the loop's state", true, g.States))
	if number, ok := g.First.Uniform(); !ok || number != 0 {
		flag := ir.Gather(body.Input, slices.Repeat([]int{g.Input.Size}, g.States))
		state = ir.Binary(ir.Add, state, ir.Binary(ir.Mul, flag, g.First))
	}
	body.Output = ir.Rewrite(g.Output, func(v *ir.Value, args []*ir.Value) *ir.Value {
		if v.Op != ir.OpGather || v.Args[0] != g.Input {
			if v == g.Input {
				return ir.Join(ir.Gather(body.Input, ir.Range(0, g.Inputs())), state)
			}
			return v.With(args)
		}
		if slices.Max(v.Indices[0]) < g.Inputs() { // so that nothing is differentiated towards the inputs
			return ir.Gather(body.Input, v.Indices[0])
		}
		return v.With(args)
	})
	return body
}

// States returns how many numbers each row hands to the next.
func (p *Program) States() int { return p.Graph().States }

// LearnsFirstState reports whether a recurrent model's first state depends on its parameters.
func (p *Program) LearnsFirstState() bool {
	return slices.ContainsFunc(ir.Order(p.graph.First), func(v *ir.Value) bool { return v.Op == ir.OpVariable })
}

// firstState returns the state at which a record starts.
func (p *Program) firstState(x []float64) ([]float64, error) {
	first := ir.Expand(p.graph.First)
	machine := exec.NewSchedule(nil, first).NewMachine()
	for _, parameter := range p.graph.Parameters {
		machine.Bind(parameter.Value, x[parameter.Offset:][:parameter.Size])
	}
	err := machine.Run()
	return machine.Block(first).Data, err
}
