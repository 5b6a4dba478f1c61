package graph_test

import (
	"errors"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/graph"
)

func stateBefore(before, _ *G.Node, err error) *G.Node { return G.Must(before, err) }

func stateAfter(_, after *G.Node, err error) *G.Node { return G.Must(after, err) }

// filters is y = a·s + b·t, with s' = tanh(s·k + uW) from s₀, and t' = t + s from 0. It reads s before its step, and t after.
func filters(b *graph.Builder, u *G.Node) *G.Node {
	s := stateBefore(b.LoopFrom("s", b.Bias("s0", 1), func(s *G.Node) (*G.Node, error) {
		return G.Tanh(G.Must(G.Add(G.Must(G.Mul(b.Weight("k"), s)), G.Must(G.Mul(u, b.Weight("w", inputs, 1))))))
	}))
	t := stateAfter(b.Loop("t", 1, func(t *G.Node) (*G.Node, error) { return G.Add(t, s) }))
	return G.Must(G.Add(G.Must(G.Mul(b.Weight("a"), s)), G.Must(G.Mul(b.Weight("b"), t))))
}

func TestLoopsCarryTheirStatesFromRowToRow(t *testing.T) {
	model := builder(filters).model(t)
	if model.Inputs() != inputs || model.Outputs() != 1 || model.States() != 2 || model.Linear() {
		t.Fatalf("%d inputs, %d outputs and %d states", model.Inputs(), model.Outputs(), model.States())
	}
	x := normals(3, model.Size())
	k, w, a, b := x[0], mat.NewVecDense(inputs, x[1:4]), x[4], x[5]
	for _, length := range []int{1, 700} {
		u, s, sum := randomRows(length), x[6], 0.0
		got := predict(t, model, x, u)
		for i := range length {
			if sum += s; math.Abs(got.At(i, 0)-a*s-b*sum) > 1e-10 {
				t.Fatalf("step %d of %d: got %v, want %v", i, length, got.At(i, 0), a*s+b*sum)
			}
			s = math.Tanh(k*s + mat.Dot(u.RowView(i), w))
		}
		if err := model.Check(x, u); err != nil {
			t.Error(err)
		}
	}
}

func TestAStatesGroupIsTheWeightsThatReadIt(t *testing.T) {
	model := builder(func(b *graph.Builder, u *G.Node) *G.Node {
		return layer(b, "out", stateBefore(b.Loop("s", 2, func(s *G.Node) (*G.Node, error) {
			return G.Add(s, layer(b, "in", G.Must(G.Concat(1, u, s)), 2))
		})), 1)
	}).model(t)
	got, err := model.Groups(graph.ByInput(), graph.ByState())
	if want := [][]int{{0, 1}, {2, 3}, {4, 5}, {6, 7, 10}, {8, 9, 11}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
	_, err = builder(linear).model(t).Groups(graph.ByState())
	wantError(t, err, "no weights to group by state")
}

func TestABadLoopIsRefused(t *testing.T) {
	withStep := func(name string, size int, step func(b *graph.Builder, u, s *G.Node) (*G.Node, error)) builder {
		return func(b *graph.Builder, u *G.Node) *G.Node {
			return layer(b, "out", stateAfter(b.Loop(name, size, func(s *G.Node) (*G.Node, error) { return step(b, u, s) })), 1)
		}
	}
	add := func(_ *graph.Builder, u, s *G.Node) (*G.Node, error) { return G.Add(u, s) }
	for want, build := range map[string]builder{
		"needs at least 1":    withStep("s", 0, add),
		"two nodes are named": withStep("wout", inputs, add),
		"no luck":             withStep("s", 2, func(*graph.Builder, *G.Node, *G.Node) (*G.Node, error) { return nil, errors.New("no luck") }),
		"next state is nil":   withStep("s", 2, func(*graph.Builder, *G.Node, *G.Node) (*G.Node, error) { return nil, nil }),
		"the state has [7 2]": withStep("s", 2, func(_ *graph.Builder, u, _ *G.Node) (*G.Node, error) { return u, nil }),
		"never reaches":       withStep("s", inputs, func(_ *graph.Builder, u, _ *G.Node) (*G.Node, error) { return u, nil }),
		"depends on the input": func(b *graph.Builder, u *G.Node) *G.Node {
			return layer(b, "out", stateAfter(b.LoopFrom("s", u, G.Tanh)), 1)
		},
	} {
		_, err := build.declare()
		wantError(t, err, want)
	}
}
