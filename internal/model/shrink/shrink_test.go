package shrink_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/irtest"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/model/shrink"
	"github.com/proxscore/proxscore/internal/specimen/sketch"
)

// shrunk checks the graph after each pass.
func shrunk(t *testing.T, g *ir.Graph, x []float64) (small *ir.Graph, inputs []int) {
	t.Helper()
	bound, outline, err := shrink.Bind(g, x)
	if err != nil {
		t.Fatal(err)
	}
	small, inputs = shrink.Graph(bound)
	for _, g := range []*ir.Graph{bound, small} {
		if _, err := ir.Check(g); err != nil || outline.Check(g) != nil {
			t.Fatal(err, outline.Check(g))
		}
	}
	return small, inputs
}

func pick(row []float64, places []int) (picked []float64) {
	for _, j := range places {
		picked = append(picked, row[j])
	}
	return picked
}

func TestANormalisedSumKeepsItsConstantUnits(t *testing.T) {
	g := &ir.Graph{Input: ir.Variable(3, true)}
	powers := ir.Unary(ir.Exp, ir.Product(g.Input, g.AddParameter("w", false, 3, 3), ir.Dims{Batch: 1, M: 1, K: 3, N: 3}))
	// The softmax of (2u₁, 0, 0), of which only the last is an output.
	g.Output = ir.Gather(ir.Binary(ir.Div, powers, ir.Gather(ir.Total(powers), []int{0, 0, 0})), []int{2})
	small, inputs := shrunk(t, g, []float64{0, 0, 0, 2, 0, 0, 0, 0, 0})
	if irtest.WantNear(t, irtest.Run(t, small, nil, []float64{1}), []float64{1 / (math.Exp(2) + 2)}, 1e-15); !slices.Equal(inputs, []int{1}) {
		t.Errorf("the inputs are %v", inputs)
	}
}

func TestBiasesJoinALayerOnlyIfNothingElseReadsIt(t *testing.T) {
	g := &ir.Graph{Input: ir.Variable(1, true)}
	z := ir.Product(g.Input, g.AddParameter("w", false, 1, 2), ir.Dims{Batch: 1, M: 1, K: 1, N: 2})
	sum := ir.Binary(ir.Add, z, g.AddParameter("b", true, 2))
	for output, nodes := range map[*ir.Value]int{sum: 2, ir.Binary(ir.Mul, sum, z): 5} {
		g.Output = output
		x := []float64{2, 3, 5, 7}
		small, _ := shrunk(t, g, x)
		if irtest.WantNear(t, irtest.Run(t, small, nil, []float64{1}), irtest.Run(t, g, x, []float64{1}), 0); len(ir.Order(small.Output)) != nodes {
			t.Errorf("there are %d nodes, want %d", len(ir.Order(small.Output)), nodes)
		}
	}
}

func TestALinearModelBindsAsItsGraphDoes(t *testing.T) {
	g, x := &ir.Graph{Input: ir.Variable(2, true)}, []float64{1, 0, 2, 0, 3, 4, 5, 6, 7}
	product := ir.Product(g.Input, g.AddParameter("w", false, 2, 3), ir.Dims{Batch: 1, M: 1, K: 2, N: 3})
	g.Output = ir.Binary(ir.Add, product, g.AddParameter("b", true, 3))
	want, wantOutline, err := shrink.Bind(g, x)
	if got, outline := shrink.BindLinear(x[:6], x[6:], 6); err != nil || !reflect.DeepEqual(got, want) || !reflect.DeepEqual(outline, wantOutline) {
		t.Errorf("got %+v and %+v, want %+v and %+v (%v)", got.Output, outline, want.Output, wantOutline, err)
	}
}

// The oracle is the graph itself: an input or a weight is dead if changing it moves no output.
// That shows only where no kink hides a path, and where no two paths cancel.
func TestRandomGraphsLoseNoPathAndKeepNoDeadOne(t *testing.T) {
	blocks := maps.Clone(sketch.Blocks)
	for _, name := range []string{"function", "two branches", "reduce", "max pooling", "softmax", "attention", "layer normalisation"} {
		delete(blocks, name)
	}
	count := 300
	if testing.Short() {
		count = len(blocks)
	}
	for seed := range count {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s, output, chosen := sketch.Grow(seed, blocks)
			t.Log(chosen)
			model, err := s.Wrap(output)
			if err != nil {
				t.Fatal(err)
			}
			random, x := rand.New(rand.NewPCG(uint64(seed), 1)), model.Start(0)
			for i, kept := 0, 0.3+0.6*random.Float64(); i < len(x); i++ {
				if x[i] /= 2; random.Float64() > kept { // Large weights saturate a tanh, which hides a path too.
					x[i] = 0
				}
			}
			wantJustTheLivePaths(t, (*plan.Program)(model).Source().Graph, x)
		})
	}
}

func wantJustTheLivePaths(t *testing.T, g *ir.Graph, x []float64) {
	small, inputs := shrunk(t, g, x)
	row := irtest.Positives(1, g.Input.Size)
	want, got := irtest.Run(t, g, x, row), irtest.Run(t, small, nil, pick(row, inputs))
	irtest.WantNear(t, got, want, 1e-12)
	for j := range row {
		moved := slices.Clone(row)
		moved[j] -= 2
		if moves := !slices.Equal(irtest.Run(t, g, x, moved), want); moves != slices.Contains(inputs, j) {
			t.Errorf("the inputs %v are kept, and input %d moves the outputs: %v", inputs, j, moves)
		}
	}
	for _, v := range ir.Order(small.Output) {
		for k := 0; v.Op == ir.OpLayer && k < len(v.Layer.Weights); k++ {
			weight := v.Layer.Weights[k]
			if v.Layer.Weights[k].Value++; slices.Equal(irtest.Run(t, small, nil, pick(row, inputs)), got) {
				t.Errorf("the weight %+v moves no output", weight)
			}
			v.Layer.Weights[k] = weight
		}
	}
}
