package analysis_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

func times(h, w *ir.Value) *ir.Value {
	return ir.Product(h, w, ir.Dims{Batch: 1, M: 1, K: h.Size, N: w.Size / h.Size})
}

// perceptron is 2-3-1, with w1 at 0, w2 at 6, and a bias for the output at 9.
func perceptron() *ir.Graph {
	g := &ir.Graph{Input: ir.Variable(2, true)}
	hidden := ir.Unary(ir.Tanh, times(g.Input, g.AddParameter("w1", false, 2, 3)))
	g.Output = ir.Binary(ir.Add, times(hidden, g.AddParameter("w2", false, 3, 1)), g.AddParameter("b", true, 1))
	return g
}

func want[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestThePartsOfAPerceptron(t *testing.T) {
	g := perceptron()
	chain := analysis.Chain(g)
	bias, hasBias := chain[1].Bias(0)
	want(t, "the chain", []any{len(chain), chain[0].Activation, chain[0].Weight(1, 2), chain[1].Weight(2, 0), bias, hasBias}, []any{2, ir.Tanh, 5, 8, 9, true})
	byInput, err := analysis.InputWeights(g)
	want(t, "the weights by input", []any{byInput, err}, []any{[][]int{{0, 1, 2}, {3, 4, 5}}, nil})
	want(t, "the units", analysis.HiddenUnits(g), []analysis.HiddenUnit{
		{Incoming: []int{0, 3}, Outgoing: []int{6}}, {Incoming: []int{1, 4}, Outgoing: []int{7}}, {Incoming: []int{2, 5}, Outgoing: []int{8}},
	})
	want(t, "w2's fan-in", analysis.FanIns(g)[g.Parameters[1].Value], 3)
	want(t, "the sites", len(analysis.Sites(g, g.Output, 1)), 2)
	scales, shifts := analysis.OutputFreedom(g)
	want(t, "linear, scales, shifts", []bool{analysis.IsLinear(g), scales, shifts}, []bool{false, true, true})

	g.Output = ir.Unary(ir.Sin, g.Output)
	scales, shifts = analysis.OutputFreedom(g)
	want(t, "after a sine: chain, scales, shifts", []bool{analysis.Chain(g) != nil, scales, shifts}, []bool{false, false, false})
}

func TestALinearModelAndAFilter(t *testing.T) {
	g := &ir.Graph{Input: ir.Variable(4, true)}
	w := g.AddParameter("w", false, 4, 1)
	g.Output = times(g.Input, w)
	want(t, "uW is linear", analysis.IsLinear(g), true)

	window := ir.Pointwise(1, 4)
	window.Kernel, window.Pad = ir.Pair{1, 4}, ir.Pair{0, 1}
	g.Output = ir.Expand(ir.Convolution(g.Input, w, window))
	if _, err := analysis.InputWeights(g); err == nil || !strings.Contains(err.Error(), "w[0 0] multiplies several inputs") || analysis.IsLinear(g) {
		t.Errorf("a filter gave the error %v", err)
	}
}

func TestKnownAndLiveNumbers(t *testing.T) {
	x := ir.Variable(4, true)
	masked := ir.Binary(ir.Mul, x, ir.Constant([]float64{1, 0, 2, 3}))
	// The row (exp x₀, 1, exp 2x₂, exp 3x₃) times the columns (1, 5, 0, 1) and (0, 7, 0, 0).
	output := times(ir.Unary(ir.Exp, masked), ir.Constant([]float64{1, 0, 5, 7, 0, 0, 1, 0}))
	order, known := ir.Order(output), analysis.Known{}
	for _, v := range order {
		known.Propagate(v)
	}
	_, firstIsKnown := known.At(output, 0)
	second, secondIsKnown := known.At(output, 1)
	want(t, "the outputs", []any{firstIsKnown, secondIsKnown, second}, []any{false, true, 7.0})
	live := analysis.FindLive(order, known)
	want(t, "the live inputs and outputs", slices.Concat(live.Numbers(x), live.Numbers(output)), []int{0, 3, 0})
}
