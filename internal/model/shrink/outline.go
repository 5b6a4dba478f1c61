package shrink

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Outline says what the graph was before it shrank. Nothing is computed from it.
type Outline struct {
	// Weights counts all that were trained, in layers or not.
	Weights int `json:"weights"`
	// Layers has an entry for each trained matrix or set of filters. [ir.Layer.Origin] counts them.
	Layers []LayerOutline `json:"layers,omitempty"`
	// Sequential says that the graph is its layers and nothing else, one after another:
	// any convolutions first, and last a dense layer with no activation.
	Sequential bool `json:"sequential,omitempty"`
}

// The kinds of layer, and of pooling.
const (
	Dense       = "dense"
	Convolution = "convolution"
	Embedding   = "embedding"

	AveragePooling = "average"
	MaxPooling     = "max"
)

// Poolings has the function of each kind of pooling.
var Poolings = map[string]ir.Function{AveragePooling: ir.Add, MaxPooling: ir.Max}

// Activations are those that a sequential graph may have.
var Activations = map[string]ir.Function{"tanh": ir.Tanh, "relu": ir.ReLU, "sigmoid": ir.Sigmoid}

// LayerOutline is a layer as it was trained, and what directly follows it.
type LayerOutline struct {
	Kind       string  `json:"kind"`
	Units      int     `json:"units"`
	Weights    int     `json:"weights"`
	Image      ir.Pair `json:"image,omitzero"`
	Kernel     ir.Pair `json:"kernel,omitzero"`
	Activation string  `json:"activation,omitempty"`
	Pooling    string  `json:"pooling,omitempty"`
}

// Check returns an error unless the outline has known words, and an entry for each of a graph's layers.
func (o *Outline) Check(g *ir.Graph) error {
	for i, entry := range o.Layers {
		_, isFunction := ir.FunctionNamed(entry.Activation)
		if _, isPooling := Poolings[entry.Pooling]; !slices.Contains([]string{Dense, Convolution, Embedding}, entry.Kind) ||
			entry.Activation != "" && !isFunction || entry.Pooling != "" && !isPooling {
			return fmt.Errorf("layer %d has the kind %q, the activation %q and the pooling %q, of which one is unknown", i, entry.Kind, entry.Activation, entry.Pooling)
		}
	}
	for _, v := range ir.Order(g.Output) {
		if v.Layer != nil && (v.Layer.Origin < 0 || v.Layer.Origin > len(o.Layers)) {
			return fmt.Errorf("a node stems from layer %d, of %d", v.Layer.Origin, len(o.Layers))
		}
	}
	if o.Sequential && len(o.Layers) == 0 {
		return errors.New("the graph is sequential, but has no layers")
	}
	return nil
}

// complete reads from a bound graph what follows each layer.
func (o *Outline) complete(g *ir.Graph) {
	order := ir.Order(g.Output)
	uses, user := ir.Uses(order), map[*ir.Value]*ir.Value{}
	for _, v := range order {
		for _, arg := range v.Args {
			if uses[arg] == 1 {
				user[arg] = v
			}
		}
	}
	// next returns the only user of a value, past any rearranging, if it has the op.
	next := func(v *ir.Value, op ir.Op) *ir.Value {
		if v = user[v]; v != nil && v.Op == ir.OpGather {
			v = user[v]
		}
		if v == nil || v.Op != op {
			return nil
		}
		return v
	}
	for _, v := range order {
		if v.Op != ir.OpLayer || v.Layer.Origin == 0 {
			continue
		}
		entry := &o.Layers[v.Layer.Origin-1]
		if activation := next(v, ir.OpUnary); activation != nil {
			entry.Activation, v = activation.Function.String(), activation
		}
		if pool := next(v, ir.OpPool); pool != nil && entry.Kind == Convolution {
			if entry.Pooling = AveragePooling; pool.Function == ir.Max {
				entry.Pooling = MaxPooling
			}
		}
	}
	o.Sequential = o.isSequential(g)
}

func (o *Outline) isSequential(g *ir.Graph) bool {
	v, channels := g.Output, 0 // that the convolution after v takes, if there is one
	for i, entry := range slices.Backward(o.Layers) {
		isLast, pooled := i == len(o.Layers)-1, 0
		if v.Op == ir.OpPool && entry.Kind == Convolution && !v.Window.Padded() {
			pooled, v = v.Window.Channels, v.Args[0]
		}
		if _, ok := Activations[v.Function.String()]; v.Op == ir.OpUnary && ok && !isLast {
			v = v.Args[0]
		}
		if v.Op != ir.OpLayer || v.Layer.Origin != i+1 || pooled != 0 && pooled != entry.Units {
			return false
		}
		switch {
		case entry.Kind == Dense && v.Window.Places() == 1 && channels == 0:
		case entry.Kind == Convolution && !isLast && (channels == 0 || channels == entry.Units):
			channels = v.Window.Channels
		default:
			return false
		}
		v = v.Args[0]
	}
	return v == g.Input && len(o.Layers) > 0
}
