package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// site is a node that multiplies by a constant or looks up in one, with what directly follows it: each
// unit times a scale, plus a shift. That takes in its bias and any batch norm.
type site struct {
	node, last     *ir.Value
	arg            int // the constant
	name           string
	shape          []int
	units          int
	unitOf         func(output int) int
	leadsInto      func(weight int) int
	scales, shifts []float64 // the shifts are nil if there is no bias
}

func asSite(v *ir.Value) *site {
	s, d := &site{node: v, last: v, arg: 1}, v.Dims
	l, isProduct := analysis.AsLayer(v)
	switch w := v.Window; {
	case v.Op == ir.OpConvolution:
		s.units = v.Size / w.Places()
		s.shape = []int{s.units, w.Channels, w.Kernel[0], w.Kernel[1]}
		s.unitOf, s.leadsInto = func(i int) int { return i / w.Places() }, func(i int) int { return i / w.Channels / w.Taps() }
	case v.Op == ir.OpLookup:
		s.shape = []int{d.K, d.N}
	case isProduct && (l.Arg == 0 || d.Batch > 1):
		s.arg, s.shape = l.Arg, []int{l.Weights().Size}
	case isProduct && d.TransB:
		s.units, s.shape, s.unitOf, s.leadsInto = d.N, []int{d.N, d.K}, func(i int) int { return i % d.N }, func(i int) int { return i / d.K }
	case isProduct:
		s.units, s.shape, s.unitOf = d.N, []int{d.K, d.N}, func(i int) int { return i % d.N }
		s.leadsInto = s.unitOf
	default:
		return nil
	}
	s.scales = slices.Repeat([]float64{1}, s.units)
	return s
}

func (s *site) weights() *ir.Value { return s.node.Args[s.arg] }

// byUnit returns a constant's number for each unit, or nil if it has none.
func (s *site) byUnit(constant *ir.Value) []float64 {
	if constant.Op != ir.OpConstant {
		return nil
	}
	numbers := make([]float64, s.units)
	for i, number := range constant.Data {
		numbers[s.unitOf(i)] = number
	}
	const mask = 1e9 // from here on, a number switches something off
	for i, number := range constant.Data {
		if number != numbers[s.unitOf(i)] || !(max(number, -number) < mask) {
			return nil
		}
	}
	return numbers
}

// absorb takes in the only user of the site's last node, if that is affine in each unit.
func (s *site) absorb(user *ir.Value, mayScale bool) bool {
	scales, shifts := slices.Repeat([]float64{1}, s.units), make([]float64, s.units)
	other := user.Args[len(user.Args)-1]
	if other == s.last {
		other = user.Args[0]
	}
	switch f := user.Function; {
	case user.Op == ir.OpAffine:
		scales, shifts = slices.Repeat([]float64{user.Scale}, s.units), slices.Repeat([]float64{user.Shift}, s.units)
	case user.Op == ir.OpBinary && f == ir.Add:
		shifts = s.byUnit(other)
	case user.Op == ir.OpBinary && f == ir.Mul:
		scales = s.byUnit(other)
	default:
		return false
	}
	if scales == nil || shifts == nil || !mayScale && slices.ContainsFunc(scales, func(scale float64) bool { return scale != 1 }) {
		return false
	}
	if s.shifts == nil && slices.ContainsFunc(shifts, func(shift float64) bool { return shift != 0 }) {
		s.shifts = make([]float64, s.units)
	}
	for unit, scale := range scales {
		if s.scales[unit] *= scale; s.shifts != nil {
			s.shifts[unit] = s.shifts[unit]*scale + shifts[unit]
		}
	}
	s.last = user
	return true
}

func findSites(order []*ir.Value, names map[*ir.Value]string) (sites []*site) {
	uses, user, sharers := ir.Uses(order), map[*ir.Value]*ir.Value{}, map[string]int{}
	for _, v := range order {
		for _, arg := range v.Args {
			user[arg] = v
		}
		if s := asSite(v); s != nil && names[s.weights()] != "" {
			s.name = strings.ToValidUTF8(names[s.weights()], "?")
			sites = append(sites, s)
			sharers[s.name]++
		}
	}
	for _, s := range sites {
		for s.units > 0 && uses[s.last] == 1 {
			if !s.absorb(user[s.last], sharers[s.name] == 1) {
				break
			}
		}
	}
	return sites
}

