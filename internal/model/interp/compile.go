// Package interp runs a shrunken graph on one row at a time, at a cost that follows its
// live numbers, and with no allocation. It needs only the standard library.
package interp

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Address is a place in a program's memory, which is one vector.
type Address = int32

// Program computes the live numbers of a graph, each at an address of its own. Steps read
// through lists of addresses, so rearranging costs nothing. It is safe for concurrent use.
type Program struct {
	// The memory has Size numbers. It starts with the Constants, of which the first is 0,
	// and goes on with so many Inputs.
	Size, Inputs int
	Constants    []float64
	Steps        []Step
	Outputs      []Address

	scratch int // numbers at the end of a memory, beyond its Size
}

// Compile takes a graph that passes [ir.Check], and whose parameters are bound.
func Compile(g *ir.Graph) *Program {
	order := ir.Order(g.Output)
	c := &compiler{
		Program: &Program{Inputs: g.Input.Size, Constants: []float64{0}},
		live:    analysis.FindLive(order, nil), addresses: map[*ir.Value][]Address{},
	}
	c.placeConstants(order)
	c.addresses[g.Input] = make([]Address, g.Input.Size)
	c.place(g.Input, ir.Range(0, g.Input.Size))
	for _, v := range order {
		if c.live[v] != nil && len(v.Args) > 0 {
			c.addresses[v] = make([]Address, v.Size)
			compilers[v.Op](c, v)
		}
	}
	c.Outputs = c.addresses[g.Output]
	return c.Program
}

type compiler struct {
	*Program
	live analysis.Live
	// addresses has one for each number of a value. A dead number has that of the constant 0.
	addresses map[*ir.Value][]Address
}

func (c *compiler) placeConstants(order []*ir.Value) {
	found := map[uint64]Address{0: 0}
	for _, v := range order {
		for _, number := range v.Data {
			bits := math.Float64bits(number)
			if _, ok := found[bits]; !ok {
				found[bits], c.Constants = Address(len(c.Constants)), append(c.Constants, number)
			}
			c.addresses[v] = append(c.addresses[v], found[bits])
		}
	}
	c.Size = len(c.Constants)
}

// place gives numbers of a value the next addresses, and returns the first.
func (c *compiler) place(v *ir.Value, numbers []int) Address {
	first, addresses := c.reserve(len(numbers)), c.addresses[v]
	for k, i := range numbers {
		addresses[i] = first + Address(k)
	}
	return first
}

func (c *compiler) reserve(count int) Address {
	c.Size += count
	return Address(c.Size - count)
}

// add appends the step that computes the live numbers of a value, in their order.
func (c *compiler) add(v *ir.Value, step Step) {
	step.Out = c.place(v, c.live.Numbers(v))
	c.Steps = append(c.Steps, step)
}

func (c *compiler) address(v *ir.Value, i int) Address {
	if addresses := c.addresses[v]; addresses != nil && i != ir.Nowhere {
		return addresses[i]
	}
	return 0
}

func (c *compiler) addressesOf(v *ir.Value, numbers []int) []Address {
	addresses := make([]Address, len(numbers))
	for k, i := range numbers {
		addresses[k] = c.address(v, i)
	}
	return addresses
}

// layOut copies the listed numbers of a value side by side, and returns the first address.
func (c *compiler) layOut(v *ir.Value, numbers []int) Address {
	first, step := c.reserve(len(numbers)), Step{Kind: Copy}
	for k, from := range c.addressesOf(v, numbers) {
		if from != 0 { // The others stay 0.
			step.From, step.To = append(step.From, from), append(step.To, first+Address(k))
		}
	}
	c.Steps = append(c.Steps, step)
	return first
}

var compilers = [ir.Ops]func(*compiler, *ir.Value){
	ir.OpAffine: (*compiler).affine, ir.OpUnary: (*compiler).unary, ir.OpBinary: (*compiler).binary, ir.OpGather: (*compiler).gather,
	ir.OpScatter: (*compiler).scatter, ir.OpProduct: (*compiler).product, ir.OpPool: (*compiler).pool, ir.OpLayer: (*compiler).layer,
	ir.OpEmbedding: (*compiler).embedding,
}

func (c *compiler) operand(v *ir.Value, arg int) []Address {
	return c.addressesOf(v.Args[arg], c.live.Numbers(v))
}

func (c *compiler) affine(v *ir.Value) {
	c.add(v, Step{Kind: Affine, From: c.operand(v, 0), Scale: v.Scale, Shift: v.Shift})
}

func (c *compiler) unary(v *ir.Value) {
	c.add(v, Step{Kind: Unary, From: c.operand(v, 0), Function: v.Function})
}

func (c *compiler) binary(v *ir.Value) {
	c.add(v, Step{Kind: Binary, From: c.operand(v, 0), With: c.operand(v, 1), Function: v.Function})
}

func (c *compiler) gather(v *ir.Value) { c.addresses[v] = c.addressesOf(v.Args[0], v.Indices[0]) }

