package graph

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/gorgonia"
)

// NoRowAxis is the [Nodes].RowAxis of a graph whose input is a single row.
const NoRowAxis = gorgonia.NoRowAxis

// Nodes picks a model out of a graph.
type Nodes struct {
	// Input holds a batch of any number of rows. One row's part of it, in row-major
	// order, is a row of the data.
	Input *G.Node
	// RowAxis is the input's axis of rows, by default the first, or NoRowAxis.
	RowAxis int
	// Output is the prediction, and not the loss. For classification it is the logits.
	Output *G.Node
	// Weights are penalised, and Biases are not. Any other variable is frozen at its value.
	Weights, Biases G.Nodes
}

// Wrap makes a model of a graph that exists, and that it only reads. The model starts
// from the values that the parameters have now, and [Model.WriteBack] gives them new ones.
// The graph may hold float32, and a loss and its gradients; the model computes in float64.
func Wrap(nodes Nodes) (*Model, error) {
	return declare(true, func() (gorgonia.Model, error) {
		g := gorgonia.Model{Input: nodes.Input, Output: nodes.Output, RowAxis: nodes.RowAxis}
		if g.Input == nil || g.Input.Graph() == nil {
			return g, errors.New("the input is nil, or in no graph")
		}
		switch axes := len(g.Input.Shape()); {
		case axes == 0 && !g.Input.IsScalar():
			return g, errors.New("the input has no shape: give it one with WithShape")
		case axes == 0 && g.RowAxis == 0:
			g.RowAxis = NoRowAxis
		case g.RowAxis < NoRowAxis || g.RowAxis >= axes:
			return g, fmt.Errorf("RowAxis is %d, but the input has the shape %v", g.RowAxis, g.Input.Shape())
		}
		all := slices.Concat(nodes.Weights, nodes.Biases)
		var named []gorgonia.Parameter
		for i, n := range all {
			if err := checkParameter(n, g.Input, all[:i]); err != nil {
				return g, err
			}
			named = append(named, gorgonia.Parameter{Name: nameOf(n, all[:i]), Node: n})
		}
		g.Weights, g.Biases = named[:len(nodes.Weights)], named[len(nodes.Weights):]
		return g, nil
	})
}

func checkParameter(n, input *G.Node, earlier G.Nodes) error {
	switch {
	case n == nil:
		return fmt.Errorf("parameter %d is nil", len(earlier))
	case n.Graph() != input.Graph():
		return fmt.Errorf("parameter %q is not in the input's graph", n.Name())
	case n == input:
		return fmt.Errorf("node %q is both the input and a parameter: if they were made apart, Gorgonia has merged them, so give each its own name", n.Name())
	case slices.Contains(earlier, n):
		return fmt.Errorf("parameter %q is listed twice: if they were made apart, Gorgonia has merged them, so give each its own name", n.Name())
	case !n.IsVar():
		return fmt.Errorf("parameter %q is a constant or the result of an op: list the variables that it is made from", n.Name())
	case n.Dtype() != G.Float64 && n.Dtype() != G.Float32:
		return fmt.Errorf("parameter %q holds %v: use float64", n.Name(), n.Dtype())
	}
	return nil
}

// nameOf numbers a parameter that has no name of its own.
func nameOf(n *G.Node, earlier G.Nodes) string {
	name := gorgonia.Name(n)
	if name == "" || slices.ContainsFunc(earlier, func(other *G.Node) bool { return gorgonia.Name(other) == name }) {
		return fmt.Sprintf("%s#%d", cmp.Or(name, "parameter"), len(earlier))
	}
	return name
}

// WriteBack gives the parameters' nodes of a wrapped graph the values in x. It overwrites
// their tensors in place, so nothing else may use the graph meanwhile. The model's
// start stays as it was.
func (m *Model) WriteBack(x []float64) error {
	if err := m.checkPoint(x); err != nil {
		return err
	}
	if !m.program().Wrapped() {
		return errors.New("the model was not made by Wrap, so there are no nodes to write to: Parameters says where each lies in x")
	}
	return m.program().Source().WriteBack(x)
}
