package shrink

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// compact builds the graph that computes only the live numbers. An op on single numbers
// keeps just those. A layer, a pool and a product keep whole units, channels, rows and columns.
func compact(order []*ir.Value, known analysis.Known, live analysis.Live, input *ir.Value) *ir.Graph {
	c := &compactor{known: known, live: live, kept: map[*ir.Value]kept{}, output: order[len(order)-1]}
	small := &ir.Graph{Input: ir.Variable(len(live.Numbers(input)), true)}
	c.kept[input] = keep(input, small.Input, live.Numbers(input))
	for _, v := range order {
		if live[v] != nil && v != input {
			c.kept[v] = compactors[v.Op](c, v)
		}
	}
	if last := c.kept[c.output].value; last != nil && c.isLastDenseLayer(c.output) {
		small.Output = last
	} else {
		small.Output = c.take(c.output, ir.Range(0, c.output.Size))
	}
	return small
}

type compactor struct {
	known  analysis.Known
	live   analysis.Live
	kept   map[*ir.Value]kept
	output *ir.Value
}

// kept is what is left of a value: a new one, and where in it each old number lies, if anywhere.
type kept struct {
	value  *ir.Value
	places []int
}

// keep says that the new value holds the listed numbers of the old one.
func keep(old, value *ir.Value, numbers []int) kept { return kept{value, placesOf(numbers, old.Size)} }

// placesOf inverts a list of distinct indices below a bound.
func placesOf(indices []int, bound int) []int {
	places := slices.Repeat([]int{ir.Nowhere}, bound)
	for place, i := range indices {
		places[i] = place
	}
	return places
}

// take returns a new value with the listed numbers of an old one. Dead numbers are 0, so
// that no NaN meets a zero weight where a runtime multiplies those too.
func (c *compactor) take(v *ir.Value, numbers []int) *ir.Value {
	index, constants := slices.Repeat([]int{ir.Nowhere}, len(numbers)), make([]float64, len(numbers))
	from, live, varies := c.kept[v], c.live[v], false
	for k, i := range numbers {
		if number, ok := c.known.At(v, i); ok {
			constants[k] = number
		} else if live != nil && live[i] {
			index[k], varies = from.places[i], true
		}
	}
	if !varies {
		return ir.Constant(constants)
	}
	return ir.Binary(ir.Add, ir.Gather(from.value, index), ir.Constant(constants))
}

var compactors = [ir.Ops]func(*compactor, *ir.Value) kept{
	ir.OpAffine: (*compactor).elementwise, ir.OpUnary: (*compactor).unary, ir.OpBinary: (*compactor).elementwise,
	ir.OpGather: (*compactor).gather, ir.OpScatter: (*compactor).scatter, ir.OpProduct: (*compactor).product,
	ir.OpPool: (*compactor).pool, ir.OpLayer: (*compactor).layer, ir.OpEmbedding: (*compactor).embedding,
}

func (c *compactor) elementwise(v *ir.Value) kept {
	numbers, args := c.live.Numbers(v), make([]*ir.Value, len(v.Args))
	for i, arg := range v.Args {
		args[i] = c.take(arg, numbers)
	}
	return keep(v, v.With(args), numbers)
}

// unary keeps an activation in the shape of its layer, which saves two lists of indices.
func (c *compactor) unary(v *ir.Value) kept {
	if arg := v.Args[0]; arg.Op == ir.OpLayer || arg.Op == ir.OpPool {
		return kept{ir.Unary(v.Function, c.kept[arg].value), c.kept[arg].places}
	}
	return c.elementwise(v)
}

func (c *compactor) gather(v *ir.Value) kept {
	numbers := c.live.Numbers(v)
	sources := make([]int, len(numbers))
	for k, i := range numbers {
		sources[k] = v.Indices[0][i]
	}
	return keep(v, c.take(v.Args[0], sources), numbers)
}

func (c *compactor) scatter(v *ir.Value) kept {
	numbers := c.live.Numbers(v)
	places, constants := placesOf(numbers, v.Size), make([]float64, len(numbers))
	var parts []*ir.Value
	var indices [][]int
	for p, part := range v.Args {
		var from, to []int
		for i, at := range v.Indices[p] {
			if at == ir.Nowhere || places[at] == ir.Nowhere {
				continue
			}
			if number, ok := c.known.At(part, i); ok {
				constants[places[at]] += number
			} else {
				from, to = append(from, i), append(to, places[at])
			}
		}
		if from != nil {
			parts, indices = append(parts, c.take(part, from)), append(indices, to)
		}
	}
	return kept{ir.Binary(ir.Add, ir.Scatter(len(numbers), parts, indices), ir.Constant(constants)), places}
}

