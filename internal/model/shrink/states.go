package shrink

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Graph shrinks a bound graph, which it leaves unchanged. The result has the same outputs,
// up to rounding, and its input holds only the listed numbers of the original's.
//
// Each number is judged by itself, so a unit stays as long as any use needs it. A state stays if
// the outputs read it, or the next value of a state that stays does.
func Graph(g *ir.Graph) (small *ir.Graph, inputs []int) {
	for states := []int(nil); ; {
		needed, first := ir.Range(0, g.Outputs()), []float64(nil)
		for _, state := range states {
			needed, first = append(needed, g.Outputs()+state), append(first, g.First.Data[state])
		}
		small, inputs = step(&ir.Graph{Input: g.Input, Output: ir.Gather(g.Output, needed)})
		_, read := SplitInputs(g, inputs)
		if len(read) > len(states) {
			states = read
			continue
		}
		if small.States = len(states); small.States > 0 {
			small.First = ir.Constant(first)
		}
		return small, inputs
	}
}

// SplitInputs divides the list that [Graph] returns for g into a row's inputs, and states, counted from 0.
func SplitInputs(g *ir.Graph, list []int) (inputs, states []int) {
	count, _ := slices.BinarySearch(list, g.Inputs())
	for _, input := range list[count:] {
		states = append(states, input-g.Inputs())
	}
	return list[:count], states
}
