package analysis

import "github.com/proxscore/proxscore/internal/model/ir"

// IndexInputs lists the inputs that pick rows of a table. Scaling one would make it pick another.
// The graph must be as it was declared, since primitives have no lookup.
func IndexInputs(g *ir.Graph) []int {
	order, isIndex := ir.Order(g.Output), make([]bool, g.Input.Size)
	var indices []*ir.Value
	for _, v := range order {
		if v.Op == ir.OpLookup || v.Op == ir.OpEmbedding {
			indices = append(indices, v.Args[0])
		}
	}
	inputs := labels{g.Input: ir.Range(0, g.Input.Size)}
	for _, v := range ir.Order(indices...) {
		inputs.carry(v, mix)
	}
	for _, v := range indices {
		for _, input := range inputs[v] {
			if input >= 0 {
				isIndex[input] = true
			}
		}
	}
	return Marked(isIndex)
}
