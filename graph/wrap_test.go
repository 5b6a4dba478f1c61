package graph_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen/sketch"
)

// Every layout computes tanh(uW) for W = [1 2; 3 4; 5 6]/10.
func TestWrapTakesEveryLayoutOfTheInput(t *testing.T) {
	w := []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6}
	right := func(u, w *G.Node) *G.Node { return G.Must(G.Mul(u, w)) }
	left := func(u, w *G.Node) *G.Node { return G.Must(G.Mul(sketch.Transposed(w), u)) }
	for name, test := range map[string]struct {
		shape   []int
		axis    int
		product func(u, w *G.Node) *G.Node
	}{
		"a batch":              {[]int{5, 3}, 0, right},
		"as many rows as wide": {[]int{3, 3}, 0, right},
		"a batch of one":       {[]int{1, 3}, 0, right},
		"a long batch":         {[]int{1000, 3}, 0, right},
		"rows as columns":      {[]int{3, 5}, 1, left},
		"a vector":             {[]int{3}, graph.NoRowAxis, left},
		"a column":             {[]int{3, 1}, graph.NoRowAxis, left},
	} {
		t.Run(name, func(t *testing.T) {
			s := &sketch.Sketch{Graph: G.NewGraph()}
			input := G.NewTensor(s.Graph, G.Float64, len(test.shape), G.WithShape(test.shape...), G.WithName("u"))
			weight := s.Variable(w, 3, 2)
			model, err := graph.Wrap(graph.Nodes{
				Input: input, RowAxis: test.axis, Output: G.Must(G.Tanh(test.product(input, weight))), Weights: G.Nodes{weight},
			})
			check(t, err)
			u := randomRows(300)
			got := predict(t, model, model.Start(0), u)
			for i := range 300 {
				wantClose(t, "the outputs", got.RawRowView(i), each(math.Tanh, times(u.RawRowView(i), w)), 1e-14)
			}
			verify(t, model, w, randomRows(4))
		})
	}
}

func TestWrapTakesScalarsAndFloat32(t *testing.T) {
	g := G.NewGraph()
	u, rate := G.NewScalar(g, G.Float32, G.WithName("u")), G.NewScalar(g, G.Float32, G.WithName("rate"), G.WithValue(float32(0.5)))
	scales := G.NewVector(g, G.Float32, G.WithShape(2), G.WithName("scales"))
	output := G.Must(G.Mul(scales, G.Must(G.Exp(G.Must(G.Mul(rate, u))))))
	model, err := graph.Wrap(graph.Nodes{Input: u, Output: output, Weights: G.Nodes{scales}, Biases: G.Nodes{rate}})
	check(t, err)
	if start := model.Start(1); start[0] == 0 || start[2] != 0.5 {
		t.Errorf("the start is %v, want random scales and the rate 0.5", start)
	}
	x := []float64{1, 2, 0.25}
	wantClose(t, "the outputs", predict(t, model, x, mat.NewDense(1, 1, []float64{4})).RawMatrix().Data, []float64{math.E, 2 * math.E}, 1e-15)
	check(t, model.WriteBack(x))
	if got := scales.Value().Data().([]float32); !slices.Equal(got, []float32{1, 2}) || rate.Value().Data() != float32(0.25) {
		t.Errorf("the nodes hold %v and %v", got, rate.Value())
	}
}

func TestWriteBackReachesGorgoniasOwnMachine(t *testing.T) {
	s := sketch.New(8, 4, inputs)
	output := G.Must(G.Mul(s.Dense(G.Must(G.Tanh(s.Dense(s.Input, 4))), 2), s.Weight()))
	var value G.Value
	G.Read(output, &value)
	_, err := G.Grad(G.Must(G.Sum(output)), s.Weights...)
	check(t, err)
	machine := G.NewTapeMachine(s.Graph, G.BindDualValues(s.Weights...))
	u := inputOf(s)
	check(t, machine.RunAll())

	model, err := s.Wrap(output)
	check(t, err)
	start, x := model.Start(0), normals(9, model.Size())
	wantClose(t, "the first outputs", predict(t, model, start, u).RawMatrix().Data, numbers(value), 1e-14)
	check(t, model.WriteBack(x))
	machine.Reset()
	check(t, machine.RunAll())
	wantClose(t, "the later outputs", numbers(value), predict(t, model, x, u).RawMatrix().Data, 1e-14)
	wantClose(t, "the start", model.Start(0), start, 0)
	check(t, machine.Close())

	wantError(t, model.WriteBack(x[1:]), "x has")
	built := builder(linear).model(t)
	wantError(t, built.WriteBack(built.Start(0)), "not made by Wrap")
}

