package graph_test

// Each test here takes a fault of Gorgonia v0.9.18, and shows our result right or refused.

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen/sketch"
	"github.com/proxscore/proxscore/jacobian"
)

// shifted declares the model op(u + b), for rows of the given shape.
func shifted(t *testing.T, op sketch.UnaryOp, shape ...int) *graph.Model {
	t.Helper()
	size := tensor.Shape(shape).TotalSize()
	model, err := graph.New(size, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		z := G.Must(G.BroadcastAdd(u, b.Bias("b", size), nil, []byte{0}))
		return op(G.Must(G.Reshape(z, append(tensor.Shape{b.Rows()}, shape...))))
	})
	check(t, err)
	return model
}

func along(op sketch.AxesOp, axis int) sketch.UnaryOp {
	return func(z *G.Node) (*G.Node, error) { return op(z, axis) }
}

func averagePool(pad, stride int) sketch.UnaryOp {
	return func(z *G.Node) (*G.Node, error) {
		return G.AveragePool2D(z, tensor.Shape{2, 2}, []int{pad, pad}, []int{stride, stride})
	}
}

func TestOpsThatGorgoniaGetsWrongAreRight(t *testing.T) {
	twelve := []float64{1, 5, 2, 7, 9, 3, 4, 12, 8, 6, 11, 10}
	for name, test := range map[string]struct {
		op        sketch.UnaryOp
		shape     []int
		row, want []float64
	}{
		"Sum along axis 2 of 4":     {along(G.Sum, 2), []int{2, 3, 2}, twelve, []float64{12, 15, 23, 28}},
		"Mean along axis 2 of 4":    {along(G.Mean, 2), []int{2, 3, 2}, twelve, []float64{4, 5, 23.0 / 3, 28.0 / 3}},
		"Max along axis 2 of 4":     {along(G.Max, 2), []int{2, 3, 2}, twelve, []float64{9, 7, 11, 12}},
		"AveragePool2D with stride": {averagePool(0, 2), []int{1, 2, 6}, twelve, []float64{5.5, 5.75, 8.25}},
		"AveragePool2D with a pad":  {averagePool(1, 2), []int{1, 2, 2}, twelve[:4], []float64{0.25, 1.25, 0.5, 1.75}},
		"GlobalAveragePool2D":       {G.GlobalAveragePool2D, []int{2, 3, 2}, twelve, []float64{4.5, 8.5}},
		"Log2":                      {G.Log2, []int{2}, []float64{8, 0.25}, []float64{3, -2}},
		"InverseSqrt":               {G.InverseSqrt, []int{2}, []float64{4, 0.25}, []float64{0.5, 2}},
		"Softplus at its jump":      {G.Softplus, []int{2}, []float64{16, -16}, []float64{16 + math.Log1p(math.Exp(-16)), math.Log1p(math.Exp(-16))}},
		"SoftMax of far logits":     {along(G.SoftMax, 1), []int{3}, []float64{-900, 1000, 1000}, []float64{0, 0.5, 0.5}},
		"LogSoftMax of far logits":  {along(G.LogSoftMax, 1), []int{2}, []float64{-1, 999}, []float64{-1000, 0}},
		"Add of a column and a vector": {
			func(z *G.Node) (*G.Node, error) { return G.Add(z, G.Must(G.Square(G.Must(G.Ravel(z))))) },
			[]int{1}, []float64{3}, []float64{12},
		},
	} {
		t.Run(name, func(t *testing.T) {
			model := shifted(t, test.op, test.shape...)
			x, u := make([]float64, model.Size()), mat.NewDense(1, len(test.row), test.row)
			wantClose(t, "the outputs", predict(t, model, x, u).RawMatrix().Data, test.want, 1e-15)
			verify(t, model, x, u)
		})
	}
}

