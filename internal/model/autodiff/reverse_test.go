package autodiff_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/model/autodiff"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/irtest"
)

// gradient returns the graph of ∂(seedᵀoutput)/∂(the first parameter).
func gradient(t *testing.T, g *ir.Graph, seed []float64) *ir.Graph {
	t.Helper()
	cotangents, err := autodiff.Reverse(ir.Expand(g.Output), ir.Constant(seed), g.Variables(), nil)
	if err != nil {
		t.Fatal(err)
	}
	derivative := *g
	if derivative.Output = cotangents[g.Parameters[0].Value]; derivative.Output == nil {
		derivative.Output = ir.Filled(irtest.Inputs, 0)
	}
	return &derivative
}

func TestFirstAndSecondDerivativesMatchDifferences(t *testing.T) {
	for _, s := range irtest.Samples() {
		t.Run(s.Name, func(t *testing.T) {
			g, x, row := s.Graph, irtest.Positives(1, s.Graph.Size), irtest.Positives(2, irtest.Inputs)
			for range 2 {
				seed := irtest.Positives(3, g.Output.Size)
				want := fd.Gradient(nil, func(first []float64) float64 {
					return floats.Dot(seed, irtest.Run(t, g, slices.Concat(first, x[len(first):]), row))
				}, x[:irtest.Inputs], &fd.Settings{Formula: fd.Central})
				g = gradient(t, g, seed)
				irtest.WantNear(t, irtest.Run(t, g, x, row), want, 1e-6)
			}
		})
	}
}

func TestNothingFlowsThroughAHoldOrACut(t *testing.T) {
	x, y := ir.Variable(1, true), ir.Variable(1, true)
	held := ir.Binary(ir.Mul, ir.Unary(ir.Hold, x), y)
	cotangents, err := autodiff.Reverse(held, ir.Filled(1, 1), []*ir.Value{x, y}, nil)
	if err != nil || cotangents[x] != nil || cotangents[y] == nil {
		t.Errorf("past a hold, x has %v and y has %v (%v)", cotangents[x], cotangents[y], err)
	}
	sum := ir.Binary(ir.Add, x, y)
	cotangents, err = autodiff.Reverse(sum, ir.Filled(1, 1), []*ir.Value{x, y}, map[ir.Edge]bool{{Value: sum, Arg: 1}: true})
	if err != nil || cotangents[x] == nil || cotangents[y] != nil {
		t.Errorf("past a cut, x has %v and y has %v (%v)", cotangents[x], cotangents[y], err)
	}
}
