package prune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/rows"
)

// Layers has what Kronecker factors need of a net. The Gauss-Newton block of a unit k is about gₖ·A,
// where A is the second moment of what its layer reads, and gₖ that of the unit's own sensitivity.
type Layers struct {
	graph    *ir.Graph
	all      []*Layer
	schedule *exec.Schedule
}

// Layer is a matrix or a set of filters, in all its uses.
type Layer struct {
	uses    []analysis.Layer
	weights *ir.Parameter
	in, out int
	// Along the inputs, the weights lie a stride apart.
	inStride, outStride int
	bias                int // where it starts, or nowhere
	// moments is A, with a last line and column for the constant 1.
	moments kernel.Matrix
}

// FindLayers returns those whose matrix is a whole parameter.
func FindLayers(program *plan.Program) *Layers {
	g := program.Graph()
	ls := &Layers{graph: g}
	parameters, byWeights, byResult := g.ByValue(), map[*ir.Parameter]*Layer{}, map[*ir.Value]*Layer{}
	ungathered := func(v *ir.Value) *ir.Value {
		if v.Op == ir.OpGather {
			return v.Args[0]
		}
		return v
	}
	var activations []*ir.Value
	const mostInputs = 1 << 13 // of a layer, whose A has their square
	for _, v := range ir.Order(g.Output) {
		if use, ok := analysis.AsLayer(v); ok && v.Dims.Batch == 1 && parameters[use.Weights()] != nil && use.In <= mostInputs {
			weights := parameters[use.Weights()]
			if byWeights[weights] == nil {
				byWeights[weights] = &Layer{weights: weights, in: use.In, out: use.Out, bias: nowhere}
				byWeights[weights].inStride, _, _ = use.Locate(0, 1, 0)
				byWeights[weights].outStride, _, _ = use.Locate(0, 0, 1)
				ls.all = append(ls.all, byWeights[weights])
			}
			if l := byWeights[weights]; l.uses == nil || l.in == use.In && l.uses[0].Value.Dims.TransB == v.Dims.TransB {
				l.uses, byResult[v], activations = append(l.uses, use), l, append(activations, use.Activations())
			}
		} else if v.Op == ir.OpBinary && v.Function == ir.Add {
			if l, bias := byResult[ungathered(v.Args[0])], parameters[ungathered(v.Args[1])]; l != nil && bias != nil && bias.Size == l.out {
				l.bias = bias.Offset
			}
		}
	}
	ls.schedule = exec.NewSchedule(nil, activations...)
	return ls
}

// Measure finds each layer's A at x, on rows that are spread over the inputs of each rank. It takes as many as
// cost about the same for any net.
func (ls *Layers) Measure(x []float64, inputs mat.Matrix, team *ranks.Team) error {
	const work, fewest, most = 200_000_000, 128, 2048 // multiply-adds, and rows
	const room, longest = 4 << 20, 64                 // numbers and rows, in a block
	total, width := inputs.Dims()
	count := min(max(work/(len(x)+8*ls.schedule.RowSize()), fewest), most, total)
	blockRows := max(min(longest, room/max(ls.schedule.RowSize(), 1)), 1)
	machine, block := ls.schedule.NewMachine(), kernel.NewMatrix(blockRows, width)
	for _, l := range ls.all {
		l.moments = kernel.NewMatrix(l.in+1, l.in+1)
	}
	for first := 0; first < count && ls.all != nil; first += blockRows {
		samples := min(blockRows, count-first)
		for i := range samples {
			rows.Copy(block.Slice(i, i+1, 0, width), inputs, (first+i)*total/count)
		}
		machine.SetSamples(samples)
		for _, p := range ls.graph.Parameters {
			machine.Bind(p.Value, x[p.Offset:][:p.Size])
		}
		kernel.Transpose(machine.Block(ls.graph.Input), block.Slice(0, samples, 0, width))
		if err := machine.Run(); err != nil {
			return err
		}
		parallel.For(len(ls.all), func(_, k int) { ls.all[k].addMoments(machine, first, samples) })
	}
	for _, l := range ls.all {
		if a := l.moments; team != nil {
			team.Add(a.Data)
		}
		kernel.Affine(l.moments.Data, 1/l.moments.Data[len(l.moments.Data)-1], l.moments.Data, 0)
	}
	return nil
}

// addMoments takes a few of each row's vectors, at other places for each row.
func (l *Layer) addMoments(machine *exec.Machine, first, samples int) {
	const mostVectors, stride = 8, 7919 // a prime, so that no image's width divides it
	in, each := l.in, l.uses[0].Vectors
	taken := min(mostVectors, len(l.uses)*each)
	vectors := kernel.NewMatrix(samples*taken, in+1)
	for i := range vectors.Rows {
		at := (first*taken + i) * stride % (len(l.uses) * each)
		use, vector := l.uses[at/each], vectors.Row(i)
		activations := machine.Block(use.Activations())
		_, from, _ := use.Locate(at%each%use.Vectors, 0, 0)
		_, next, _ := use.Locate(at%each%use.Vectors, 1, 0)
		for j := range in {
			vector[j] = activations.Data[(from+j*(next-from))*activations.Stride+i/taken]
		}
		vector[in] = 1
	}
	kernel.Syrk(true, 1, vectors, 1, l.moments)
}

