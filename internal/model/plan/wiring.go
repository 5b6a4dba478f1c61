package plan

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// InputWeights returns, for each input, the weights that multiply it before any other does.
func (p *Program) InputWeights() ([][]int, error) {
	order := ir.Order(p.output)
	weights, inputs := p.weightLabels(order), labels{p.input: counting(0, p.inputs)}
	owners := slices.Repeat([]int{none}, p.weights)
	for _, v := range order {
		if l, ok := asLayer(v); ok && weights[l.weights()] != nil {
			if inputs[l.activations()] != nil {
				weights.eachTerm(l, func(weight, activation, _ int) {
					owners[weight] = mix(owners[weight], inputs.at(l.activations(), activation))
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
	groups := make([][]int, p.inputs)
	for weight, input := range owners {
		if input == several {
			return nil, fmt.Errorf("the groups by input overlap: %s multiplies several inputs", p.NameWeight(weight))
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
func (p *Program) HiddenUnits() []HiddenUnit {
	order := ir.Order(p.output)
	// A unit's label is any of its incoming weights.
	weights, units, same := p.weightLabels(order), labels{}, unionFind(counting(0, p.weights))
	isIncoming, reads := make([]bool, p.weights), map[[2]int]bool{}
	for _, v := range order {
		l, ok := asLayer(v)
		switch {
		case ok && weights[l.weights()] != nil:
			units[v] = slices.Repeat([]int{none}, v.Size)
			weights.eachTerm(l, func(weight, activation, unit int) {
				units[v][unit], isIncoming[weight] = same.join(units[v][unit], weight), true
				if read := units.at(l.activations(), activation); read >= 0 {
					reads[[2]int{same.find(read), weight}] = true
				}
			})
		case v.Op == ir.OpBinary && v.Function == ir.Max:
			units.carry(v, mix)
		default:
			units.carry(v, same.join)
		}
	}
	found := make([]HiddenUnit, p.weights)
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
	for _, label := range units[p.output] {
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

// NameWeight writes an entry of the parameter vector as w[i j].
func (p *Program) NameWeight(index int) string {
	parameter := p.parameters[slices.IndexFunc(p.parameters, func(p Parameter) bool { return index < p.Offset+p.Size })]
	if len(parameter.Shape) == 0 {
		return parameter.Name
	}
	at, rest := make([]int, len(parameter.Shape)), index-parameter.Offset
	for axis, length := range slices.Backward(parameter.Shape) {
		at[axis], rest = rest%length, rest/length
	}
	return fmt.Sprint(parameter.Name, at)
}
