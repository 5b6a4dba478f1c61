package file

import (
	"errors"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Offset is a feature that is added to every output, and that the rest of the model does not see. The
// graph has the nodes for it, so this only describes them.
type Offset struct {
	Feature int `json:"feature"`
	// Log says that its logarithm is added: it is an exposure.
	Log bool `json:"log,omitempty"`
}

func (o *Offset) placeAmong(inputs []Input) (place int, found bool) {
	return slices.BinarySearchFunc(inputs, o.Feature, func(in Input, feature int) int { return in.Feature - feature })
}

// substitute returns a graph's output with something else in the place of its input.
func substitute(g *ir.Graph, input *ir.Value) *ir.Value {
	return ir.Rewrite(g.Output, func(v *ir.Value, args []*ir.Value) *ir.Value {
		if v == g.Input {
			return input
		}
		return v.With(args)
	})
}

// hideFrom has a graph read 0 for the offset, as it did in training.
func (o *Offset) hideFrom(g *ir.Graph, inputs []Input) *ir.Graph {
	index := ir.Range(0, g.Input.Size)
	if place, found := o.placeAmong(inputs); found {
		index[place] = ir.Nowhere
	}
	return &ir.Graph{Input: g.Input, Output: substitute(g, ir.Gather(g.Input, index))}
}

// addOffset gives the shrunken graph one more input, and adds that to its outputs.
func (c *Contents) addOffset() {
	place, _ := c.Offset.placeAmong(c.Inputs)
	c.Inputs = slices.Insert(c.Inputs, place, Input{Feature: c.Offset.Feature, Scale: 1})
	input := ir.Variable(len(c.Inputs), true)
	offset := ir.Gather(input, []int{place})
	if c.Offset.Log {
		offset = ir.Unary(ir.Log, offset)
	}
	inverses := make([]float64, len(c.Scales))
	for k, scale := range c.Scales {
		inverses[k] = 1 / scale
	}
	offset = ir.Binary(ir.Mul, ir.Gather(offset, make([]int, len(inverses))), ir.Constant(inverses))
	rest := substitute(c.Graph, ir.Gather(input, slices.Delete(ir.Range(0, input.Size), place, place+1)))
	// Not ir.Binary, which would merge a constant into the sum, where Learnt could not find it.
	sum := &ir.Value{Op: ir.OpBinary, Function: ir.Add, Args: []*ir.Value{rest, offset}, Size: rest.Size, PerRow: true}
	c.Graph = &ir.Graph{Input: input, Output: sum}
}

// Learnt returns the graph's output without any offset.
func (c *Contents) Learnt() *ir.Value {
	if c.Offset != nil {
		return c.Graph.Output.Args[0]
	}
	return c.Graph.Output
}

func (c *Contents) checkOffset() error {
	if c.Offset == nil {
		return nil
	}
	_, isRead := c.Offset.placeAmong(c.Inputs)
	if c.Offset.Feature < 0 || c.Offset.Feature >= c.Preparation.Width() || c.Graph != nil && (!isRead || c.Graph.Output.Op != ir.OpBinary || len(c.Graph.Output.Args) != 2 || c.Learnt().Size != len(c.Scales)) {
		return errors.New("the graph does not add the offset that the file names")
	}
	return nil
}
