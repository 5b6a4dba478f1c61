package graph_test

import (
	"errors"
	"hash"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/chewxy/hm"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/internal/specimen/sketch"
	"github.com/proxscore/proxscore/jacobian"
)

// forwardOp is a user's op with no gradient. Its result has the shape of its first operand, unless shape is set.
type forwardOp struct {
	name  string
	arity int
	shape func(tensor.Shape) tensor.Shape
	do    func(operands ...[]float64) ([]float64, error)
}

func (op *forwardOp) Arity() int { return op.arity }

func (op *forwardOp) Type() hm.Type {
	types := []hm.Type{hm.TypeVariable('a'), hm.TypeVariable('w')}[:op.arity]
	return hm.NewFnType(append(types, hm.TypeVariable('a'))...)
}

func (op *forwardOp) InferShape(operands ...G.DimSizer) (tensor.Shape, error) {
	if op.shape != nil {
		return op.shape(operands[0].(tensor.Shape)), nil
	}
	return operands[0].(tensor.Shape).Clone(), nil
}

func (op *forwardOp) Do(values ...G.Value) (G.Value, error) {
	var operands [][]float64
	for _, v := range values {
		if data, ok := v.Data().([]float64); ok {
			operands = append(operands, data)
		} else {
			operands = append(operands, numbers(v))
		}
	}
	result, err := op.do(operands...)
	if err != nil {
		return nil, err
	}
	shape, _ := op.InferShape(values[0].Shape())
	return dense(result, shape...), nil
}

func (*forwardOp) ReturnsPtr() bool         { return false }
func (*forwardOp) CallsExtern() bool        { return false }
func (*forwardOp) OverwritesInput() int     { return -1 }
func (op *forwardOp) String() string        { return op.name }
func (op *forwardOp) WriteHash(h hash.Hash) { _, _ = h.Write([]byte(op.name)) }

func (op *forwardOp) Hashcode() uint32 {
	h := fnv.New32a()
	op.WriteHash(h)
	return h.Sum32()
}

type gradientFunc func(operands G.Nodes, result, gradient *G.Node) G.Nodes

type usersOp struct {
	forwardOp
	gradients gradientFunc
}

func (*usersOp) DiffWRT(operands int) []bool { return slices.Repeat([]bool{true}, operands) }

func (op *usersOp) SymDiff(operands G.Nodes, result, gradient *G.Node) (G.Nodes, error) {
	return op.gradients(operands, result, gradient), nil
}

// inPlace overwrites its operand, as many of Gorgonia's ops do.
func inPlace(name string, f func(float64) float64) forwardOp {
	return forwardOp{name: name, arity: 1, do: func(operands ...[]float64) ([]float64, error) {
		copy(operands[0], each(f, operands[0]))
		return operands[0], nil
	}}
}

func withSlope(forward forwardOp, slope func(x *G.Node) *G.Node) *usersOp {
	return &usersOp{forward, func(x G.Nodes, _, gradient *G.Node) G.Nodes {
		return G.Nodes{G.Must(G.HadamardProd(gradient, slope(x[0])))}
	}}
}

func atan(x *G.Node) (*G.Node, error) {
	return G.ApplyOp(withSlope(inPlace("atan", math.Atan), func(x *G.Node) *G.Node {
		return G.Must(G.Inverse(G.Must(G.Add(G.Must(G.Square(x)), G.NewConstant(1.0)))))
	}), x)
}

// wave is sin(x·w), with one w for each column. Its gradient for w sums over the rows.
func wave(x, w *G.Node) (*G.Node, error) {
	forward := forwardOp{name: "wave", arity: 2, do: func(operands ...[]float64) ([]float64, error) {
		x, w := operands[0], operands[1]
		for i := range x {
			x[i] = math.Sin(x[i] * w[i%len(w)])
		}
		return x, nil
	}}
	return G.ApplyOp(&usersOp{forward, func(operands G.Nodes, _, gradient *G.Node) G.Nodes {
		x, w := operands[0], operands[1]
		inner := G.Must(G.HadamardProd(gradient, G.Must(G.Cos(G.Must(G.BroadcastHadamardProd(x, w, nil, []byte{0}))))))
		return G.Nodes{G.Must(G.BroadcastHadamardProd(inner, w, nil, []byte{0})), G.Must(G.Sum(G.Must(G.HadamardProd(inner, x)), 0))}
	}}, x, w)
}

// sinh has a gradient that is an op of the user's too, and so no second derivative.
func sinh(x *G.Node) (*G.Node, error) {
	cosh := inPlace("cosh", math.Cosh)
	return G.ApplyOp(withSlope(inPlace("sinh", math.Sinh), func(x *G.Node) *G.Node { return G.Must(G.ApplyOp(&cosh, x)) }), x)
}

// firstColumn changes the shape.
func firstColumn(x *G.Node) (*G.Node, error) {
	rows, width := x.Shape()[0], x.Shape()[1]
	forward := forwardOp{name: "first", arity: 1, shape: func(tensor.Shape) tensor.Shape { return tensor.Shape{rows, 1} }}
	forward.do = func(operands ...[]float64) ([]float64, error) {
		return mat.Col(nil, 0, mat.NewDense(rows, width, operands[0])), nil
	}
	return G.ApplyOp(&usersOp{forward, func(_ G.Nodes, _, gradient *G.Node) G.Nodes {
		zeros := G.NewConstant(dense(make([]float64, rows*(width-1)), rows, width-1), G.In(gradient.Graph()))
		return G.Nodes{G.Must(G.Concat(1, gradient, zeros))}
	}}, x)
}

