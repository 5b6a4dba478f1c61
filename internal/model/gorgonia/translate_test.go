package gorgonia_test

import (
	"slices"
	"strings"
	"testing"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/internal/model/gorgonia"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/irtest"
)

const rows = 7

func declare(input, weight []int, build func(u, w *G.Node) *G.Node) gorgonia.Model {
	g := G.NewGraph()
	u, w := gorgonia.NewVariable(g, "u", input), gorgonia.NewVariable(g, "w", weight)
	return gorgonia.Model{Input: u, Output: build(u, w), RowAxis: slices.Index(input, rows), Weights: []gorgonia.Parameter{{Name: "w", Node: w}}}
}

func lower(t *testing.T, m gorgonia.Model) *ir.Graph {
	t.Helper()
	g, err := m.Lower()
	if err == nil {
		_, err = ir.Check(g)
	}
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestAConvolutionAndAPoolAreOneNodeEach(t *testing.T) {
	g := lower(t, declare([]int{rows, 1, 2, 3}, []int{2, 1, 1, 2}, func(u, w *G.Node) *G.Node {
		maps := G.Must(G.Conv2d(u, w, tensor.Shape{1, 2}, []int{0, 0}, []int{1, 1}, nil))
		return G.Must(G.MaxPool2D(maps, tensor.Shape{2, 1}, []int{0, 0}, []int{1, 1}))
	}))
	var ops []ir.Op
	for _, v := range ir.Order(g.Output) {
		ops = append(ops, v.Op)
	}
	if !slices.Equal(ops, []ir.Op{ir.OpVariable, ir.OpVariable, ir.OpConvolution, ir.OpPool}) {
		t.Errorf("the ops are %v", ops)
	}
	irtest.WantNear(t, irtest.Run(t, g, []float64{10, 1, -1, 0}, []float64{1, 2, 3, 4, 5, 6}), []float64{45, 56, -1, -2}, 0)
}

func TestTheRowsMayLieOnAnyAxis(t *testing.T) {
	g := lower(t, declare([]int{2, rows}, []int{3, 2}, func(u, w *G.Node) *G.Node { return G.Must(G.Mul(w, u)) }))
	irtest.WantNear(t, irtest.Run(t, g, []float64{1, 2, 3, 4, 5, 6}, []float64{10, 1}), []float64{12, 34, 56}, 0)
}

func TestAnOpThatMixesRowsIsRefused(t *testing.T) {
	m := declare([]int{rows, 2}, []int{2, 2}, func(u, w *G.Node) *G.Node { return G.Must(G.Sum(G.Must(G.Mul(u, w)), 0)) })
	if _, err := m.Lower(); err == nil || !strings.Contains(err.Error(), "reduces along the rows") {
		t.Errorf("the error is %v", err)
	}
}

func TestStoredValuesComeBack(t *testing.T) {
	m := declare([]int{rows, 2}, []int{2, 2}, func(u, w *G.Node) *G.Node { return G.Must(G.Mul(u, w)) })
	if values, err := m.Weights[0].Values(); values != nil || err != nil {
		t.Errorf("a new node has the values %v (%v)", values, err)
	}
	if err := m.Store([]float64{1, 2, 3, 4}); err != nil {
		t.Fatal(err)
	}
	if values, err := m.Weights[0].Values(); !slices.Equal(values, []float64{1, 2, 3, 4}) {
		t.Errorf("the node has the values %v (%v)", values, err)
	}
}
