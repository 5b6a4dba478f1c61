package analysis

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// InputWeights returns, for each input, the weights that multiply it before any other does.
func InputWeights(g *ir.Graph) ([][]int, error) { return readers(g, "input", 0, g.Inputs()) }

// StateWeights is [InputWeights] for the numbers of a recurrent graph's state.
func StateWeights(g *ir.Graph) ([][]int, error) { return readers(g, "state", g.Inputs(), g.States) }

// readers takes so many numbers of the graph's input, from first on.
func readers(g *ir.Graph, what string, first, count int) ([][]int, error) {
	order := ir.Order(g.Output)
	weights, inputs := weightLabels(g, order), labels{g.Input: slices.Repeat([]int{none}, g.Input.Size)}
	copy(inputs[g.Input][first:], ir.Range(0, count))
	owners := slices.Repeat([]int{none}, g.Weights)
	for _, v := range order {
		if l, ok := AsLayer(v); ok && weights[l.Weights()] != nil {
			if inputs[l.Activations()] != nil {
				weights.eachTerm(l, func(weight, activation, _ int) {
					owners[weight] = mix(owners[weight], inputs.at(l.Activations(), activation))
				})
			}
			continue
		}
		inputs.carry(v, mix)
		for i := 0; v.Op == ir.OpBinary && v.Function == ir.Mul && inputs[v] != nil && i < v.Size; i++ {
			if weight := max(weights.at(v.Args[0], i), weights.at(v.Args[1], i)); weight >= 0 {
				owners[weight], inputs[v][i] = mix(owners[weight], inputs[v][i]), none
			}
		}
	}
	groups := make([][]int, count)
	for weight, input := range owners {
		if input == several {
			return nil, fmt.Errorf("the groups by %s overlap: %s multiplies several %[1]ss", what, g.NameWeight(weight))
		}
		if input != none {
			groups[input] = append(groups[input], weight)
		}
	}
	return groups, nil
}

// HiddenUnit is the weights that lead into a unit, and those that read it. A filter of a
// convolution is one unit, and so are units that are added or multiplied together.
type HiddenUnit struct {
	Incoming, Outgoing []int
}

// HiddenUnits returns the units that are not outputs, in the order of their first weights.
func HiddenUnits(g *ir.Graph) []HiddenUnit {
	order := ir.Order(g.Output)
	// A unit's label is any of its incoming weights.
	weights, units, same := weightLabels(g, order), labels{}, unionFind(ir.Range(0, g.Weights))
	isIncoming, reads := make([]bool, g.Weights), map[[2]int]bool{}
	lastRead := slices.Repeat([]int{none}, g.Weights) // spares the map the many places of a filter
	for _, v := range order {
		l, ok := AsLayer(v)
		switch {
		case ok && weights[l.Weights()] != nil:
			units[v] = slices.Repeat([]int{none}, v.Size)
			weights.eachTerm(l, func(weight, activation, unit int) {
				units[v][unit], isIncoming[weight] = same.join(units[v][unit], weight), true
				if read := units.at(l.Activations(), activation); read >= 0 && lastRead[weight] != read {
					reads[[2]int{same.find(read), weight}], lastRead[weight] = true, read
				}
			})
		case v.Op == ir.OpBinary && v.Function == ir.Max:
			units.carry(v, mix)
		default:
			units.carry(v, same.join)
		}
	}
	found := make([]HiddenUnit, g.Weights)
	for weight := range found {
		if unit := &found[same.find(weight)]; isIncoming[weight] {
			unit.Incoming = append(unit.Incoming, weight)
		}
	}
	for read := range reads {
		unit := &found[same.find(read[0])]
		unit.Outgoing = append(unit.Outgoing, read[1])
	}
	for i := range found {
		slices.Sort(found[i].Outgoing)
		found[i].Outgoing = slices.Compact(found[i].Outgoing)
	}
	for _, label := range units[g.Output] {
		if label >= 0 {
			found[same.find(label)].Incoming = nil
		}
	}
	return slices.DeleteFunc(found, func(unit HiddenUnit) bool { return unit.Incoming == nil })
}

// unionFind names each set by its least member.
type unionFind []int

func (u unionFind) find(i int) int {
	for u[i] != i {
		u[i] = u[u[i]]
		i = u[i]
	}
	return i
}

// join makes two units one. A unit outweighs a statistic of several, as in layer normalisation.
func (u unionFind) join(a, b int) int {
	if a < 0 || b < 0 {
		if max(a, b) >= 0 {
			return max(a, b)
		}
		return min(a, b)
	}
	a, b = u.find(a), u.find(b)
	u[max(a, b)] = min(a, b)
	return min(a, b)
}
