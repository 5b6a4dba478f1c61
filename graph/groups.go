package graph

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Grouping is a way to form groups of weights. Where it takes the names of weights,
// no names means all.
type Grouping struct {
	name   string
	groups func(*ir.Graph) ([][]int, error)
}

// Groups returns groups of weights for a group penalty, as indices into x: those of
// the first grouping, then those of the next. It refuses groups that overlap, and a
// grouping that finds none.
func (m *Model) Groups(by ...Grouping) ([][]int, error) {
	if m.Size() == 0 {
		return nil, errNoModel
	}
	if len(by) == 0 || slices.ContainsFunc(by, func(g Grouping) bool { return g.groups == nil }) {
		return nil, errors.New("name the groupings, with ByInput, ByUnit, ByState, ByFilter or ByTensor")
	}
	var all [][]int
	owner := make([]string, m.Weights())
	for _, grouping := range by {
		groups, err := grouping.groups(m.program().Graph())
		if err != nil {
			return nil, err
		}
		if groups = slices.DeleteFunc(groups, func(group []int) bool { return len(group) == 0 }); len(groups) == 0 {
			return nil, fmt.Errorf("the model has no weights to group by %s", grouping.name)
		}
		for _, weight := range slices.Concat(groups...) {
			if owner[weight] != "" {
				return nil, fmt.Errorf("the groups overlap: %s is in one by %s and in another by %s: take one side of the units, or name fewer weights",
					m.program().Graph().NameWeight(weight), owner[weight], grouping.name)
			}
			owner[weight] = grouping.name
		}
		all = append(all, groups...)
	}
	return all, nil
}

// ByInput has a group for each input that weights multiply, in the order of the inputs.
// A model does not read an input whose group is zero, except by a way with no weights.
func ByInput() Grouping { return Grouping{"input", analysis.InputWeights} }

// ByState has a group for each number of a recurrent model's state: the weights that read it. Once they are
// zero the state is dropped, so a group penalty finds the order of a system.
func ByState() Grouping { return Grouping{"state", analysis.StateWeights} }

// Side is which of a unit's weights form its group.
type Side int

// The sides.
const (
	Outgoing  Side = iota // those that read the unit, which can be removed once they are zero
	Incoming              // those that lead into it; once they are zero, the unit is a constant
	BothSides             // overlaps where two hidden layers meet
)

// ByUnit has a group for each hidden unit that one of the named weights leads into. A
// filter of a convolution is one unit. So are units that are added or multiplied
// together, as by a residual connection or a gate.
func ByUnit(side Side, weights ...string) Grouping {
	return Grouping{"unit", func(g *ir.Graph) ([][]int, error) {
		if side < Outgoing || side > BothSides {
			return nil, fmt.Errorf("%d is no side: choose Outgoing, Incoming or BothSides", side)
		}
		named, err := weightsNamed(g, weights)
		isNamed := func(weight int) bool {
			return slices.ContainsFunc(named, func(w ir.Parameter) bool { return weight >= w.Offset && weight < w.Offset+w.Size })
		}
		var groups [][]int
		for _, unit := range analysis.HiddenUnits(g) {
			if slices.ContainsFunc(unit.Incoming, isNamed) {
				both := slices.Compact(slices.Sorted(slices.Values(slices.Concat(unit.Incoming, unit.Outgoing))))
				groups = append(groups, [][]int{Outgoing: unit.Outgoing, Incoming: unit.Incoming, BothSides: both}[side])
			}
		}
		return groups, err
	}}
}

// ByFilter has a group for each filter of the named weights, whose shape is
// filters × channels × height × width.
func ByFilter(weights ...string) Grouping {
	return Grouping{"filter", func(g *ir.Graph) ([][]int, error) {
		named, err := weightsNamed(g, weights)
		var groups [][]int
		for _, w := range named {
			switch {
			case len(w.Shape) == 4:
				groups = slices.AppendSeq(groups, slices.Chunk(ir.Range(w.Offset, w.Size), w.Size/w.Shape[0]))
			case len(weights) > 0:
				return nil, fmt.Errorf("%q has the shape %v, and not the four axes of filters", w.Name, w.Shape)
			}
		}
		return groups, err
	}}
}

// ByTensor makes each of the named weights one group.
func ByTensor(weights ...string) Grouping {
	return Grouping{"tensor", func(g *ir.Graph) ([][]int, error) {
		named, err := weightsNamed(g, weights)
		var groups [][]int
		for _, w := range named {
			groups = append(groups, ir.Range(w.Offset, w.Size))
		}
		return groups, err
	}}
}

func weightsNamed(g *ir.Graph, names []string) ([]ir.Parameter, error) {
	var named []ir.Parameter
	var known []string
	for _, parameter := range g.Parameters {
		if !parameter.Bias {
			known = append(known, parameter.Name)
			if len(names) == 0 || slices.Contains(names, parameter.Name) {
				named = append(named, parameter)
			}
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("no weight is named %q: the model has %q", name, known)
		}
	}
	return named, nil
}
