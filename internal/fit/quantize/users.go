package quantize

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// users lists the nodes that read each value, past any rearranging. Nil stands for the graph's caller.
type users map[*ir.Value][]*ir.Value

func usersOf(g *ir.Graph) users {
	u := users{}
	read := func(arg, user *ir.Value) {
		source, _, _ := integer.AsRearranged(arg)
		u[source] = append(u[source], user)
	}
	read(g.Output, nil)
	for _, v := range slices.Backward(ir.Order(g.Output)) {
		for _, arg := range v.Args {
			if u[v] != nil {
				read(arg, v)
			}
		}
	}
	return u
}

// allAre reports whether only nodes of some kind read a value.
func (u users) allAre(v *ir.Value, kind func(user *ir.Value) bool) bool {
	return !slices.ContainsFunc(u[v], func(user *ir.Value) bool { return user == nil || !kind(user) })
}

// only returns the one node that reads a value, or nil.
func (u users) only(v *ir.Value) *ir.Value {
	if len(u[v]) != 1 {
		return nil
	}
	return u[v][0]
}

// tabulated has the activations that are smooth enough for a table of levels. Each is flat, to half a level,
// outside its span.
var tabulated = map[ir.Function]span{
	ir.ReLU: {Low: 0, High: math.Inf(1)}, ir.Softplus: {Low: -6, High: math.Inf(1)}, ir.Tanh: {Low: -3, High: 3}, ir.Sigmoid: {Low: -6, High: 6},
}

func isTabulated(v *ir.Value) bool {
	_, ok := tabulated[v.Function]
	return ok && v.Op == ir.OpUnary
}

// takeLevels reports whether levels serve all that follows a value, up to the next layers or the outputs.
// A layer's own sums are finer than levels, so the outputs take those as they are.
func (u users) takeLevels(v *ir.Value) bool {
	for _, user := range u[v] {
		switch {
		case user == nil && v.Op != ir.OpLayer, user != nil && user.Op == ir.OpLayer:
		case user == nil || user.Op != ir.OpPool && !isTabulated(user) || !u.takeLevels(user):
			return false
		}
	}
	return true
}

// activation returns the one that alone follows a layer, before or after taking maxima, or nil.
func (u users) activation(v *ir.Value) *ir.Value {
	for v = u.only(v); v != nil && v.Op == ir.OpPool && v.Function == ir.Max; {
		v = u.only(v)
	}
	if v == nil || !isTabulated(v) {
		return nil
	}
	return v
}
