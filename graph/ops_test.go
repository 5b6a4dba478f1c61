package graph_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/specimen/sketch"
)

// opCase uses an op on z, which has four columns and depends on weights.
type opCase func(s *sketch.Sketch, z *G.Node) (*G.Node, error)

func opCases() map[string]opCase {
	window, none, unit := tensor.Shape{2, 2}, []int{0, 0}, []int{1, 1}
	image := func(s *sketch.Sketch, z *G.Node) *G.Node { return s.Tensor(z, 2, 3, 4) }
	normalised := func(training bool) opCase {
		return func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			result, _, _, op, err := G.BatchNorm(z, s.Weight(1, 4), s.Weight(1, 4), 0.9, 1e-5)
			if err != nil {
				return nil, err
			}
			if err := op.SetStats(dense([]float64{1, 2, 3, 4}, 4), dense([]float64{4, 3, 2, 1}, 4)); err != nil || training {
				return result, err
			}
			return result, op.SetTraining(false)
		}
	}
	cases := map[string]opCase{
		"Mul": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Mul(s.Weight(4), sketch.Transposed(z)) },
		"BatchedMatMul": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.BatchedMatMul(s.Tensor(z, 2, 3), s.Tensor(z, 3, 2))
		},
		"Tensordot": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Tensordot([]int{1}, []int{2}, s.Tensor(z, 2, 3), s.Weight(4, 3, 2))
		},
		"OuterProd": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.OuterProd(G.Must(G.Sum(z, 1)), s.Weight(3))
		},
		"Div":       func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Div(z, s.Weight()) },
		"LeakyRelu": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.LeakyRelu(z, 0.1) },
		"Reshape":   func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Reshape(z, tensor.Shape{2 * s.Rows, 2}) },
		"Transpose": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Transpose(image(s, z), 0, 3, 1, 2) },
		"Slice": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Slice(image(s, z), nil, G.S(1), nil, G.S(0, 4, 2))
		},
		"Concat": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Concat(1, z, s.Variable([]float64{1, 1, 1}, s.Rows, 1), s.Input)
		},
		"ByIndices": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.ByIndices(z, G.NewConstant(tensor.New(tensor.WithBacking([]int{3, 0, 3})), G.In(z.Graph())), 1)
		},
		"At": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Mul(z, G.Must(G.At(s.Weight(2, 3), 1, 0)))
		},
		"DiagFlat": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.DiagFlat(s.Dense(z, 1)) },
		"ConvType": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.ConvType(G.Must(G.ConvType(z, G.Float64, G.Float32)), G.Float32, G.Float64)
		},
		"Norm": func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Norm(z, 1, 2) },
		"Conv2d": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Conv2d(image(s, z), s.Weight(3, 2, 2, 2), window, unit, []int{2, 1}, []int{1, 2})
		},
		"Conv1d": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Conv1d(s.Tensor(z, 2, 1, 5), s.Weight(3, 2, 1, 2), 2, 1, 1, 1)
		},
		"Im2Col": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Im2Col(image(s, z), window, unit, unit, unit)
		},
		"Upsample2D": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Upsample2D(image(s, z), 2) },
		"MaxPool2D": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.MaxPool2D(image(s, z), window, unit, []int{2, 2})
		},
		"MaxPool1D": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.MaxPool1D(image(s, z), 3, 0, 1) },
		"AveragePool2D": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.AveragePool2D(image(s, z), window, none, unit)
		},
		"GlobalAveragePool2D": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.GlobalAveragePool2D(image(s, z)) },
		"GroupNorm": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.GroupNorm(s.Tensor(z, 4, 2, 1), s.Weight(1, 4, 1, 1), s.Weight(1, 4, 1, 1), 2, 4, 1e-3)
		},
		"BatchNorm in inference mode": normalised(false),
		"BatchNorm in training mode":  normalised(true),
		"ApplyOp of your own":         func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return atan(z) },
		"Dropout":                     func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.Dropout(z, 0.5) },
		"GaussianRandomNode": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Add(z, G.GaussianRandomNode(s.Graph, G.Float64, 0, 1, z.Shape()...))
		},
		"UniformRandomNode": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Add(z, G.UniformRandomNode(s.Graph, G.Float64, 0, 1, z.Shape()...))
		},
		"LogSumExp": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Mul(z, G.Must(G.LogSumExp(s.Weight(3), 0)))
		},
		"CTCLoss": func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			counts := func(shape ...int) *G.Node {
				return G.NodeFromAny(s.Graph, tensor.New(tensor.Of(tensor.Int), tensor.WithShape(shape...)), G.WithName(fmt.Sprint("counts", shape)))
			}
			lengths := counts(s.Rows)
			return G.CTCLoss(sketch.Transposed(s.Tensor(z, 2, 2), 1, 0, 2), counts(s.Rows, 1), lengths, lengths, G.ReductionSum)
		},
	}
	for name, f := range map[string]sketch.UnaryOp{
		"Tanh": G.Tanh, "Sigmoid": G.Sigmoid, "Softplus": G.Softplus, "Mish": G.Mish, "Rectify": G.Rectify, "Abs": G.Abs, "Neg": G.Neg,
		"Sin": G.Sin, "Cos": G.Cos, "Exp": G.Exp, "Expm1": G.Expm1, "Square": G.Square, "Cube": G.Cube, "Ravel": G.Ravel,
	} {
		cases[name] = func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return f(z) }
	}
	for name, f := range map[string]sketch.UnaryOp{
		"Log": G.Log, "Log2": G.Log2, "Log1p": G.Log1p, "Sqrt": G.Sqrt, "Inverse": G.Inverse, "InverseSqrt": G.InverseSqrt,
	} {
		cases[name] = func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return f(sketch.Positive(z)) }
	}
	for name, f := range map[string]sketch.UnaryOp{"Sign": G.Sign, "Floor": G.Floor, "Ceil": G.Ceil} {
		cases[name] = func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return G.HadamardProd(z, G.Must(f(z))) }
	}
	for name, f := range map[string]func(a, b *G.Node, asNumbers bool) (*G.Node, error){
		"Gt": G.Gt, "Gte": G.Gte, "Lt": G.Lt, "Lte": G.Lte, "Eq": G.Eq, "Ne": G.Ne,
	} {
		cases[name] = func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return G.Add(z, G.Must(f(G.Must(G.Floor(z)), G.Must(G.Sign(z)), true)))
		}
	}
	for name, f := range map[string]sketch.BinaryOp{
		"Add": G.Add, "Sub": G.Sub, "HadamardProd": G.HadamardProd, "HadamardDiv": G.HadamardDiv, "Pow": G.Pow,
		"MaxBetween": G.MaxBetween, "MinBetween": G.MinBetween,
	} {
		cases[name] = func(s *sketch.Sketch, z *G.Node) (*G.Node, error) {
			return f(sketch.Positive(z), sketch.Positive(s.Dense(z, 4)))
		}
	}
	for name, f := range map[string]sketch.BroadcastOp{
		"BroadcastAdd": G.BroadcastAdd, "BroadcastSub": G.BroadcastSub, "BroadcastHadamardProd": G.BroadcastHadamardProd,
		"BroadcastHadamardDiv": G.BroadcastHadamardDiv, "BroadcastPow": G.BroadcastPow,
	} {
		cases[name] = func(s *sketch.Sketch, z *G.Node) (*G.Node, error) { // a column against a row
			return f(sketch.Positive(s.Shaped(G.Must(G.Sum(z, 1)), 1)), s.Weight(1, 2), []byte{1}, []byte{0})
		}
	}
	for name, f := range map[string]sketch.AxesOp{
		"Sum": G.Sum, "Mean": G.Mean, "Max": G.Max, "SoftMax": G.SoftMax, "LogSoftMax": G.LogSoftMax, "Sparsemax": G.Sparsemax,
	} {
		cases[name] = func(_ *sketch.Sketch, z *G.Node) (*G.Node, error) { return f(z, 1) }
	}
	return cases
}