func TestUsersOpsAreRight(t *testing.T) {
	for name, build := range map[string]func(s *sketch.Sketch, z *G.Node) (*G.Node, error){
		"element-wise":     func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return atan(z) },
		"with a parameter": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return wave(z, s.Weight(4)) },
		"its own gradient": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return sinh(z) },
		"of another shape": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return firstColumn(z) },
		"rows as columns": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Transpose(G.Must(atan(G.Must(G.Transpose(z)))))
		},
		"applied to weights": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Mul(z, G.Must(atan(s.Weight(4, 2)))) },
		"with no gradient, where none is needed": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			erf := inPlace("erf", math.Erf)
			return G.Concat(1, z, G.Must(G.ApplyOp(&erf, s.Input)))
		},
	} {
		for _, rows := range []int{1, 4} {
			t.Run(name, func(t *testing.T) {
				s := sketch.New(1, rows, inputs)
				output := G.Must(build(s, s.Dense(s.Input, 4)))
				model, err := s.Wrap(output)
				check(t, err)
				x := model.Start(0)
				wantClose(t, "the outputs", predict(t, model, x, inputOf(s)).RawMatrix().Data, interpret(t, output), 1e-13)
				j := verify(t, model, x, randomRows(9))
				if name != "its own gradient" {
					verifyCurvature(t, j, x)
					return
				}
				v := make([]float64, model.Size())
				wantError(t, j.HessianMulVec(v, make([]float64, 9*4), v, nil), "no second derivatives", `"cosh"`)
			})
		}
	}
}

func one(x *G.Node) *G.Node { return G.Must(G.Pow(x, G.NewConstant(0.0))) }

func custom(name string, do func(x []float64) []float64) *usersOp {
	return withSlope(forwardOp{name: name, arity: 1, do: func(x ...[]float64) ([]float64, error) { return do(x[0]), nil }}, one)
}

func TestFaultyUsersOpsAreRefused(t *testing.T) {
	var kept []float64
	remembered := forwardOp{name: "kept", arity: 1, do: func(...[]float64) ([]float64, error) { return kept, nil }}
	stateful := custom("stateful", func(x []float64) []float64 { kept = each(math.Cos, x); return each(math.Sin, x) })
	noGradient := inPlace("erf", math.Erf)
	for want, op := range map[string]G.Op{
		"correct its SymDiff": withSlope(inPlace("slightlyOff", math.Sin), func(x *G.Node) *G.Node {
			return G.Must(G.Mul(G.Must(G.Cos(x)), G.NewConstant(1.001)))
		}),
		"for 0":            withSlope(inPlace("straightThrough", math.Round), one),
		"keep no state":    withSlope(stateful.forwardOp, func(x *G.Node) *G.Node { return G.Must(G.ApplyOp(&remembered, x)) }),
		"slope of NaN":     withSlope(inPlace("nan", math.Sin), func(x *G.Node) *G.Node { return G.Must(G.Mul(x, G.NewConstant(math.NaN()))) }),
		"the other rows":   custom("centre", func(x []float64) []float64 { floats.AddConst(-floats.Sum(x)/1e3, x); return x }),
		"its place":        custom("ramp", func(x []float64) []float64 { x[len(x)-1]++; return x }),
		"on chance":        custom("noise", func(x []float64) []float64 { floats.AddConst(rand.Float64(), x); return x }),
		"panicked: tired":  custom("fragile", func([]float64) []float64 { panic("tired") }),
		"SymDiff panicked": withSlope(inPlace("unfinished", math.Sin), func(*G.Node) *G.Node { panic("not yet") }),
		"has no gradient":  &noGradient,
	} {
		_, err := then(func(z *G.Node) (*G.Node, error) { return G.ApplyOp(op, z) }).declare()
		wantError(t, err, want, `node "`+op.String()+`"`)
	}
}

// The op is defined only above 50, where no random row goes, and its gradient is wrong.
func TestUsersOpIsCheckedAgainOnTheData(t *testing.T) {
	tooSmall := errors.New("too small")
	op := withSlope(forwardOp{name: "root", arity: 1, do: func(x ...[]float64) ([]float64, error) {
		if floats.Min(x[0]) < 50 {
			return nil, tooSmall
		}
		return each(math.Sqrt, x[0]), nil
	}}, one)
	model := then(func(z *G.Node) (*G.Node, error) { return G.ApplyOp(op, z) }).model(t)
	x, u := []float64{1, 0, 0, 1, 0, 0, 100, 100}, randomRows(40)
	wantError(t, model.Check(x, u), "does not match finite differences", `node "root"`)
	j, err := jacobian.New(model, u)
	check(t, err)
	wantError(t, j.Linearize(x), "does not match finite differences")
	if _, err := model.Predict(make([]float64, 8), u); !errors.Is(err, tooSmall) {
		t.Errorf("got %v, want the op's own error", err)
	}
}
