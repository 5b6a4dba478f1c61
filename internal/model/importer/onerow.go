package importer

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// oneRow slices the graph of a whole batch down to what the outputs of its first row need. That row is the
// first so many numbers of the batch. Unlike shrinking, it leaves each layer whole.
func oneRow(batch, output *ir.Value, width int) *ir.Graph {
	order, needed := ir.Order(output), map[*ir.Value][]bool{output: slices.Repeat([]bool{true}, output.Size)}
	parts := map[*ir.Value]part{}
	for _, v := range slices.Backward(order) {
		numbers := analysis.Marked(needed[v])
		if numbers == nil || len(v.Args) == 0 {
			continue
		}
		parts[v] = partOf(v, numbers)
		for k, arg := range v.Args {
			if needed[arg] == nil {
				needed[arg] = make([]bool, arg.Size)
			}
			for _, i := range parts[v].reads[k] {
				if i != ir.Nowhere {
					needed[arg][i] = true
				}
			}
		}
	}
	require(needed[batch] == nil || !slices.Contains(needed[batch][width:], true), "a row's output depends on other rows, or the input's first axis is not that of the batch")

	g := &ir.Graph{Input: ir.Variable(width, true)}
	// Each value becomes a gather from its part, which its users' own gathers undo.
	spread := func(part *ir.Value, numbers []int, size int) *ir.Value {
		index := slices.Repeat([]int{ir.Nowhere}, size)
		for place, i := range numbers {
			index[i] = place
		}
		return ir.Gather(part, index)
	}
	g.Output = ir.Rewrite(output, func(v *ir.Value, args []*ir.Value) *ir.Value {
		p, isNeeded := parts[v]
		if v == batch {
			return spread(g.Input, ir.Range(0, width), v.Size)
		} else if !isNeeded {
			return v
		}
		for k := range args {
			args[k] = ir.Gather(args[k], p.reads[k])
		}
		return spread(p.build(args), p.gives, v.Size)
	})
	return g
}

// part is the same op on some numbers of each argument, which gives some numbers of the result.
type part struct {
	reads [][]int
	gives []int
	build func(args []*ir.Value) *ir.Value
}

// partOf returns the part of a value that gives at least some numbers.
func partOf(v *ir.Value, numbers []int) part {
	switch v.Op {
	case ir.OpGather:
		sources := make([]int, len(numbers))
		for k, i := range numbers {
			sources[k] = v.Indices[0][i]
		}
		return part{[][]int{sources}, numbers, func(args []*ir.Value) *ir.Value { return args[0] }}
	case ir.OpScatter:
		return partOfScatter(v, numbers)
	case ir.OpProduct:
		return partOfProduct(v, numbers)
	case ir.OpConvolution:
		return part{[][]int{ir.Range(0, v.Args[0].Size), ir.Range(0, v.Args[1].Size)}, ir.Range(0, v.Size), v.With}
	case ir.OpPool:
		w, channels := v.Window, runsOf(numbers, v.Window.Places())
		w.Channels = len(channels)
		return part{[][]int{expand(channels, w.Pixels())}, expand(channels, w.Places()), func(args []*ir.Value) *ir.Value { return ir.Pool(v.Function, args[0], w) }}
	case ir.OpLookup:
		indices := runsOf(numbers, v.Dims.N)
		return part{[][]int{indices, ir.Range(0, v.Args[1].Size)}, expand(indices, v.Dims.N), func(args []*ir.Value) *ir.Value { return ir.Lookup(args[0], args[1], v.Dims.N) }}
	}
	return part{slices.Repeat([][]int{numbers}, len(v.Args)), numbers, v.With}
}

// runsOf lists the runs of a length that some ascending numbers lie in.
func runsOf(numbers []int, length int) (runs []int) {
	for _, i := range numbers {
		runs = append(runs, i/length)
	}
	return slices.Compact(runs)
}

// expand lists all numbers of some runs.
func expand(runs []int, length int) (numbers []int) {
	for _, run := range runs {
		numbers = append(numbers, ir.Range(run*length, length)...)
	}
	return numbers
}

func partOfScatter(v *ir.Value, numbers []int) part {
	reads, places := make([][]int, len(v.Args)), make([][]int, len(v.Args))
	for k, index := range v.Indices {
		for i, at := range index {
			if place, ok := slices.BinarySearch(numbers, at); ok {
				reads[k], places[k] = append(reads[k], i), append(places[k], place)
			}
		}
	}
	return part{reads, numbers, func(args []*ir.Value) *ir.Value {
		args = slices.DeleteFunc(args, func(arg *ir.Value) bool { return arg.Size == 0 })
		return ir.Scatter(len(numbers), args, slices.DeleteFunc(places, func(index []int) bool { return index == nil }))
	}}
}

// partOfProduct keeps whole matrices of a batch, and whole lines of a single one.
func partOfProduct(v *ir.Value, numbers []int) part {
	d, p := v.Dims, part{}
	if d.Batch == 1 && v.Args[0].PerRow {
		lines := runsOf(numbers, d.N)
		p.reads, p.gives, d.M = [][]int{expand(lines, d.K), ir.Range(0, d.K*d.N)}, expand(lines, d.N), len(lines)
	} else {
		matrices := runsOf(numbers, d.M*d.N)
		p.reads, p.gives, d.Batch = [][]int{expand(matrices, d.M*d.K), expand(matrices, d.K*d.N)}, expand(matrices, d.M*d.N), len(matrices)
	}
	p.build = func(args []*ir.Value) *ir.Value { return ir.Product(args[0], args[1], d) }
	return p
}