// notRunByGorgonia have their values tested against formulas, as Gorgonia's own are wrong or missing.
var notRunByGorgonia = map[string]bool{"AveragePool2D": true, "GlobalAveragePool2D": true, "ConvType": true}

func TestTheTableOfOpsIsTrue(t *testing.T) {
	doc, err := os.ReadFile("../docs/ops.md")
	check(t, err)
	cases := opCases()
	for _, row := range regexp.MustCompile(`(?m)^\| (.*?) \| (tuned|general|refused) \|`).FindAllStringSubmatch(string(doc), -1) {
		for entry := range strings.SplitSeq(row[1], ", ") {
			name, status := strings.TrimSuffix(strings.ReplaceAll(entry, "`", ""), " Op"), row[2]
			build := cases[name]
			delete(cases, name)
			t.Run(name, func(t *testing.T) {
				if build == nil {
					t.Fatal("the table lists an op that has no test")
				}
				s := sketch.New(2, 3, inputs)
				output, err := build(s, s.Dense(s.Input, 4))
				check(t, err)
				model, err := s.Wrap(output)
				if status == "refused" {
					wantError(t, err, "node ")
					return
				}
				check(t, err)
				if general := (*plan.Program)(model).HasUsersOp(); general != (status == "general") {
					t.Errorf("the op is not %s", status)
				}
				x := model.Start(0)
				if !notRunByGorgonia[name] {
					wantClose(t, "the outputs", predict(t, model, x, inputOf(s)).RawMatrix().Data, interpret(t, output), 1e-12)
				}
				verifyCurvature(t, verify(t, model, x, randomRows(5)), x)
			})
		}
	}
	for name := range cases {
		t.Errorf("the table lacks %s", name)
	}
}
