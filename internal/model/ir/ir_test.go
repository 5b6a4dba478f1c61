package ir_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/irtest"
)

func TestConstructorsSimplify(t *testing.T) {
	x := ir.Variable(6, true)
	for name, same := range map[string]*ir.Value{
		"x + 0": ir.Binary(ir.Add, x, ir.Filled(6, 0)), "1·x": ir.Binary(ir.Mul, ir.Filled(6, 1), x), "x¹": ir.Binary(ir.Pow, x, ir.Filled(6, 1)),
		"two transposes": ir.Transpose(ir.Transpose(x, 2, 3), 3, 2), "an expansion of primitives": ir.Expand(x),
	} {
		if same != x {
			t.Errorf("%s is a new node, %s", name, same.Op)
		}
	}
	if got := ir.Gather(ir.Constant([]float64{4, 5}), []int{1, ir.Nowhere}); !slices.Equal(got.Data, []float64{5, 0}) {
		t.Errorf("a gather of a constant has the data %v", got.Data)
	}
}

func TestOrderPutsEachValueOnceAfterItsArguments(t *testing.T) {
	x, w := ir.Variable(2, true), ir.Variable(2, false)
	sine := ir.Unary(ir.Sin, w)
	product := ir.Binary(ir.Mul, x, sine)
	sum := ir.Binary(ir.Add, product, sine)
	order := ir.Order(sum)
	if !slices.Equal(order, []*ir.Value{x, w, sine, product, sum}) || ir.Uses(order)[sine] != 2 || ir.Dependents(order, x)[sine] || sine.PerRow || !sum.PerRow {
		t.Errorf("the order is %v", order)
	}
}

// The image is 1 2 3 over 4 5 6, and the window has a line of padding above.
var window = ir.Window{Channels: 1, Image: ir.Pair{2, 3}, Out: ir.Pair{2, 2}, Kernel: ir.Pair{2, 2}, Pad: ir.Pair{1, 0}, Stride: ir.Pair{1, 1}, Dilation: ir.Pair{1, 1}}

func TestWindowsExpandToWhatTheyMean(t *testing.T) {
	x := ir.Variable(6, true)
	dilated := window
	dilated.Out, dilated.Dilation = ir.Pair{2, 1}, ir.Pair{1, 2}
	for name, c := range map[string]struct {
		value *ir.Value
		want  []float64
	}{
		"convolution": {ir.Convolution(x, ir.Constant([]float64{1000, 100, 10, 1, 0, 0, 0, -1}), window), []float64{12, 23, 1245, 2356, -2, -3, -5, -6}},
		"dilated":     {ir.Convolution(x, ir.Constant([]float64{1000, 100, 10, 1}), dilated), []float64{13, 1346}},
		"layer":       {ir.Apply(&ir.Layer{Weights: []ir.Weight{{Tap: 1, Value: 10}}, Biases: []float64{1}}, x, window), []float64{1, 1, 21, 31}},
		"mean":        {ir.Pool(ir.Add, x, window), []float64{0.75, 1.25, 3, 4}},
		"max":         {ir.Pool(ir.Max, ir.Neg(x), window), []float64{-1, -2, -1, -2}},
	} {
		t.Run(name, func(t *testing.T) {
			irtest.WantNear(t, irtest.Run(t, &ir.Graph{Input: x, Output: c.value}, nil, []float64{1, 2, 3, 4, 5, 6}), c.want, 1e-15)
		})
	}
}

func TestTheWaysThroughAWindowAgree(t *testing.T) {
	for tap := range window.Taps() {
		inside := 0
		for place, pixel := range window.Sources(0, tap) {
			if inside++; pixel != window.Source(0, place, tap) || !slices.Contains(slices.Collect(window.Under(place)), pixel) {
				t.Errorf("tap %d at place %d has the pixel %d", tap, place, pixel)
			}
		}
		if upper := tap < 2; window.MeetsPadding(tap) != upper || (inside == 2) != upper {
			t.Errorf("tap %d is inside at %d places", tap, inside)
		}
	}
}

func TestEachFunctionHasANameAndOneMeaning(t *testing.T) {
	for f := range ir.Functions {
		if named, ok := ir.FunctionNamed(f.String()); !ok || named != f || (f.Unary() == nil) == (f.Binary() == nil) {
			t.Errorf("function %d is named %q", f, f)
		}
	}
	got := []float64{ir.Softplus.Unary()(800), ir.Softplus.Unary()(0), ir.Sigmoid.Unary()(-800), ir.InverseOrZero.Unary()(0), ir.Sign.Unary()(0)}
	irtest.WantNear(t, got, []float64{800, math.Ln2, 0, 0, 0}, 1e-15)
}

func TestCheckRefusesWhatCouldNotRun(t *testing.T) {
	x := ir.Variable(6, true)
	huge := window
	huge.Out = ir.Pair{8000, 8000}
	for want, v := range map[string]*ir.Value{
		"outside 6 values":      ir.Gather(x, []int{6}),
		"outside 1 values":      ir.Scatter(1, []*ir.Value{x}, [][]int{{0, 0, 0, 0, 0, 1}}),
		`the function "add"`:    ir.Unary(ir.Add, x),
		"its image has 1":       ir.Pool(ir.Add, ir.Total(x), window),
		"wholly in the padding": ir.Pool(ir.Max, x, huge),
		"the limits are":        ir.Pool(ir.Add, x, huge),
		"out of order":          ir.Apply(&ir.Layer{Weights: []ir.Weight{{Tap: 1}, {Tap: 0}}, Biases: []float64{0}}, x, window),
		"out of range":          ir.Apply(&ir.Layer{Weights: []ir.Weight{{From: 1}}, Biases: []float64{0, 0}}, x, window),
	} {
		if _, err := ir.Check(&ir.Graph{Input: x, Output: v}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestParametersLieEndToEnd(t *testing.T) {
	g := new(ir.Graph)
	g.AddParameter("w", false, 2, 3)
	g.AddParameter("gain", false)
	b := g.AddParameter("b", true, 3)
	if g.Size != 10 || g.Weights != 7 || g.ByValue()[b].Offset != 7 || g.NameWeight(5) != "w[1 2]" || g.NameWeight(6) != "gain" {
		t.Errorf("the graph is %+v", g)
	}
}