// at returns where x keeps the weight from input j to unit k. The input after the last is the constant.
func (l *Layer) at(j, k int) int {
	if j < l.in {
		return l.weights.Offset + j*l.inStride + k*l.outStride
	} else if l.bias == nowhere {
		return nowhere
	}
	return l.bias + k
}

// Scales returns the size of a typical change for each parameter, whatever units the net was trained in: the
// root mean square of its unit's weights, or of its tensor's. A bias counts as a weight on a typical input.
func (ls *Layers) Scales(x []float64) []float64 {
	scales := make([]float64, len(x))
	rootMeanSquare := func(count int, at func(int) float64) float64 {
		sum, nonzeros := 0.0, 0.0
		for i := range count {
			sum, nonzeros = sum+at(i)*at(i), nonzeros+ir.Indicator(at(i) != 0)
		}
		return math.Sqrt(sum / max(nonzeros, 1))
	}
	for _, p := range ls.graph.Parameters {
		kernel.Affine(scales[p.Offset:][:p.Size], 0, x[p.Offset:][:p.Size], rootMeanSquare(p.Size, func(i int) float64 { return x[p.Offset+i] }))
	}
	for _, l := range ls.all {
		in := l.in
		input := rootMeanSquare(in, func(j int) float64 { return math.Sqrt(l.moments.Row(j)[j]) })
		for k := range l.out {
			scale := rootMeanSquare(in, func(j int) float64 { return x[l.at(j, k)] })
			for j := range in {
				scales[l.at(j, k)] = scale
			}
			if bias := l.at(in, k); bias != nowhere {
				scales[bias] = scale * input
			}
		}
	}
	return scales
}

// EachMean visits each weight of a unit that has a bias, with that bias and the mean of the weight's input.
func (ls *Layers) EachMean(visit func(weight, bias int, mean float64)) {
	for _, l := range ls.all {
		for k := 0; k < l.out && l.bias != nowhere; k++ {
			for j := range l.in {
				visit(l.at(j, k), l.bias+k, l.moments.Row(j)[l.in])
			}
		}
	}
}

// Curvature returns the blocks gₖ·A on the parameters that may move. It takes gₖ from a noisy estimate of
// the diagonal, which it overwrites, and which serves as it is outside the layers. To bound time and memory,
// a unit's block is cut into runs of neighbouring inputs: the fewer weights are left, the longer.
func (ls *Layers) Curvature(diagonal []float64, moves []bool) *Curvature {
	const entries, damping = 6_000_000, 0.03 // of all blocks together, and relative to a block's mean diagonal
	for _, p := range ls.graph.Parameters {
		if own := diagonal[p.Offset:][:p.Size]; !slices.ContainsFunc(ls.all, func(l *Layer) bool { return l.weights.Offset == p.Offset || l.bias == p.Offset }) {
			kernel.Affine(own, 1, own, damping*sum(own)/float64(p.Size))
		}
	}
	type run struct {
		*Layer
		inputs      []int
		unit        int
		sensitivity float64
	}
	var runs []run
	longest := max(entries/max(len(analysis.Marked(moves)), 1), 1)
	for _, l := range ls.all {
		for k := range l.out {
			var inputs []int
			measured, expected := 0.0, 0.0
			for j := range l.in + 1 {
				if i := l.at(j, k); i != nowhere && moves[i] {
					inputs, measured, expected = append(inputs, j), measured+diagonal[i], expected+l.moments.Row(j)[j]
				}
			}
			if expected == 0 {
				continue
			}
			for _, j := range inputs {
				diagonal[l.at(j, k)] = measured / expected * (l.moments.Row(j)[j] + damping*expected/float64(len(inputs)))
			}
			for count, n := (len(inputs)+longest-1)/longest, 0; n < count && measured > 0; n++ {
				runs = append(runs, run{l, inputs[n*len(inputs)/count : (n+1)*len(inputs)/count], k, measured / expected})
			}
		}
	}
	c := Diagonal(slices.Clone(diagonal))
	c.places, c.isKronecker = make([]place, len(diagonal)), true
	parallel.For(len(runs), func(_, n int) {
		r := runs[n]
		if len(r.inputs) < 2 {
			return
		}
		h, parameters := kernel.NewMatrix(len(r.inputs), len(r.inputs)), make([]int, len(r.inputs))
		for a, j := range r.inputs {
			parameters[a] = r.at(j, r.unit)
			line, moments := h.Row(a), r.moments.Row(j)
			for b := a + 1; b < len(r.inputs); b++ {
				line[b] = r.sensitivity * moments[r.inputs[b]]
			}
			line[a] = diagonal[parameters[a]]
		}
		c.couple(parameters, h)
	})
	return c
}

func sum(numbers []float64) (total float64) {
	for _, number := range numbers {
		total += number
	}
	return total
}
