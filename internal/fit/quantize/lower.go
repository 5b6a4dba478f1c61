package quantize

import (
	"cmp"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// whole is a value of the graph in whole numbers: number i is steps[i]·value[i] + offsets[i]. Unless it is
// wide, they are levels about the zero point.
type whole struct {
	value          *ir.Value
	steps, offsets []float64
	zero           int
	wide           bool
}

// uniform has one step for each channel, and no offsets.
func uniform(value *ir.Value, steps []float64, zero int) *whole {
	w := &whole{value: value, offsets: make([]float64, value.Size), zero: zero}
	for _, step := range steps {
		w.steps = append(w.steps, slices.Repeat([]float64{step}, value.Size/len(steps))...)
	}
	return w
}

// lowering writes a graph again, with every layer in integers, and as much between them as levels can serve.
type lowering struct {
	graph *ir.Graph
	users users
	rows  [][]float64 // inputs of the new graph

	whole   map[*ir.Value]*whole
	real    map[*ir.Value]*ir.Value
	rounded map[*ir.Value]*ir.Layer // in the old graph's units
}

func newLowering(g *ir.Graph) *lowering {
	return &lowering{graph: g, users: usersOf(g), whole: map[*ir.Value]*whole{}, real: map[*ir.Value]*ir.Value{}, rounded: map[*ir.Value]*ir.Layer{}}
}

// run returns the new graph, and the old one with the rounded weights.
func (l *lowering) run() (lowered, described *ir.Graph) {
	for _, v := range ir.Order(l.graph.Output) {
		switch {
		case v.Op == ir.OpLayer:
			l.whole[v] = l.layer(v)
		case v.Op == ir.OpEmbedding:
			l.real[v] = l.embedding(v)
		case v.Op == ir.OpPool:
			l.whole[v] = l.pool(v)
		case isTabulated(v):
			l.whole[v] = l.activation(v)
		}
	}
	output := l.realOf(l.graph.Output)
	if w := l.arranged(l.graph.Output, 1); w != nil {
		output = w.real()
	}
	return &ir.Graph{Input: l.graph.Input, Output: output}, &ir.Graph{
		Input: l.graph.Input,
		Output: ir.Rewrite(l.graph.Output, func(v *ir.Value, args []*ir.Value) *ir.Value {
			if l.rounded[v] == nil {
				return v.With(args)
			}
			next := *v
			next.Args, next.Layer = args, l.rounded[v]
			return &next
		}),
	}
}

func (w *whole) real() *ir.Value {
	return ir.Binary(ir.Add, integer.Scale(w.value, w.steps), ir.Constant(w.offsets))
}

// realOf returns the new graph's value for an old one, in the same units.
func (l *lowering) realOf(v *ir.Value) *ir.Value {
	switch {
	case l.real[v] != nil:
	case l.whole[v] != nil:
		l.real[v] = l.whole[v].real()
	default:
		args := make([]*ir.Value, len(v.Args))
		for i, arg := range v.Args {
			args[i] = l.realOf(arg)
		}
		l.real[v] = v.With(args)
	}
	return l.real[v]
}

// observe gives a value of the new graph on each row.
func (l *lowering) observe(v *ir.Value, visit func(row int, numbers []float64)) {
	program := interp.Compile(&ir.Graph{Input: l.graph.Input, Output: v})
	memory := program.NewMemory()
	for row, inputs := range l.rows {
		copy(memory.Inputs, inputs)
		visit(row, program.Run(memory))
	}
}

// spansOf returns the range of each of a value's channels.
func (l *lowering) spansOf(v *ir.Value, channels int) []span {
	spans := slices.Repeat([]span{noSpan}, channels)
	l.observe(v, func(_ int, numbers []float64) { addByChannel(spans, numbers) })
	return spans
}

func addByChannel(spans []span, numbers []float64) {
	pixels := len(numbers) / len(spans)
	for channel := range spans {
		for _, x := range numbers[channel*pixels:][:pixels] {
			spans[channel].add(x)
		}
	}
}

// arranged returns an old value in whole numbers, with one step for each channel of so many pixels. It
// returns nil if the numbers that it is picked from do not allow that.
func (l *lowering) arranged(v *ir.Value, pixels int) *whole {
	source, index, constants := integer.AsRearranged(v)
	from := l.whole[source]
	if from == nil {
		return nil
	}
	w, numbers := &whole{zero: from.zero, wide: from.wide}, make([]float64, v.Size)
	for first := 0; first < v.Size; first += pixels {
		step, offset, ok := from.commonStep(index[first:][:pixels], constants[first:][:pixels])
		for i := first; i < first+pixels && ok; i++ {
			numbers[i] = math.Round(constants[i] / step)
			ok = numbers[i] >= float64(-w.zero) && numbers[i] <= float64(integer.TopLevel-w.zero)
			w.steps, w.offsets = append(w.steps, step), append(w.offsets, offset)
		}
		if !ok {
			return nil
		}
	}
	w.value = ir.Binary(ir.Add, ir.Gather(from.value, index), ir.Constant(numbers))
	return w
}

// commonStep returns the step of the picked numbers, if they share one. A channel of constants gets its own.
func (w *whole) commonStep(index []int, constants []float64) (step, offset float64, ok bool) {
	const rounding = 1e-5 // of the inputs' grids, which are in float32
	for _, at := range index {
		switch {
		case at == ir.Nowhere:
		case step == 0:
			step, offset = w.steps[at], w.offsets[at]
		case math.Abs(w.steps[at]-step) > rounding*math.Abs(step):
			return 0, 0, false
		}
	}
	if step != 0 {
		return step, offset, true
	}
	largest := slices.MaxFunc(constants, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	farthest := float64(integer.TopLevel - w.zero)
	if 2*w.zero > integer.TopLevel {
		farthest = float64(-w.zero)
	}
	return cmp.Or(largest/farthest, 1), 0, true
}

// levelsOf is like arranged, but returns nil for wide numbers too.
func (l *lowering) levelsOf(v *ir.Value, pixels int) *whole {
	if w := l.arranged(v, pixels); w != nil && !w.wide {
		return w
	}
	return nil
}

// inputOf returns what a layer reads as levels, and rounds it from real numbers if it must.
func (l *lowering) inputOf(layer *ir.Value) *whole {
	if w := l.levelsOf(layer.Args[0], layer.Window.Pixels()); w != nil {
		return w
	}
	x := l.realOf(layer.Args[0])
	spans := l.spansOf(x, layer.Window.Channels)
	step, zero := aroundZero(union(spans...))
	w := uniform(x, []float64{step}, zero)
	if isDense(layer) && !areAlike(append(spans, span{})) {
		w.zero = 0
		for i, s := range spans {
			w.steps[i], w.offsets[i] = cmp.Or(s.width()/integer.TopLevel, 1), min(s.Low, math.MaxFloat32)
		}
	}
	w.value = w.round(x)
	return w
}

// round returns the levels of real numbers.
func (w *whole) round(x *ir.Value) *ir.Value {
	gains, shifts := make([]float64, x.Size), make([]float64, x.Size)
	for i := range gains {
		gains[i], shifts[i] = 1/w.steps[i], -w.offsets[i]
	}
	return integer.Saturate(integer.Round(integer.Scale(ir.Binary(ir.Add, x, ir.Constant(shifts)), gains)), w.zero)
}

func (l *lowering) pool(v *ir.Value) *whole {
	in := l.levelsOf(v.Args[0], v.Window.Pixels())
	if in == nil || slices.Min(in.steps) < 0 {
		return nil
	}
	value := integer.Mean(in.value, v.Window)
	if v.Function == ir.Max {
		value = ir.Pool(ir.Max, in.value, v.Window)
	}
	return uniform(value, byChannel(in.steps, v.Window), in.zero)
}

// byChannel takes the first of each channel's numbers.
func byChannel(numbers []float64, w ir.Window) (first []float64) {
	for channel := range w.Channels {
		first = append(first, numbers[channel*w.Pixels()])
	}
	return first
}

func (l *lowering) activation(v *ir.Value) *whole {
	// Levels that start at 0 have been rectified as they saturated.
	if in := l.levelsOf(v.Args[0], 1); v.Function == ir.ReLU && in != nil && in.zero == 0 && slices.Min(in.steps) > 0 {
		return in
	}
	in := l.levelsOf(v.Args[0], v.Size)
	if in == nil {
		return nil
	}
	f, reach := v.Function.Unary(), noSpan
	reach.add(f(in.steps[0] * float64(-in.zero)))
	reach.add(f(in.steps[0] * float64(integer.TopLevel-in.zero)))
	step, zero := aroundZero(reach)
	w := uniform(in.value, []float64{step}, zero)
	w.value = w.round(ir.Unary(v.Function, in.real()))
	return w
}