func (c *compiler) scatter(v *ir.Value) {
	terms := make([][]Address, v.Size)
	for p, part := range v.Args {
		for i, at := range v.Indices[p] {
			if at != ir.Nowhere {
				terms[at] = append(terms[at], c.address(part, i))
			}
		}
	}
	// Joining tensors gives sums of one term, which need no step.
	step, sums := Step{Kind: Sum, Scale: 1}, []int(nil)
	for _, i := range c.live.Numbers(v) {
		if len(terms[i]) == 1 {
			c.addresses[v][i] = terms[i][0]
		} else {
			sums = append(sums, i)
			step.addRun(terms[i])
		}
	}
	if sums != nil {
		step.Out = c.place(v, sums)
		c.Steps = append(c.Steps, step)
	}
}

func (c *compiler) product(v *ir.Value) {
	d := v.Dims
	var rows, columns []int
	for batch := range d.Batch {
		for at := range d.M * d.K {
			rows = append(rows, d.Left(batch, at/d.K, at%d.K))
		}
		for at := range d.N * d.K {
			columns = append(columns, d.Right(batch, at%d.K, at/d.K))
		}
	}
	left, right, step := c.layOut(v.Args[0], rows), c.layOut(v.Args[1], columns), Step{Kind: Dot, Length: d.K}
	for _, at := range c.live.Numbers(v) {
		row, column := at/d.N, at/d.N/d.M*d.N+at%d.N
		step.From, step.With = append(step.From, left+Address(row*d.K)), append(step.With, right+Address(column*d.K))
	}
	c.add(v, step)
}

func (c *compiler) pool(v *ir.Value) {
	step := Step{Kind: Sum, Scale: 1 / float64(v.Window.Taps())}
	if v.Function == ir.Max {
		step = Step{Kind: Largest}
	}
	for _, i := range c.live.Numbers(v) {
		step.addRun(c.addressesOf(v.Args[0], slices.Collect(v.Window.Under(i))))
	}
	c.add(v, step)
}

func (c *compiler) layer(v *ir.Value) {
	if v.Window == ir.Pointwise(v.Window.Channels, 1) {
		c.dense(v)
	} else {
		c.convolution(v)
	}
}

// addUnit appends a unit's bias and weights, of which each reads some address.
func (s *Step) addUnit(bias float64, weights []ir.Weight, source func(ir.Weight) Address) {
	for _, weight := range weights {
		s.From, s.Weights = append(s.From, source(weight)), append(s.Weights, weight.Value)
	}
	s.Biases = append(s.Biases, bias)
	s.Counts = append(s.Counts, int32(len(weights)))
}

func (s *Step) addRun(addresses []Address) {
	s.From, s.Counts = append(s.From, addresses...), append(s.Counts, int32(len(addresses)))
}

func (c *compiler) dense(v *ir.Value) {
	step, units := Step{Kind: Dense}, v.Layer.ByUnit()
	for _, unit := range c.live.Numbers(v) {
		step.addUnit(v.Layer.Biases[unit], units[unit], func(weight ir.Weight) Address { return c.address(v.Args[0], weight.From) })
	}
	c.add(v, step)
}

// convolution lays the image out with its padding, so that a tap is the same distance from
// the window's corner at every place.
func (c *compiler) convolution(v *ir.Value) {
	frame, w := v.Window.Frame()
	pixels := make([]int, w.Channels*frame.Places())
	for i := range pixels {
		pixels[i] = frame.Source(i/frame.Places(), i%frame.Places(), 0)
	}
	first, step := c.layOut(v.Args[0], pixels), Step{Kind: Convolution}
	for unit, weights := range v.Layer.ByUnit() {
		places := analysis.Marked(c.live[v][unit*w.Places():][:w.Places()])
		for _, place := range places {
			step.With = append(step.With, first+Address(w.Source(0, place, 0)))
		}
		step.addUnit(v.Layer.Biases[unit], weights, func(weight ir.Weight) Address { return Address(w.Source(weight.From, 0, weight.Tap)) })
		step.Places = append(step.Places, int32(len(places)))
	}
	c.scratch = max(c.scratch, step.planSweeps())
	c.add(v, step)
}

// embedding lays the table out row by row, with the biases in it.
func (c *compiler) embedding(v *ir.Value) {
	w, biases := v.Window, v.Layer.Biases
	step := Step{Kind: Lookup, From: c.addressesOf(v.Args[0], ir.Range(0, w.Places())), Weights: slices.Repeat(biases, w.Channels), Biases: biases}
	for _, weight := range v.Layer.Weights {
		step.Weights[weight.From*len(biases)+weight.To] += weight.Value
	}
	numbers := make([]int, v.Size)
	for k := range numbers {
		numbers[k] = k%len(biases)*w.Places() + k/len(biases)
	}
	step.Out = c.place(v, numbers)
	c.Steps = append(c.Steps, step)
}
