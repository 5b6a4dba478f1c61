package plan

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// layer is a product of a shared matrix and one that has rows, seen from the shared
// side: each of several vectors of activations is multiplied by an in×out matrix.
type layer struct {
	ir.Edge          // the shared operand
	vectors, in, out int
}

func asLayer(v *ir.Value) (layer, bool) {
	switch d := v.Dims; {
	case v.Op != ir.OpProduct || v.Args[0].PerRow == v.Args[1].PerRow:
		return layer{}, false
	case v.Args[0].PerRow:
		return layer{ir.Edge{Value: v, Arg: 1}, d.Batch * d.M, d.K, d.N}, true
	default:
		return layer{ir.Edge{Value: v, Arg: 0}, d.Batch * d.N, d.K, d.M}, true
	}
}

func (l layer) weights() *ir.Value { return l.Value.Args[l.Arg] }

func (l layer) activations() *ir.Value { return l.Value.Args[1-l.Arg] }

// locate returns where the operands and the result keep the term that takes
// activation j of a vector to unit k.
func (l layer) locate(vector, j, k int) (weight, activation, unit int) {
	d := l.Value.Dims
	if l.Arg == 1 {
		batch, i := vector/d.M, vector%d.M
		return d.Right(batch, j, k), d.Left(batch, i, j), d.Out(batch, i, k)
	}
	batch, i := vector/d.N, vector%d.N
	return d.Left(batch, k, j), d.Right(batch, j, i), d.Out(batch, k, i)
}

// site is a layer whose matrix is a run of a parameter's entries, so that its
// columns of J have factors.
type site struct {
	layer
	parameter  *Parameter
	first      int // entry of the parameter
	transposed bool
}

// sites returns the layers that are worth keeping in factors, for so many outputs. A
// parameter used many times, as a small filter is, takes less room as plain columns.
func (p *Program) sites(output *ir.Value, outputs int) []site {
	var found []site
	uses, room := map[*Parameter]int{}, map[*Parameter]int{}
	parameters := p.byValue()
	for _, v := range ir.Order(output) {
		if l, ok := asLayer(v); ok && v.Dims.Batch == 1 {
			if s, ok := asSite(l, parameters); ok {
				found = append(found, s)
				uses[s.parameter] += s.vectors
				room[s.parameter] += s.vectors * (s.in + s.out*outputs)
			}
		}
	}
	return slices.DeleteFunc(found, func(s site) bool {
		return uses[s.parameter] > 1 && room[s.parameter] >= s.parameter.Size*outputs
	})
}

func asSite(l layer, parameters map[*ir.Value]*Parameter) (site, bool) {
	matrix := l.weights()
	if parameter := parameters[matrix]; parameter != nil {
		d := l.Value.Dims
		transposed := l.Arg == 1 && d.TransB || l.Arg == 0 && !d.TransA
		return site{l, parameter, 0, transposed && l.in > 1 && l.out > 1}, true
	}
	if matrix.Op != ir.OpGather || parameters[matrix.Args[0]] == nil {
		return site{}, false
	}
	index := matrix.Indices[0]
	straight, transposed := index[0] != ir.Nowhere, index[0] != ir.Nowhere
	for j := range l.in {
		for k := range l.out {
			at, _, _ := l.locate(0, j, k)
			straight = straight && index[at] == index[0]+j*l.out+k
			transposed = transposed && index[at] == index[0]+k*l.in+j
		}
	}
	return site{l, parameters[matrix.Args[0]], index[0], !straight}, straight || transposed
}

// vector returns one vector's activations, and its part of the product's cotangent.
func (s site) vector(index int, cotangent *ir.Value) (activations, sensitivities *ir.Value) {
	if s.vectors == 1 {
		return s.activations(), cotangent
	}
	from, to := make([]int, s.in), make([]int, s.out)
	for j := range from {
		_, from[j], _ = s.locate(index, j, 0)
	}
	for k := range to {
		_, _, to[k] = s.locate(index, 0, k)
	}
	return ir.Gather(s.activations(), from), ir.Gather(cotangent, to)
}

// reverse differentiates down to the sites, and to the parameters by every other way.
func (p *Program) reverse(output, seed *ir.Value, sites []site) (map[*ir.Value]*ir.Value, error) {
	cut := map[ir.Edge]bool{}
	for _, s := range sites {
		cut[s.Edge] = true
	}
	return ir.Reverse(output, seed, p.variables(), cut)
}
