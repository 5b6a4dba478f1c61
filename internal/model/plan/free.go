package plan

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/tiled"
)

// FreeParameters counts the biases that the outputs still depend on, given the weights that are 0 in x.
// That of a constant unit is not among them, since it merges with those after it.
func (p *Program) FreeParameters(x []float64) (int, error) {
	g := p.source.Graph
	if p.linear || g.Size == g.Weights {
		return g.Size - g.Weights, nil
	}
	alive := make([]bool, g.Size)
	for i := range alive {
		alive[i] = i >= g.Weights || x[i] != 0
	}
	for states := []int(nil); ; { // A state counts if an output reads it, or another that counts.
		outputs := ir.Range(0, g.Outputs())
		for _, state := range states {
			outputs = append(outputs, g.Outputs()+state)
		}
		needed := *g
		if needed.Output = ir.Gather(g.Output, outputs); states != nil {
			needed.Output = ir.Join(needed.Output, ir.Gather(g.First, states))
		}
		program, err := tiled.Compile(&needed, p.takeTurn)
		if err != nil {
			return 0, err
		}
		parameters, inputs := program.Remaining(alive)
		read := analysis.Marked(inputs[min(g.Inputs(), len(inputs)):])
		if slices.Equal(read, states) {
			return len(analysis.Marked(parameters[g.Weights:])), nil
		}
		states = read
	}
}
