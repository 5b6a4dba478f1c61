package integer_test

import (
	"math"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
)

func run(input, output *ir.Value, row ...float64) []float64 {
	program := interp.Compile(&ir.Graph{Input: input, Output: output})
	memory := program.NewMemory()
	copy(memory.Inputs, row)
	return program.Run(memory)
}

func TestALevelSaturates(t *testing.T) {
	grid := integer.Grid{Low: -1, Gain: 10}
	for x, want := range map[float64]float64{-1e300: 0, -1: 0, -0.85: 1, 2: 30, 24.55: 255, 1e300: 255, math.NaN(): 0} {
		if got := grid.Level(x); got != want {
			t.Errorf("%v has the level %v, want %v", x, got, want)
		}
	}
}

func TestHalvesGoUpAndLevelsSaturate(t *testing.T) {
	x := ir.Variable(5, true)
	if got := run(x, integer.Saturate(integer.Round(x), 100), -1e9, -2.5, 2.5, 155.4, 1e9); !slices.Equal(got, []float64{-100, -2, 3, 155, 155}) {
		t.Errorf("got %v", got)
	}
	// In float64, 147 times 1/98 is less than 1.5.
	w := ir.Window{Channels: 1, Image: ir.Pair{7, 14}, Kernel: ir.Pair{7, 14}, Out: ir.Pair{1, 1}, Stride: ir.Pair{1, 1}, Dilation: ir.Pair{1, 1}}
	x = ir.Variable(98, true)
	for sum, want := range map[float64]float64{48: 0, 49: 1, 147: 2, -49: 0, -50: -1} {
		if got := run(x, integer.Mean(x, w), sum); got[0] != want {
			t.Errorf("the mean of the sum %v is %v, want %v", sum, got, want)
		}
	}
}

func TestOnlyWhatIntegersComputeExactlyIsFound(t *testing.T) {
	for name, c := range map[string]struct {
		weight, bias float64
		multiplier   int
		found        bool
	}{
		"whole":             {-127, 5, 300, true},
		"a fraction":        {0.5, 5, 300, false},
		"a wide weight":     {128, 5, 300, false},
		"an overflow":       {127, integer.TopSum - 1000, 300, false},
		"a multiplier of 1": {1, 0, integer.One, false},
	} {
		x := ir.Variable(1, true)
		layer := ir.Apply(&ir.Layer{Weights: []ir.Weight{{Value: c.weight}}, Biases: []float64{c.bias}}, x, ir.Pointwise(1, 1))
		levels := integer.Saturate(integer.Rescale(layer, []int{c.multiplier}), 7)
		g := &ir.Graph{Input: x, Output: integer.Saturate(integer.Round(ir.Unary(ir.Square, levels)), 0)}
		steps := integer.Find(g, true)
		if steps.NeedsNoFloats(g.Output) != c.found || integer.Find(g, false).NeedsNoFloats(g.Output) {
			t.Errorf("%s: the steps are %v", name, steps)
		}
		if table := steps[g.Output].Table; table[0] != 49 || table[7] != 0 || table[10] != 9 || table[23] != 255 {
			t.Errorf("%s: the table of (level − 7)² is %v", name, table)
		}
	}
}
