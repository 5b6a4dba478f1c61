// Package sketch builds Gorgonia graphs as a user might, with random values, for tests.
package sketch

import (
	"fmt"
	"math/rand/v2"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/graph"
)

// Sketch is a graph of a user's own, whose variables have random values. Its methods panic on a misfit.
type Sketch struct {
	Graph   *G.ExprGraph
	Rows    int
	Input   *G.Node
	Weights G.Nodes
	seed    uint64
}

// New starts a graph whose input has so many rows of a shape.
func New(seed uint64, rows int, shape ...int) *Sketch {
	s := &Sketch{Graph: G.NewGraph(), Rows: rows, seed: seed << 16}
	s.Input = s.Frozen(append([]int{rows}, shape...)...)
	return s
}

// Variable adds one that holds the values.
func (s *Sketch) Variable(values []float64, shape ...int) *G.Node {
	name := G.WithName(fmt.Sprint("v", len(s.Graph.AllNodes())))
	if len(shape) == 0 {
		return G.NewScalar(s.Graph, G.Float64, name, G.WithValue(values[0]))
	}
	return G.NewTensor(s.Graph, G.Float64, len(shape), G.WithShape(shape...), name, G.WithValue(tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))))
}

// Frozen adds a random tensor that is not trained.
func (s *Sketch) Frozen(shape ...int) *G.Node {
	s.seed++
	random, values := rand.New(rand.NewPCG(s.seed, 0)), make([]float64, max(tensor.Shape(shape).TotalSize(), 1))
	for i := range values {
		values[i] = 0.7 * random.NormFloat64()
	}
	return s.Variable(values, shape...)
}

// Weight adds a random tensor that is trained.
func (s *Sketch) Weight(shape ...int) *G.Node {
	s.Weights = append(s.Weights, s.Frozen(shape...))
	return s.Weights[len(s.Weights)-1]
}

// Dense adds a layer with biases.
func (s *Sketch) Dense(h *G.Node, width int) *G.Node {
	return G.Must(G.BroadcastAdd(G.Must(G.Mul(h, s.Weight(h.Shape()[1], width))), s.Weight(width), nil, []byte{0}))
}

// Shaped gives each row a shape.
func (s *Sketch) Shaped(h *G.Node, shape ...int) *G.Node {
	return G.Must(G.Reshape(h, append(tensor.Shape{s.Rows}, shape...)))
}

// Tensor is a dense layer whose rows have a shape.
func (s *Sketch) Tensor(h *G.Node, shape ...int) *G.Node {
	return s.Shaped(s.Dense(h, tensor.Shape(shape).TotalSize()), shape...)
}

// Flat makes each row a vector.
func (s *Sketch) Flat(h *G.Node) *G.Node { return s.Shaped(h, h.Shape().TotalSize()/s.Rows) }

// Wrap makes a model that ends at a node.
func (s *Sketch) Wrap(output *G.Node) (*graph.Model, error) {
	return graph.Wrap(graph.Nodes{Input: s.Input, Output: output, Weights: s.Weights})
}
