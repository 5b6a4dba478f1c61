package graph

import (
	"errors"
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/gorgonia"
)

// Loop declares a state of so many numbers, which each row hands to the next. The model is then recurrent: its
// rows are time steps, and its graph is the function of one step, whatever the length of a record.
//
// The function step is called once. It gets the state as a matrix of b.Rows() rows, and returns the next state in
// that shape. Loop returns both, for the rest of the graph to use. The state is 0 at the start of each record.
// A model may have several loops, also inside each other's step. The name must be unique, as a parameter's is.
func (b *Builder) Loop(name string, size int, step func(state *G.Node) (*G.Node, error)) (before, after *G.Node, err error) {
	return b.loop(gorgonia.Loop{Name: name}, size, step)
}

// LoopFrom is [Builder.Loop] for a state that starts each record at first, and has its size. That is a
// [Builder.Bias] to learn, a [Builder.Frozen] tensor, or any function of parameters.
func (b *Builder) LoopFrom(name string, first *G.Node, step func(state *G.Node) (*G.Node, error)) (before, after *G.Node, err error) {
	if first == nil || first.Graph() != b.graph {
		return nil, nil, fmt.Errorf("the first state of loop %q is nil, or is not in the model's graph", name)
	}
	return b.loop(gorgonia.Loop{Name: name, First: first}, max(first.Shape().TotalSize(), 1), step)
}

func (b *Builder) loop(l gorgonia.Loop, size int, step func(*G.Node) (*G.Node, error)) (before, after *G.Node, err error) {
	switch {
	case step == nil:
		err = errors.New("its step is nil")
	case size < 1:
		err = fmt.Errorf("its state has %d numbers, and needs at least 1", size)
	default:
		l.Now = b.declare(l.Name, []int{builderRows, size})
		if l.Next, err = step(l.Now); err == nil && (l.Next == nil || l.Next.Graph() != b.graph) {
			err = errors.New("the next state is nil, or is not in the model's graph")
		}
	}
	if err != nil {
		return nil, nil, fmt.Errorf("loop %q: %w", l.Name, err)
	}
	b.loops = append(b.loops, l)
	return l.Now, l.Next, nil
}

// States returns how many numbers the model's loops carry from row to row. It is 0 unless the model is recurrent.
func (m *Model) States() int { return m.program().States() }
