package ir

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A few bytes can describe a huge image, so these bound what one row may cost.
const (
	MaxValues       = 1 << 26
	MaxMultiplyAdds = 1 << 32
)

// Cost is what it takes to compute all of a graph for one row. The counts are floats,
// which cannot wrap around.
type Cost struct {
	// Values counts the results of all nodes, and the padded images and windows that they read.
	Values       float64
	MultiplyAdds float64
}

// Check returns an error unless every node has arguments and settings that suit it, and
// the cost is within the limits. A graph that passes can be run without a panic.
func Check(g *Graph) (cost Cost, err error) {
	for i, v := range Order(g.Output) {
		if v.Size < 1 || v.Size > MaxValues {
			return cost, fmt.Errorf("node %d has %d values, and the limit is %d", i, v.Size, MaxValues)
		}
		if rule := rules[v.Op]; rule.args >= 0 && len(v.Args) != rule.args {
			return cost, fmt.Errorf("node %d, %s: it has %d arguments, and takes %d", i, v.Op, len(v.Args), rule.args)
		} else if err := rule.check(v); err != nil {
			return cost, fmt.Errorf("node %d, %s: %w", i, v.Op, err)
		}
	}
	if cost = CostOf(g); cost.Values > MaxValues || cost.MultiplyAdds > MaxMultiplyAdds {
		return cost, fmt.Errorf("a row takes %.3g values and %.3g multiply-adds, and the limits are %d and %d",
			cost.Values, cost.MultiplyAdds, MaxValues, int64(MaxMultiplyAdds))
	}
	return cost, nil
}

// CostOf returns the cost of a graph whose nodes are sound.
func CostOf(g *Graph) (cost Cost) {
	for _, v := range Order(g.Output) {
		cost.add(v)
	}
	return cost
}

func (c *Cost) add(v *Value) {
	c.Values += float64(v.Size)
	switch w, d := v.Window, v.Dims; v.Op {
	case OpProduct:
		c.Values += float64(v.Args[0].Size + v.Args[1].Size)
		c.MultiplyAdds += volume(v.Size, d.K)
	case OpPool:
		c.Values += volume(v.Size, w.Taps())
	case OpConvolution:
		c.MultiplyAdds += volume(v.Args[1].Size, w.Places())
	case OpEmbedding:
		c.Values += volume(w.Channels, len(v.Layer.Biases))
	case OpLayer:
		c.Values += float64(v.Args[0].Size)
		c.MultiplyAdds += volume(len(v.Layer.Weights), w.Places())
		if span := w.Span(); w.Places() > 1 || w.Taps() > 1 || w.Padded() {
			c.Values += volume(w.Channels, span[0], span[1]) + volume(w.Out[0], w.Kernel[0]) + volume(w.Out[1], w.Kernel[1])
		}
	}
}

func volume(lengths ...int) float64 {
	total := 1.0
	for _, length := range lengths {
		total *= float64(length)
	}
	return total
}

const anyNumber = -1

// rules has each op's number of arguments, and the check of all else.
var rules = [Ops]struct {
	args  int
	check func(v *Value) error
}{
	OpVariable:    {0, func(*Value) error { return nil }},
	OpConstant:    {0, func(v *Value) error { return hasSize("data", len(v.Data), v.Size) }},
	OpAffine:      {1, checkElementwise},
	OpUnary:       {1, checkElementwise},
	OpBinary:      {2, checkElementwise},
	OpGather:      {1, checkGather},
	OpScatter:     {anyNumber, checkScatter},
	OpProduct:     {2, checkProduct},
	OpExternal:    {anyNumber, func(*Value) error { return nil }},
	OpConvolution: {2, checkConvolution},
	OpPool:        {1, checkPool},
	OpLayer:       {1, checkLayer},
	OpLookup:      {2, checkLookup},
	OpEmbedding:   {1, checkEmbedding},
}

func hasSize(what string, size int, lengths ...int) error {
	if want := volume(lengths...); float64(size) != want {
		return fmt.Errorf("its %s has %d values, and not %g", what, size, want)
	}
	return nil
}

func checkElementwise(v *Value) error {
	if v.Op == OpUnary && v.Function.Unary() == nil || v.Op == OpBinary && v.Function.Binary() == nil {
		return fmt.Errorf("it cannot have the function %q", v.Function)
	}
	return errors.Join(hasSize("argument", v.Args[0].Size, v.Size), hasSize("argument", v.Args[len(v.Args)-1].Size, v.Size))
}