// lifter makes the parameters.
type lifter struct {
	Net
	byName map[string][]int // the parameters that stem from one tensor
}

// lift makes parameters of the matrices, filters and tables of a graph, and of their biases. Every other
// constant stays one, and so does one that has no name.
func lift(g *ir.Graph, names map[*ir.Value]string) (*Net, error) {
	l := &lifter{Net{Graph: &ir.Graph{Input: g.Input}}, map[string][]int{}}
	sites := findSites(ir.Order(g.Output), names)
	// The uses of one tensor come together and the fullest first, so that the others can be parts of it.
	first, sorted := map[string]int{}, slices.Clone(sites)
	for k, s := range slices.Backward(sites) {
		first[s.name] = k
	}
	slices.SortStableFunc(sorted, func(a, b *site) int {
		return cmp.Or(first[a.name]-first[b.name], b.weights().Size-a.weights().Size)
	})
	weights, biases, within, ending := map[*site]*ir.Value{}, map[*site]*ir.Value{}, map[*ir.Value]*site{}, map[*ir.Value]*site{}
	for _, s := range sorted {
		values := s.weights().Data
		if slices.ContainsFunc(s.scales, func(scale float64) bool { return scale != 1 }) {
			values = slices.Clone(values)
			for i := range values {
				values[i] *= s.scales[s.leadsInto(i)]
			}
		}
		weights[s], within[s.node], ending[s.last] = l.parameter(s.name, false, values, s.shape), s, s
	}
	for _, s := range sites {
		if s.shifts != nil {
			biases[s] = l.parameter(biasName(s.name), true, s.shifts, []int{s.units})
		}
	}
	for k, values := range l.Values {
		if !ir.Finite(values...) {
			return nil, fmt.Errorf("%.80q holds NaN or an infinite number", l.Graph.Parameters[k].Name)
		}
	}
	layers := map[*site]*ir.Value{}
	l.Graph.Output = ir.Rewrite(g.Output, func(v *ir.Value, args []*ir.Value) *ir.Value {
		if s := within[v]; s != nil {
			args[s.arg] = weights[s]
			layers[s] = v.With(args)
		}
		s := ending[v]
		switch {
		case s == nil:
			return v.With(args)
		case biases[s] == nil:
			return layers[s]
		}
		index := make([]int, v.Size)
		for i := range index {
			index[i] = s.unitOf(i)
		}
		return ir.Binary(ir.Add, layers[s], ir.Gather(biases[s], index))
	})
	return &l.Net, nil
}

func biasName(weights string) string {
	if stem, ok := strings.CutSuffix(weights, "weight"); ok {
		return stem + "bias"
	}
	return weights + ".bias"
}

// parameter returns some values as a new parameter, unless one from the same tensor has them all. So the steps of a
// recurrent net share theirs, also where shrinking has left a step only a part.
func (l *lifter) parameter(name string, bias bool, values []float64, shape []int) *ir.Value {
	const mostCompared = 8 // which bounds the time
	kin := l.byName[name]
	kin = kin[:min(len(kin), mostCompared)]
	for _, k := range kin {
		if p := l.Graph.Parameters[k]; p.Bias == bias && slices.Equal(l.Values[k], values) {
			return p.Value
		}
	}
	for _, k := range kin {
		if index := placesIn(l.Values[k], values); index != nil && l.Graph.Parameters[k].Bias == bias {
			return ir.Gather(l.Graph.Parameters[k].Value, index)
		}
	}
	own := name
	for count := len(l.byName[name]) + 1; len(l.byName[own]) > 0; count++ {
		own = fmt.Sprintf("%s#%d", name, count)
	}
	if l.byName[own] = []int{len(l.Values)}; own != name {
		l.byName[name] = append(l.byName[name], len(l.Values))
	}
	l.Values = append(l.Values, values)
	return l.Graph.AddParameter(own, bias, shape...)
}

// placesIn returns where a whole has each of some numbers, or nil if it lacks one.
func placesIn(whole, numbers []float64) []int {
	places := make(map[float64]int, len(whole))
	for place, number := range whole {
		places[number] = place
	}
	places[0] = ir.Nowhere
	index := make([]int, len(numbers))
	for i, number := range numbers {
		place, ok := places[number]
		if index[i] = place; !ok {
			return nil
		}
	}
	return index
}