func TestAScalarSliceOfAParameterIsRight(t *testing.T) {
	model := builder(func(b *graph.Builder, u *G.Node) *G.Node {
		p := b.Weight("p", 2)
		return G.Must(G.Mul(G.Must(G.Slice(p, G.S(0))), G.Must(G.Exp(G.Must(G.Mul(G.Must(G.Slice(p, G.S(1))), u))))))
	}).model(t)
	x, u := []float64{2, math.Ln2}, mat.NewDense(1, inputs, []float64{0, 1, 2})
	wantClose(t, "the outputs", predict(t, model, x, u).RawMatrix().Data, []float64{2, 4, 8}, 1e-15)
	verify(t, model, x, u)
}

// These are what docs/ops.md says of Norm, Log and Sign. Gorgonia's own ops give the other value.
func TestWhatGorgoniaBuildsForNormLogAndSign(t *testing.T) {
	row := []float64{-1, 2, 0}
	for name, test := range map[string]struct {
		build             func(s *sketch.Sketch, z *G.Node) (*G.Node, error)
		ours, inGorgonias float64 // the first output
	}{
		"Norm with p = 1 is a sum": {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Norm(z, 1, 1) }, 1, 1},
		"and a norm after Abs":     {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Norm(G.Must(G.Abs(z)), 1, 1) }, 3, 3},
		"Log of a product changes its SoftMax": {func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			p := G.Must(G.SoftMax(z, 1))
			_, err := G.Log(G.Must(G.HadamardProd(G.Must(G.Exp(z)), p)))
			return p, err
		}, -1 - floats.LogSumExp(row), -1 - floats.LogSumExp(row)},
		"Sign of a scalar 0": {func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Add(z, G.Must(G.Sign(s.Variable([]float64{0}))))
		}, -1, 0},
	} {
		s := sketch.New(1, 2, inputs)
		check(t, G.Let(s.Input, dense(slices.Concat(row, row), 2, inputs)))
		s.Weights = G.Nodes{s.Variable([]float64{1})}
		output, err := test.build(s, G.Must(G.Mul(s.Input, s.Weights[0])))
		check(t, err)
		model, err := s.Wrap(output)
		check(t, err)
		got := []float64{predict(t, model, model.Start(0), inputOf(s)).At(0, 0), interpret(t, output)[0]}
		wantClose(t, name, got, []float64{test.ours, test.inGorgonias}, 1e-14)
	}
}

func TestSlopesAtExactPoints(t *testing.T) {
	power := func(exponent float64) sketch.UnaryOp {
		return func(z *G.Node) (*G.Node, error) { return G.Pow(z, G.NewConstant(exponent)) }
	}
	for name, test := range map[string]struct {
		op       sketch.UnaryOp
		at, want float64
	}{
		"a dead rectifier": {G.Rectify, 0, 0},
		"a leaky one":      {func(z *G.Node) (*G.Node, error) { return G.LeakyRelu(z, 0.1) }, 0, 1},
		"ELU, which is smooth": {func(z *G.Node) (*G.Node, error) {
			below := G.Must(G.HadamardProd(G.Must(G.Expm1(z)), G.Must(G.Lt(z, G.NewConstant(0.0), true))))
			return G.Add(G.Must(G.Rectify(z)), below)
		}, 0, 1},
		"the root of a dead rectifier": {func(z *G.Node) (*G.Node, error) { return G.Sqrt(G.Must(G.Rectify(z))) }, -1, 0},
		"an empty norm":                {func(z *G.Node) (*G.Node, error) { return G.Norm(z, 1, 2) }, 0, 0},
		"x⁰":                           {power(0), 0, 0},
		"x^1.5":                        {power(1.5), 0, 0},
		"x³ below zero":                {power(3), -2, 12},
		"0ˣ":                           {func(z *G.Node) (*G.Node, error) { return G.Pow(G.NewConstant(0.0), z) }, 2, 0},
		"sigmoid's upper tail":         {G.Sigmoid, 40, math.Exp(-40)},
	} {
		j, err := jacobian.New(shifted(t, test.op, 1), mat.NewDense(1, 1, []float64{test.at}))
		check(t, err)
		check(t, j.Linearize([]float64{0}))
		got, err := j.Columns(nil)
		check(t, err)
		if !(math.Abs(got.At(0, 0)-test.want) <= 1e-14*test.want) {
			t.Errorf("%s: the slope at %v is %v, want %v", name, test.at, got.At(0, 0), test.want)
		}
	}
}

