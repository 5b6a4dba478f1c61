package plan_test

import (
	"testing"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/models"
)

func TestFreeParametersAreThoseThatRemain(t *testing.T) {
	for name, test := range map[string]struct {
		build    func(l models.Layers, u *G.Node) *G.Node
		nonzeros map[string][]int
		want     int
	}{
		// Unit 0 leads to the output, unit 1 is never read, and unit 2 reads nothing.
		"a perceptron": {func(l models.Layers, u *G.Node) *G.Node {
			return l.Dense("b", l.Activate(l.Dense("a", u, 3), models.Tanh), 1)
		}, map[string][]int{"a.weight": {0, 1}, "b.weight": {0, 2}}, 2},
		// The norm needs all three biases, but only one of its own gains and biases is read.
		"a norm": {func(l models.Layers, u *G.Node) *G.Node {
			return l.Dense("b", l.LayerNorm("n", l.Dense("a", u, 3)), 1)
		}, map[string][]int{"a.weight": {0}, "b.weight": {1}}, 3 + 2 + 1},
		// The output reads state 0, whose candidate reads state 1 through its reset gate. Nothing reads state 2.
		"a loop": {func(l models.Layers, u *G.Node) *G.Node {
			return l.Dense("b", l.GRU("g", u, 3), 1)
		}, map[string][]int{"g.candidate.weight": {0, 1, 2}, "g.candidate.recurrent": {3}, "b.weight": {0}}, 2 + 3 + 1},
	} {
		model, err := graph.New(2, func(b *graph.Builder, u *G.Node) (*G.Node, error) { return test.build(models.NewLayers(b), u), nil })
		if err != nil {
			t.Fatal(err)
		}
		x := make([]float64, model.Size())
		for _, p := range model.Parameters() {
			for _, i := range test.nonzeros[p.Name] {
				x[p.Offset+i] = 1
			}
		}
		if got, err := (*plan.Program)(model).FreeParameters(x); got != test.want || err != nil {
			t.Errorf("%s: got %d and %v, want %d", name, got, err, test.want)
		}
	}
}
