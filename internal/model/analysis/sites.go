package analysis

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Site is a layer whose matrix is a run of a parameter's entries, so that its
// columns of J have factors.
type Site struct {
	Layer
	Parameter  *ir.Parameter
	First      int // entry of the parameter
	Transposed bool
}

// Sites returns the layers that are worth keeping in factors, for so many outputs. A
// parameter used many times, as a small filter is, takes less room as plain columns.
func Sites(g *ir.Graph, output *ir.Value, outputs int) []Site {
	var found []Site
	uses, room := map[*ir.Parameter]int{}, map[*ir.Parameter]int{}
	parameters := g.ByValue()
	for _, v := range ir.Order(output) {
		if l, ok := AsLayer(v); ok && v.Dims.Batch == 1 {
			if s, ok := asSite(l, parameters); ok {
				found = append(found, s)
				uses[s.Parameter] += s.Vectors
				room[s.Parameter] += s.Vectors * (s.In + s.Out*outputs)
			}
		}
	}
	return slices.DeleteFunc(found, func(s Site) bool {
		return uses[s.Parameter] > 1 && room[s.Parameter] >= s.Parameter.Size*outputs
	})
}

func asSite(l Layer, parameters map[*ir.Value]*ir.Parameter) (Site, bool) {
	matrix := l.Weights()
	if parameter := parameters[matrix]; parameter != nil {
		d := l.Value.Dims
		transposed := l.Arg == 1 && d.TransB || l.Arg == 0 && !d.TransA
		return Site{l, parameter, 0, transposed && l.In > 1 && l.Out > 1}, true
	}
	if matrix.Op != ir.OpGather || parameters[matrix.Args[0]] == nil {
		return Site{}, false
	}
	index := matrix.Indices[0]
	straight, transposed := index[0] != ir.Nowhere, index[0] != ir.Nowhere
	for j := range l.In {
		for k := range l.Out {
			at, _, _ := l.Locate(0, j, k)
			straight = straight && index[at] == index[0]+j*l.Out+k
			transposed = transposed && index[at] == index[0]+k*l.In+j
		}
	}
	return Site{l, parameters[matrix.Args[0]], index[0], !straight}, straight || transposed
}

// Vector returns one vector's activations, and its part of the product's cotangent.
func (s Site) Vector(index int, cotangent *ir.Value) (activations, sensitivities *ir.Value) {
	if s.Vectors == 1 {
		return s.Activations(), cotangent
	}
	from, to := make([]int, s.In), make([]int, s.Out)
	for j := range from {
		_, from[j], _ = s.Locate(index, j, 0)
	}
	for k := range to {
		_, _, to[k] = s.Locate(index, 0, k)
	}
	return ir.Gather(s.Activations(), from), ir.Gather(cotangent, to)
}
