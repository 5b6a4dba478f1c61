package interp_test

import (
	"testing"

	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/irtest"
)

func TestALayerComputesOnlyThePixelsThatAreRead(t *testing.T) {
	x := ir.Variable(9, true)
	window := ir.Window{Channels: 1, Image: ir.Pair{3, 3}, Out: ir.Pair{3, 3}, Kernel: ir.Pair{3, 3}, Pad: ir.Pair{1, 1}, Stride: ir.Pair{1, 1}, Dilation: ir.Pair{1, 1}}
	// 100 times the pixel to the upper left, plus the pixel, plus ½.
	maps := ir.Apply(&ir.Layer{Weights: []ir.Weight{{Tap: 0, Value: 100}, {Tap: 4, Value: 1}}, Biases: []float64{0.5}}, x, window)
	program := interp.Compile(&ir.Graph{Input: x, Output: ir.Gather(maps, []int{8, 0, 4, ir.Nowhere, 5, 7})})
	memory := program.NewMemory()
	for _, sign := range []float64{1, -1} { // A run leaves nothing behind.
		for i := range memory.Inputs {
			memory.Inputs[i] = sign * float64(i+1)
		}
		irtest.WantNear(t, program.Run(memory), []float64{sign*509 + 0.5, sign + 0.5, sign*105 + 0.5, 0, sign*206 + 0.5, sign*408 + 0.5}, 0)
	}
	if got := program.MultiplyAdds(); got != 5*2 {
		t.Errorf("five pixels of two taps take %d multiply-adds", got)
	}
	if allocations := testing.AllocsPerRun(10, func() { program.Run(memory) }); allocations > 0 {
		t.Errorf("a run allocates %v times", allocations)
	}
}

func TestDenseLayersOfAnyLengthMatchTheExecutor(t *testing.T) {
	for length := range 10 {
		g := &ir.Graph{Input: ir.Variable(length+1, true)}
		l := &ir.Layer{Biases: []float64{1, 2, 3}}
		for k, value := range irtest.Positives(1, 2*length) {
			l.Weights = append(l.Weights, ir.Weight{From: k % length, To: k / length * 2, Value: value})
		}
		g.Output = ir.Apply(l, g.Input, ir.Pointwise(length+1, 1))
		program, row := interp.Compile(g), irtest.Positives(2, length+1)
		memory := program.NewMemory()
		copy(memory.Inputs, row)
		irtest.WantNear(t, program.Run(memory), irtest.Run(t, g, nil, row), 1e-14)
	}
}

func TestRearrangingTakesNoStep(t *testing.T) {
	x := ir.Variable(2, true)
	joined := ir.Scatter(3, []*ir.Value{ir.Gather(x, []int{1, 0}), ir.Constant([]float64{7})}, [][]int{{0, 2}, {1}})
	program := interp.Compile(&ir.Graph{Input: x, Output: joined})
	memory := program.NewMemory()
	copy(memory.Inputs, []float64{1, 2})
	if irtest.WantNear(t, program.Run(memory), []float64{2, 7, 1}, 0); len(program.Steps) > 0 {
		t.Errorf("the steps are %+v", program.Steps)
	}
}
