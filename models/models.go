// Package models has ready-made graphs, and [Layers] to build others from. They are declared
// with [graph.New] like any user's, and their source is a guide to writing one.
package models

import (
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/graph"
)

// Activation is the function that a hidden unit applies.
type Activation string

// The activations.
const (
	Tanh    Activation = "tanh"
	ReLU    Activation = "relu"
	Sigmoid Activation = "sigmoid"
)

func (a Activation) op() (func(*G.Node) (*G.Node, error), error) {
	switch a {
	case Tanh, "":
		return G.Tanh, nil
	case ReLU:
		return G.Rectify, nil
	case Sigmoid:
		return G.Sigmoid, nil
	}
	return nil, fmt.Errorf("unknown activation %q: choose %s, %s or %s", string(a), Tanh, ReLU, Sigmoid)
}

// LinearOptions are the options of [Linear].
type LinearOptions struct {
	NoBias bool // leaves out the intercept
}

// Linear returns the model uW + b, with the parameters "w1" (inputs×outputs) and "b1".
func Linear(inputs, outputs int, options LinearOptions) (*graph.Model, error) {
	return MLP(inputs, nil, outputs, MLPOptions{NoBias: options.NoBias})
}

// MLPOptions are the options of [MLP].
type MLPOptions struct {
	Activation Activation // of the hidden layers; the default is Tanh
	NoBias     bool       // leaves out the biases of all layers
}

// MLP returns a multilayer perceptron with the given widths of hidden layers.
// Layer n, counted from 1, has the parameters "wn" (in×out) and "bn". The last
// layer has no activation.
func MLP(inputs int, hidden []int, outputs int, options MLPOptions) (*graph.Model, error) {
	activate, err := options.Activation.op()
	if err != nil {
		return nil, err
	}
	widths := slices.Concat([]int{inputs}, hidden, []int{outputs})
	if slices.Min(widths) < 1 {
		return nil, fmt.Errorf("the layers have widths %v: each must be at least 1", widths)
	}
	return graph.New(inputs, func(b *graph.Builder, h *G.Node) (*G.Node, error) {
		for layer := 1; layer < len(widths); layer++ {
			if layer > 1 {
				h = G.Must(activate(h))
			}
			h = dense(b, layer, h, widths[layer], !options.NoBias)
		}
		return h, nil
	})
}

func dense(b *graph.Builder, layer int, h *G.Node, width int, biased bool) *G.Node {
	z := G.Must(G.Mul(h, b.Weight(fmt.Sprint("w", layer), h.Shape()[1], width)))
	if !biased {
		return z
	}
	return addBias(z, b.Bias(fmt.Sprint("b", layer), width))
}