func TestAWrappedLinearModelIsLinearAndStartsAtItsValues(t *testing.T) {
	s := sketch.New(9, 4, inputs)
	output := s.Dense(s.Input, 2)
	model, err := graph.Wrap(graph.Nodes{Input: s.Input, Output: output, Weights: s.Weights[:1], Biases: s.Weights[1:]})
	check(t, err)
	if !model.Linear() {
		t.Error("the model is not linear")
	}
	wantClose(t, "the start", model.Start(0), slices.Concat(numbers(s.Weights[0].Value()), numbers(s.Weights[1].Value())), 0)
}

func TestFrozenAndStartingValuesInTheBuilder(t *testing.T) {
	projection := []float64{1, 2, 3}
	model := builder(func(b *graph.Builder, u *G.Node) *G.Node {
		gain := b.Weight("gain")
		check(t, G.Let(gain, 2.0))
		return G.Must(G.Mul(gain, G.Must(G.Mul(u, b.Frozen("projection", projection, inputs)))))
	}).model(t)
	projection[0] = 99
	wantClose(t, "the output", predict(t, model, model.Start(0), mat.NewDense(1, inputs, []float64{1, 1, 1})).RawMatrix().Data, []float64{12}, 0)
	_, err := builder(func(b *graph.Builder, u *G.Node) *G.Node {
		return G.Must(G.Mul(u, b.Frozen("short", []float64{1}, inputs)))
	}).declare()
	wantError(t, err, `"short" has 1 values`)
}

func TestWrapRefuses(t *testing.T) {
	s, other := sketch.New(10, 4, inputs), sketch.New(11, 4, inputs)
	output := s.Dense(s.Input, 2)
	empty := G.NewMatrix(s.Graph, G.Float64, G.WithShape(2, 2), G.WithName("empty"))
	counts := G.NewVector(s.Graph, tensor.Int, G.WithShape(2), G.WithName("counts"))
	for want, change := range map[string]func(n *graph.Nodes){
		"the input is nil":             func(n *graph.Nodes) { n.Input = nil },
		"the input has no shape":       func(n *graph.Nodes) { n.Input = G.NewMatrix(s.Graph, G.Float64, G.WithName("vague")) },
		"the output is nil":            func(n *graph.Nodes) { n.Output = nil },
		"it is not in the input's":     func(n *graph.Nodes) { n.Output = other.Input },
		"RowAxis is 2":                 func(n *graph.Nodes) { n.RowAxis = 2 },
		"sums over the rows":           func(n *graph.Nodes) { n.RowAxis = 1 },
		"no parameters":                func(n *graph.Nodes) { n.Weights = nil },
		"parameter 2 is nil":           func(n *graph.Nodes) { n.Biases = G.Nodes{nil} },
		"is not in the input's graph":  func(n *graph.Nodes) { n.Biases = G.Nodes{other.Weight(2)} },
		"both the input and":           func(n *graph.Nodes) { n.Biases = G.Nodes{s.Input} },
		"listed twice":                 func(n *graph.Nodes) { n.Biases = s.Weights[1:] },
		"the result of an op":          func(n *graph.Nodes) { n.Biases = G.Nodes{output} },
		"holds int":                    func(n *graph.Nodes) { n.Biases = G.Nodes{counts} },
		`"empty" never reaches`:        func(n *graph.Nodes) { n.Biases = G.Nodes{empty} },
		"give it a value to freeze it": func(n *graph.Nodes) { n.Output = G.Must(G.Mul(output, empty)) },
		"leave the mean":               func(n *graph.Nodes) { n.Output = G.Must(G.Mean(output)) },
		"no multiple of its step": func(n *graph.Nodes) {
			n.Output = G.Must(G.Slice(G.Must(G.Concat(1, output, s.Input)), nil, G.S(0, 5, 2)))
		},
	} {
		t.Run(want, func(t *testing.T) {
			nodes := graph.Nodes{Input: s.Input, Output: output, Weights: s.Weights}
			change(&nodes)
			_, err := graph.Wrap(nodes)
			wantError(t, err, want)
		})
	}
}