func checkIndices(indices []int, count, bound int) error {
	if i := slices.IndexFunc(indices, func(at int) bool { return at < Nowhere || at >= bound }); i >= 0 {
		return fmt.Errorf("the index %d is outside %d values", indices[i], bound)
	}
	return hasSize("list of indices", len(indices), count)
}

func checkGather(v *Value) error {
	if len(v.Indices) != 1 {
		return errors.New("it needs one list of indices")
	}
	return checkIndices(v.Indices[0], v.Size, v.Args[0].Size)
}

func checkScatter(v *Value) error {
	if len(v.Args) == 0 || len(v.Indices) != len(v.Args) {
		return errors.New("it needs arguments, and a list of indices for each")
	}
	for p, part := range v.Args {
		if err := checkIndices(v.Indices[p], part.Size, v.Size); err != nil {
			return err
		}
	}
	return nil
}

func checkProduct(v *Value) error {
	d := v.Dims
	if min(d.Batch, d.M, d.K, d.N) < 1 {
		return fmt.Errorf("it has the dimensions %+v", d)
	}
	return errors.Join(hasSize("left factor", v.Args[0].Size, d.Batch, d.M, d.K), hasSize("right factor", v.Args[1].Size, d.Batch, d.K, d.N),
		hasSize("result", v.Size, d.Batch, d.M, d.N))
}

// checkWindow checks a node whose result has so many channels.
func checkWindow(v *Value, channels int) error {
	w := v.Window
	lengths := slices.Concat([]int{w.Channels}, w.Image[:], w.Out[:], w.Kernel[:], w.Stride[:], w.Dilation[:])
	if slices.Min(lengths) < 1 || min(w.Pad[0], w.Pad[1]) < 0 || max(slices.Max(lengths), w.Pad[0], w.Pad[1]) > MaxValues ||
		volume(channels, w.Channels, w.Kernel[0], w.Kernel[1]) > math.MaxInt/2 {
		return fmt.Errorf("its window %+v is out of range", w)
	}
	return errors.Join(hasSize("image", v.Args[0].Size, w.Channels, w.Image[0], w.Image[1]), hasSize("result", v.Size, channels, w.Out[0], w.Out[1]))
}

func checkConvolution(v *Value) error {
	w := v.Window
	filters := v.Size / max(w.Places(), 1)
	return errors.Join(checkWindow(v, filters), hasSize("filters", v.Args[1].Size, filters, w.Channels, w.Kernel[0], w.Kernel[1]))
}

func checkPool(v *Value) error {
	switch w := v.Window; {
	case v.Function != Add && v.Function != Max:
		return fmt.Errorf("it cannot have the function %q", v.Function)
	case w.Dilation != Pair{1, 1} || v.Function == Max && !w.Overlaps():
		return fmt.Errorf("its window %+v is dilated, or lies wholly in the padding", w)
	}
	return checkWindow(v, v.Window.Channels)
}

func checkLayer(v *Value) error {
	if err := checkWindow(v, len(v.Layer.Biases)); err != nil {
		return err
	}
	return checkWeights(v.Layer, v.Window)
}

func checkLookup(v *Value) error {
	d := v.Dims
	if min(d.K, d.N) < 1 || v.Args[1].PerRow {
		return errors.New("its table is empty, or differs from row to row")
	}
	return errors.Join(hasSize("indices", v.Args[0].Size, d.M), hasSize("table", v.Args[1].Size, d.K, d.N), hasSize("result", v.Size, d.M, d.N))
}

func checkEmbedding(v *Value) error {
	w, count := v.Window, v.Args[0].Size
	if w.Channels < 1 || w.Channels > MaxValues || w != Pointwise(w.Channels, count) {
		return fmt.Errorf("its window %+v does not suit %d indices", w, count)
	}
	return errors.Join(hasSize("result", v.Size, len(v.Layer.Biases), count), checkWeights(v.Layer, w))
}

func checkWeights(l *Layer, w Window) error {
	last := -1
	for i, weight := range l.Weights {
		place := w.Place(weight)
		if place <= last || weight.To >= len(l.Biases) || w.WeightAt(place, 0) != (Weight{weight.From, weight.To, weight.Tap, 0}) {
			return fmt.Errorf("weight %d is out of order or out of range", i)
		}
		last = place
	}
	return nil
}