// The tape machine works in place on what Reshape aliases.
func TestReshapeThenAResidualSumIsRight(t *testing.T) {
	s := sketch.New(3, 2, 2, 2)
	before := inputOf(s)
	flat := s.Flat(s.Input)
	sum := G.Must(G.BroadcastAdd(flat, s.Weight(4), nil, []byte{0}))
	var seen G.Value
	G.Read(sum, &seen)
	output := G.Must(G.Add(G.Must(G.Tanh(s.Flat(s.Shaped(sum, 2, 2)))), flat))
	model, err := s.Wrap(output)
	check(t, err)
	x := model.Start(0)
	for range 2 { // a second run of the tape machine is stale, and its gradients add up
		row := before.RawRowView(0)
		want := each(math.Tanh, floats.AddTo(make([]float64, 4), row, x))
		floats.Add(want, row)
		wantClose(t, "the outputs", predict(t, model, x, before).RawRowView(0), want, 1e-15)
		verify(t, model, x, before)
		floats.Scale(2, x)
	}
	if !mat.Equal(inputOf(s), before) {
		t.Error("the input's value changed")
	}
}

func TestValuesThatAreStridedViewsAreReadAndWrittenRight(t *testing.T) {
	whole := dense([]float64{1, 2, 3, 4, 5, 6}, 2, 3)
	columns, err := whole.Slice(nil, G.S(1, 3))
	check(t, err)
	turned := dense([]float64{7, 8, 9, 10}, 2, 2)
	check(t, turned.T())
	s := sketch.New(4, 3, 2)
	first, second := s.Weight(2, 2), s.Weight(2, 2)
	check(t, G.Let(first, columns))
	check(t, G.Let(second, turned))
	model, err := s.Wrap(G.Must(G.Mul(G.Must(G.Mul(s.Input, first)), second)))
	check(t, err)
	wantClose(t, "the start", model.Start(0), []float64{2, 3, 5, 6, 7, 9, 8, 10}, 0)
	check(t, model.WriteBack([]float64{-2, -3, -5, -6, -7, -9, -8, -10}))
	wantClose(t, "the whole tensor", whole.Float64s(), []float64{1, -2, -3, 4, -5, -6}, 0)
	wantClose(t, "the transposed tensor", turned.Float64s(), []float64{-7, -8, -9, -10}, 0)
}

// A second Backpropagate returns the gradient of the first seed, and a clone has no roots.
func TestDifferentiatedAndClonedGraphsAreRight(t *testing.T) {
	s := sketch.New(5, 4, inputs)
	output := s.Dense(G.Must(G.Tanh(s.Dense(s.Input, 4))), 2)
	G.WithName("output")(output)
	clone := s.Graph.Clone().(*G.ExprGraph)
	_, err := G.Grad(G.Must(G.Mean(G.Must(G.Square(output)))), s.Weights...)
	check(t, err)
	nodes := len(s.Graph.AllNodes())
	model, err := s.Wrap(output)
	check(t, err)
	if len(s.Graph.AllNodes()) != nodes {
		t.Error("Wrap added nodes to the graph")
	}
	x := model.Start(0)
	verify(t, model, x, inputOf(s))

	twin := graph.Nodes{Input: clone.ByName(s.Input.Name())[0], Output: clone.ByName("output")[0]}
	for _, w := range s.Weights {
		twin.Weights = append(twin.Weights, clone.ByName(w.Name())[0])
	}
	cloned, err := graph.Wrap(twin)
	check(t, err)
	wantClose(t, "the clone's outputs", predict(t, cloned, x, inputOf(s)).RawMatrix().Data, interpret(t, output), 1e-14)
	verify(t, cloned, x, inputOf(s))
}

