package gorgonia

import (
	"errors"
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Loop is a state that each row hands to the next. Now is a variable of rows × size.
type Loop struct {
	Name      string
	Now, Next *G.Node
	First     *G.Node // or nil for zeros
}

func (l Loop) size() int { return l.Now.Shape()[1] }

// openLoops widens the graph's input by the states, and gives each node its part of that.
func (m Model) openLoops(g *ir.Graph, given map[*G.Node]term) {
	for _, l := range m.Loops {
		g.States += l.size()
	}
	at := g.Input.Size
	g.Input = ir.Variable(at+g.States, true)
	given[m.Input] = given[m.Input].holding(ir.Gather(g.Input, ir.Range(0, at)))
	for _, l := range m.Loops {
		given[l.Now] = term{value: ir.Gather(g.Input, ir.Range(at, l.size())), shape: l.Now.Shape(), stride: l.size()}
		at += l.size()
	}
}

// closeLoops puts the next states after the graph's outputs.
func (m Model) closeLoops(g *ir.Graph, given map[*G.Node]term) error {
	outputs, firsts := []*ir.Value{g.Output}, []*ir.Value(nil)
	for _, l := range m.Loops {
		next, err := l.next(m.Rows(), given)
		if err != nil {
			return fmt.Errorf("the next state of loop %q: %w", l.Name, err)
		}
		first, err := l.first(m.Rows(), given)
		if err != nil {
			return fmt.Errorf("the first state of loop %q: %w", l.Name, err)
		}
		outputs, firsts = append(outputs, next), append(firsts, first)
	}
	g.Output, g.First = ir.Join(outputs...), ir.Join(firsts...)
	return nil
}

func (l Loop) next(rows int, given map[*G.Node]term) (*ir.Value, error) {
	t, err := translate(l.Next, rows, given)
	if err != nil {
		return nil, err
	}
	if len(t.shape) == 0 || t.shape[0] != rows || product(t.shape) != rows*l.size() {
		return nil, fmt.Errorf("it has the shape %v, and the state has %v", t.shape, []int(l.Now.Shape()))
	}
	t, err = (&lowering{rows: rows}).align(t, l.size())
	return t.value, err
}

func (l Loop) first(rows int, given map[*G.Node]term) (*ir.Value, error) {
	if l.First == nil {
		return ir.Filled(l.size(), 0), nil
	}
	t, err := translate(l.First, rows, given)
	if err == nil && slices.ContainsFunc(ir.Order(t.value), func(v *ir.Value) bool { return v.PerRow }) {
		err = errors.New("it depends on the input or on a state: make it of parameters and constants")
	}
	return t.value, err
}