// product also undoes any transposing, which is then a gather like any other.
func (c *compactor) product(v *ir.Value) kept {
	d, a, b := v.Dims, c.known.Of(v.Args[0]), c.known.Of(v.Args[1])
	inBatch, inRow, inSum, inColumn := make([]bool, d.Batch), make([]bool, d.M), make([]bool, d.K), make([]bool, d.N)
	for _, at := range c.live.Numbers(v) {
		batch, i, j := at/d.N/d.M, at/d.N%d.M, at%d.N
		inBatch[batch], inRow[i], inColumn[j] = true, true, true
		for k := range inSum {
			inSum[k] = inSum[k] || !a.IsZero(d.Left(batch, i, k)) && !b.IsZero(d.Right(batch, k, j))
		}
	}
	batches, rows, sums, columns := analysis.Marked(inBatch), analysis.Marked(inRow), analysis.Marked(inSum), analysis.Marked(inColumn)
	entries := func(at func(batch, i, j int) int, rows, columns []int) (numbers []int) {
		for _, batch := range batches {
			for _, i := range rows {
				for _, j := range columns {
					numbers = append(numbers, at(batch, i, j))
				}
			}
		}
		return numbers
	}
	left, right := c.take(v.Args[0], entries(d.Left, rows, sums)), c.take(v.Args[1], entries(d.Right, sums, columns))
	small := ir.Dims{Batch: len(batches), M: len(rows), K: len(sums), N: len(columns)}
	return keep(v, ir.Product(left, right, small), entries(d.Out, rows, columns))
}

// liveChannels lists those of a layer's or a pool's result that have a live number.
func (c *compactor) liveChannels(v *ir.Value) (channels []int) {
	for _, i := range c.live.Numbers(v) {
		channels = append(channels, i/v.Window.Places())
	}
	return slices.Compact(channels)
}

// wholeChannels lists all numbers of some channels.
func wholeChannels(channels []int, pixels int) (numbers []int) {
	for _, channel := range channels {
		numbers = append(numbers, ir.Range(channel*pixels, pixels)...)
	}
	return numbers
}

func (c *compactor) pool(v *ir.Value) kept {
	w, channels, arg := v.Window, c.liveChannels(v), v.Args[0]
	w.Channels = len(channels)
	pixels, image := wholeChannels(channels, w.Pixels()), c.kept[arg].value
	// A dead pixel spoils only a dead window, so an image that is in shape serves as it is.
	inShape := image.Size == len(pixels)
	for place, pixel := range pixels {
		_, isKnown := c.known.At(arg, pixel)
		inShape = inShape && !isKnown && c.kept[arg].places[pixel] == place
	}
	if !inShape {
		image = c.take(arg, pixels)
	}
	return keep(v, ir.Pool(v.Function, image, w), wholeChannels(channels, w.Places()))
}

// isLastDenseLayer tells a layer that keeps its constant units, which are outputs. All
// their weights have gone into their biases.
func (c *compactor) isLastDenseLayer(v *ir.Value) bool {
	return v == c.output && v.Op == ir.OpLayer && v.Window == ir.Pointwise(v.Window.Channels, 1)
}

func (c *compactor) layer(v *ir.Value) kept {
	w, units := v.Window, c.liveChannels(v)
	if c.isLastDenseLayer(v) {
		units = ir.Range(0, v.Size)
	}
	isRead := make([]bool, w.Channels)
	for _, weight := range v.Layer.Weights {
		isRead[weight.From] = true
	}
	channels := analysis.Marked(isRead)
	from, to := placesOf(channels, w.Channels), placesOf(units, len(v.Layer.Biases))
	l := &ir.Layer{Origin: v.Layer.Origin}
	for _, unit := range units {
		l.Biases = append(l.Biases, v.Layer.Biases[unit])
	}
	for _, weight := range v.Layer.Weights {
		l.Weights = append(l.Weights, ir.Weight{From: from[weight.From], To: to[weight.To], Tap: weight.Tap, Value: weight.Value})
	}
	w.Channels = len(channels)
	return keep(v, ir.Apply(l, c.take(v.Args[0], wholeChannels(channels, w.Pixels())), w), wholeChannels(units, w.Places()))
}

// embedding keeps the table's rows where they are, since the data's indices name them.
func (c *compactor) embedding(v *ir.Value) kept {
	w, columns, l := v.Window, c.liveChannels(v), &ir.Layer{Origin: v.Layer.Origin}
	byColumn := v.Layer.ByUnit()
	for to, column := range columns {
		l.Biases = append(l.Biases, v.Layer.Biases[column])
		for _, weight := range byColumn[column] {
			l.Weights = append(l.Weights, ir.Weight{From: weight.From, To: to, Value: weight.Value})
		}
	}
	return keep(v, ir.Embed(l, c.take(v.Args[0], ir.Range(0, w.Places())), w.Channels), wholeChannels(columns, w.Places()))
}