func TestMergedNodesAreRefused(t *testing.T) {
	large := func(middle float64) *G.Node {
		values := slices.Repeat([]float64{1}, 40*40)
		values[20*40+20] = middle
		return G.NewConstant(dense(values, 40, 40))
	}
	for want, build := range map[string]opCase{
		"two variables have this name": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			unnamed := func() *G.Node { return G.NewMatrix(s.Graph, G.Float64, G.WithShape(4, 4), G.WithInit(G.Ones())) }
			return G.Mul(G.Must(G.Mul(z, unnamed())), unnamed())
		},
		"is listed twice": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			for range 2 {
				s.Weights = append(s.Weights, G.NewMatrix(s.Graph, G.Float64, G.WithShape(4, 4)))
				z = G.Must(G.Mul(z, s.Weights[len(s.Weights)-1]))
			}
			return z, nil
		},
		"large constants": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Mul(G.Must(G.Mul(s.Dense(z, 40), large(1))), large(2))
		},
		"differ only in the middle": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			h := s.Dense(z, 40) // the two products merge as well
			return G.Sub(G.Must(G.Mul(h, large(1))), G.Must(G.Mul(h, large(2))))
		},
		"SoftMax and LogSoftMax": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Add(G.Must(G.SoftMax(z)), G.Must(G.LogSoftMax(z)))
		},
		"p ⊙ Log(p)": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			p := G.Must(G.SoftMax(z))
			return G.HadamardProd(p, G.Must(G.Log(p)))
		},
		"a multiple of 256": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			h := s.Dense(z, 512)
			return G.Sub(G.Must(G.Slice(h, nil, G.S(0, 256))), G.Must(G.Slice(h, nil, G.S(256, 512))))
		},
		"even if their settings differ": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			image, filter := s.Tensor(z, 1, 1, 7), s.Weight(1, 1, 1, 2)
			return G.Sub(G.Must(G.Conv1d(image, filter, 2, 0, 3, 1)), G.Must(G.Conv1d(image, filter, 2, 0, 3, 2)))
		},
		"write Log1p": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			G.Must(G.BinaryXent(z, G.Must(G.Tanh(z)))) // brings in the 1 that Gorgonia's rewriting looks for
			above := G.Must(G.Add(G.Must(G.Square(z)), G.NewConstant(1.0)))
			return G.Add(G.Must(G.Sqrt(above)), G.Must(G.Log(above)))
		},
	} {
		t.Run(want, func(t *testing.T) {
			s := sketch.New(6, 3, inputs)
			_, err := s.Wrap(G.Must(build(s, s.Dense(s.Input, 4))))
			wantError(t, err, want)
		})
	}
}

func TestNodesThatCannotHaveMergedAreAccepted(t *testing.T) {
	for name, build := range map[string]opCase{
		"one softmax, used twice": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			logarithm := G.Must(G.LogSoftMax(z))
			return G.HadamardProd(logarithm, G.Must(G.Exp(logarithm)))
		},
		"one slice, made twice": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Add(G.Must(G.Slice(z, nil, G.S(1))), G.Must(G.Sin(G.Must(G.Slice(z, nil, G.S(1))))))
		},
		"a large constant, used once": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Mul(z, G.NewConstant(dense(normals(1, 4*40), 4, 40)))
		},
		"small constants that nearly agree": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			column := func(third float64) *G.Node { return G.NewConstant(dense([]float64{1, 2, third, 4}, 4)) }
			return G.Mul(G.Must(G.Sub(G.Must(G.Mul(z, column(3))), G.Must(G.Mul(z, column(3+1e-9))))), G.NewConstant(1e3))
		},
		"two convolutions of one image": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			image := s.Tensor(z, 1, 1, 5)
			return G.HadamardProd(G.Must(G.Conv1d(image, s.Weight(2, 1, 1, 2), 2, 0, 1, 1)), G.Must(G.Conv1d(image, s.Weight(2, 1, 1, 2), 2, 0, 1, 1)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := sketch.New(6, 3, inputs)
			output := G.Must(build(s, s.Dense(s.Input, 4)))
			model, err := s.Wrap(output)
			check(t, err)
			wantClose(t, "the outputs", predict(t, model, model.Start(0), inputOf(s)).RawMatrix().Data, interpret(t, output), 1e-11)
		})
	}
}
