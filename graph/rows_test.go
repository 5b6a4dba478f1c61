package graph_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen/sketch"
)

// The graph has as many rows as z has columns, so no shape gives the mistake away.
func TestOpsThatMixRowsAreRefusedByName(t *testing.T) {
	const n = 4
	for name, test := range map[string]struct {
		build opCase
		node  string
	}{
		"zᵀz":              {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Mul(sketch.Transposed(z), z) }, "A × B"},
		"zzᵀ":              {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Mul(z, sketch.Transposed(z)) }, "A × B"},
		"Wz":               {func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Mul(s.Weight(n, n), z) }, "A × B"},
		"z + zᵀ":           {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Add(z, sketch.Transposed(z)) }, "+"},
		"z beside zᵀ":      {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Concat(1, z, sketch.Transposed(z)) }, "Concat"},
		"one more row":     {func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Concat(0, z, s.Weight(1, n)) }, "Concat"},
		"some of the rows": {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Slice(z, G.S(1, 3)) }, "T["},
		"the largest row":  {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Max(z, 0) }, "Max"},
		"rows in pairs":    {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Reshape(z, tensor.Shape{2, 2 * n}) }, "Reshape"},
		"the softmax of a column": {
			func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.SoftMax(s.Dense(z, 1)) }, "Softmax",
		},
		"each row's sum, across the rows": {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.BroadcastSub(z, G.Must(G.Sum(z, 1)), nil, []byte{0})
		}, "Repeat"},
		"a weight for each row": {func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.BroadcastHadamardProd(z, G.Must(G.Rectify(s.Weight(n))), nil, []byte{1})
		}, "⊙"},
		"the number of rows": {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Div(z, G.Must(G.SizeOf(0, z))) }, "÷"},
	} {
		t.Run(name, func(t *testing.T) {
			s := sketch.New(7, n, inputs)
			_, err := s.Wrap(G.Must(test.build(s, s.Dense(s.Input, n))))
			wantError(t, err, `node "`+test.node, "row")
		})
	}
}

func TestCorrectGraphsThatTroubleDifferencesAreAccepted(t *testing.T) {
	times := func(factor float64, z *G.Node) *G.Node { return G.Must(G.Mul(z, G.NewConstant(factor))) }
	plus := func(shift float64, z *G.Node) *G.Node { return G.Must(G.Add(z, G.NewConstant(shift))) }
	for name, op := range map[string]sketch.UnaryOp{
		"a domain that half of all draws leave": G.Sqrt,
		"a domain that no draw reaches":         func(z *G.Node) (*G.Node, error) { return G.Log(plus(-100, z)) },
		"poles":                                 G.Inverse,
		"kinks everywhere":                      func(z *G.Node) (*G.Node, error) { return G.Abs(G.Must(G.Sin(times(1e4, z)))) },
		"jumps everywhere":                      func(z *G.Node) (*G.Node, error) { return G.Add(z, G.Must(G.Floor(times(1e3, z)))) },
		"a fast wave":                           func(z *G.Node) (*G.Node, error) { return G.Sin(times(1e9, z)) },
		"overflow":                              func(z *G.Node) (*G.Node, error) { return G.Exp(G.Must(G.Exp(times(5, z)))) },
		"saturation":                            func(z *G.Node) (*G.Node, error) { return plus(-1, G.Must(G.Sigmoid(plus(35, z)))), nil },
		"cancellation":                          func(z *G.Node) (*G.Node, error) { return plus(-1e11, plus(1e11, z)), nil },
		"total cancellation":                    func(z *G.Node) (*G.Node, error) { return plus(-1e15, plus(1e15, z)), nil },
		"tiny outputs":                          func(z *G.Node) (*G.Node, error) { return times(1e-200, G.Must(G.Tanh(z))), nil },
	} {
		for _, outer := range []sketch.UnaryOp{G.Neg, atan} {
			if _, err := then(func(z *G.Node) (*G.Node, error) { return outer(G.Must(op(z))) }).declare(); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestCheckOnTheUsersData(t *testing.T) {
	model := then(G.Log).model(t)
	u := randomRows(50)
	check(t, model.Check([]float64{1, 0, 0, 1, 0, 0, 0, 0}, u)) // half of the rows are outside the domain
	wantError(t, model.Check([]float64{0, 0, 0, 0, 0, 0, -1, -1}, u), "NaN or infinite on every row")
	wantError(t, model.Check(nil, u), "x has 0 values")
	wantError(t, model.Check(model.Start(0), mat.NewDense(1, 1, nil)), "has 1 columns")

	identity := builder(func(b *graph.Builder, u *G.Node) *G.Node {
		z := linear(b, u)
		return G.Must(G.Sub(G.Must(G.Rectify(z)), G.Must(G.Rectify(G.Must(G.Neg(z))))))
	}).model(t)
	check(t, identity.Check(identity.Start(0), u))
	wantError(t, identity.Check(make([]float64, 8), u), "kinks that cancel")
}
