package graph_test

import (
	"flag"
	"fmt"
	"maps"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/specimen/sketch"
)

var graphCount = flag.Int("graphs", 150, "how many random graphs to test")

// go test ./graph -run Random -graphs 1000
func TestRandomGraphs(t *testing.T) {
	blocks, count := maps.Clone(sketch.Blocks), *graphCount
	blocks["a user's op"] = func(_ *sketch.Grower, h *G.Node) *G.Node { return G.Must(atan(G.Must(G.Tanh(h)))) }
	blocks["a user's op with a parameter"] = func(g *sketch.Grower, h *G.Node) *G.Node { return G.Must(wave(h, g.Weight(h.Shape()[1]))) }
	if testing.Short() {
		count = min(count, len(blocks))
	}
	for seed := range count {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g, h, chosen := sketch.Grow(seed, blocks)
			t.Log(chosen)
			before := inputOf(g.Sketch)
			model, err := g.Wrap(h)
			check(t, err)
			x := model.Start(0)
			if !g.UnlikeGorgonia {
				wantClose(t, "the outputs", predict(t, model, x, before).RawMatrix().Data, interpret(t, h), 1e-11)
			}
			rows := 1 + g.IntN(9)
			u := mat.NewDense(rows, model.Inputs(), normals(uint64(seed), rows*model.Inputs()))
			verifyCurvature(t, verify(t, model, x, u), x)
			if !mat.Equal(inputOf(g.Sketch), before) {
				t.Error("the value of the input node changed")
			}
		})
	}
}
