// Package tiled runs any graph forward and backward in float32, on tiles of rows, at a cost
// that follows its live weights, units and filters.
//
// A [Program] is the graph in a normal form. For one support it gives a [Plan], in which each
// live number has a tile at an address of its own, and a slope at the same address. Steps read
// through lists of addresses, so rearranging costs nothing. A [Machine] runs a plan.
package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/autodiff"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Program is safe for concurrent use.
type Program struct {
	input, output *ir.Value
	order         []*ir.Value // of the values that have rows
	uses          map[*ir.Value]int
	hasSlope      map[*ir.Value]bool
	isTrained     map[*ir.Value]bool
	shared        *shared
	variedAtFirst marks // with all weights alive
	takeTurn      func() (release func())
}

// Compile takes a graph whose parameters are not bound. A user's op runs only between a call
// of takeTurn and that of its result.
func Compile(g *ir.Graph, takeTurn func() (release func())) (_ *Program, err error) {
	p := &Program{input: g.Input, output: normalForm(g.Output), takeTurn: takeTurn}
	all := ir.Order(p.output)
	p.uses, p.hasSlope, p.isTrained = ir.Uses(all), autodiff.MovedBy(all, g.Variables()), ir.Dependents(all, g.Variables()...)
	p.order = slices.DeleteFunc(all, func(v *ir.Value) bool { return !v.PerRow })
	if p.shared, err = newShared(g, p.order); err != nil {
		return nil, err
	}
	p.variedAtFirst = p.findLive(slices.Repeat([]bool{true}, g.Size), false).varies
	return p, nil
}

// Arrange returns the plan for the parameters that are alive, with all others at 0. Its support
// leaves out those that cannot affect how the outputs follow the inputs.
func (p *Program) Arrange(alive []bool) (*Plan, error) { return arrange(p.findLive(alive, false)) }

// ArrangeWithCandidates adds the weights that could grow back to the support: those that join
// two numbers which are computed anyway, or which need no parameter. They must be given as 0. The
// gradient of one that has several uses leaves out those which are not computed.
func (p *Program) ArrangeWithCandidates(alive []bool) (*Plan, error) {
	return arrange(p.findLive(alive, true))
}
