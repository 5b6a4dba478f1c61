// Package irtest has a small graph for each op and function, and a way to run one, for tests.
package irtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Inputs is the size of each sample's input.
const Inputs = 12

// Sample is a graph that has some op or function, and a parameter before it.
type Sample struct {
	Name  string
	Graph *ir.Graph
}

// Samples returns graphs that are defined for positive inputs and parameters.
func Samples() (samples []Sample) {
	add := func(name string, build func(g *ir.Graph, x *ir.Value) *ir.Value) {
		g := &ir.Graph{Input: ir.Variable(Inputs, true)}
		g.Output = build(g, ir.Binary(ir.Mul, g.Input, g.AddParameter("factors", false, Inputs)))
		samples = append(samples, Sample{name, g})
	}
	for f := range ir.Functions {
		add(f.String(), func(_ *ir.Graph, x *ir.Value) *ir.Value {
			if f == ir.Hold { // as softmax has it, where the output does not move with it
				held := ir.Unary(f, ir.Transpose(x, 3, 4))
				return ir.Binary(ir.Add, ir.Binary(ir.Sub, x, held), held)
			}
			if f.Unary() != nil {
				return ir.Binary(ir.Add, x, ir.Unary(f, x))
			}
			return ir.Binary(ir.Add, x, ir.Binary(f, x, ir.Transpose(x, 3, 4)))
		})
	}
	window := ir.Window{Channels: 2, Image: ir.Pair{2, 3}, Out: ir.Pair{3, 2}, Kernel: ir.Pair{2, 2}, Pad: ir.Pair{1, 1}, Stride: ir.Pair{1, 2}, Dilation: ir.Pair{1, 1}}
	add("affine", func(_ *ir.Graph, x *ir.Value) *ir.Value { return ir.Affine(x, -2, 3) })
	add("constant", func(_ *ir.Graph, x *ir.Value) *ir.Value {
		return ir.Binary(ir.Div, ir.Constant(Positives(1, Inputs)), x)
	})
	add("gather", func(_ *ir.Graph, x *ir.Value) *ir.Value { return ir.Gather(x, []int{3, ir.Nowhere, 3, 11}) })
	add("scatter", func(g *ir.Graph, x *ir.Value) *ir.Value {
		return ir.Scatter(4, []*ir.Value{x, g.AddParameter("b", true, 2)}, [][]int{{0, 0, 0, 1, ir.Nowhere, 3, 3, 3, 3, 0, 0, 0}, {1, 2}})
	})
	add("product", func(_ *ir.Graph, x *ir.Value) *ir.Value {
		return ir.Product(x, ir.Unary(ir.Sin, x), ir.Dims{Batch: 2, M: 2, K: 3, N: 2, TransB: true})
	})
	add("weights on the left", func(g *ir.Graph, x *ir.Value) *ir.Value {
		return ir.Product(g.AddParameter("w", false, 2, 3, 5), x, ir.Dims{Batch: 2, M: 5, K: 3, N: 2, TransA: true})
	})
	add("convolution", func(g *ir.Graph, x *ir.Value) *ir.Value {
		return ir.Convolution(x, g.AddParameter("filters", false, 3, 2, 2, 2), window)
	})
	add("max pool", func(_ *ir.Graph, x *ir.Value) *ir.Value { return ir.Pool(ir.Max, ir.Neg(x), window) })
	add("mean pool", func(_ *ir.Graph, x *ir.Value) *ir.Value { return ir.Pool(ir.Add, x, window) })
	add("layer", func(_ *ir.Graph, x *ir.Value) *ir.Value {
		weights := []ir.Weight{{From: 1, Tap: 2, Value: 2}, {To: 1, Value: -1}, {From: 1, To: 1, Tap: 3, Value: 0.5}}
		return ir.Apply(&ir.Layer{Weights: weights, Biases: []float64{1, -1}}, x, window)
	})
	// Inputs and parameters near 1 give the indices −1 to 5, of which some pick no row.
	indices := func(x *ir.Value) *ir.Value { return ir.Unary(ir.Floor, ir.Affine(x, 3, -1.5)) }
	add("lookup", func(g *ir.Graph, x *ir.Value) *ir.Value {
		return ir.Binary(ir.Add, x, ir.Lookup(indices(ir.Gather(x, ir.Range(0, 6))), g.AddParameter("table", false, 3, 2), 2))
	})
	add("embedding", func(_ *ir.Graph, x *ir.Value) *ir.Value {
		l := &ir.Layer{Weights: []ir.Weight{{From: 1, Value: 2}, {To: 1, Value: -1}, {From: 2, To: 1, Value: 0.5}}, Biases: []float64{1, -1}}
		return ir.Binary(ir.Add, x, ir.Embed(l, indices(ir.Gather(x, ir.Range(0, 6))), 3))
	})
	return samples
}

// Positives returns numbers from 0.5 to 1.5.
func Positives(seed uint64, count int) []float64 {
	random, numbers := rand.New(rand.NewPCG(seed, 0)), make([]float64, count)
	for i := range numbers {
		numbers[i] = 0.5 + random.Float64()
	}
	return numbers
}

// Run returns a graph's outputs for one row, from the executor of the primitives.
func Run(t testing.TB, g *ir.Graph, x, row []float64) []float64 {
	t.Helper()
	output := ir.Expand(g.Output)
	machine := exec.NewSchedule(nil, output).NewMachine()
	machine.SetSamples(1)
	for _, p := range g.Parameters {
		machine.Bind(p.Value, x[p.Offset:][:p.Size])
	}
	copy(machine.Block(g.Input).Data, row)
	if err := machine.Run(); err != nil {
		t.Fatal(err)
	}
	return slices.Clone(machine.Block(output).Data)
}

// WantNear compares relative to each wanted number, or to 1.
func WantNear(t testing.TB, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance*max(1, math.Abs(b)) }) {
		t.Errorf("got %v, want %v", got, want)
	}
}
