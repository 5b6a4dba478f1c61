package jacobian_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/records"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/jacobian"
)

func succeed(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

// gatedLoop has two inputs, two outputs, and three states that start at a function of parameters.
func gatedLoop(t *testing.T) *graph.Model {
	t.Helper()
	model, err := graph.New(2, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		_, after, err := b.LoopFrom("s", G.Must(G.Tanh(b.Bias("first", 3))), func(s *G.Node) (*G.Node, error) {
			both := G.Must(G.Concat(1, u, s))
			gate := G.Must(G.Sigmoid(G.Must(G.Mul(both, b.Weight("gate", 5, 3)))))
			return G.Add(G.Must(G.HadamardProd(gate, s)), G.Must(G.Tanh(G.Must(G.Mul(both, b.Weight("new", 5, 3))))))
		})
		return G.BroadcastAdd(G.Must(G.Mul(G.Must(after, err), b.Weight("out", 3, 2))), b.Bias("offset", 2), nil, []byte{0})
	})
	succeed(t, err)
	return model
}

func TestAJacobianThroughTimeMatchesDifferences(t *testing.T) {
	model, random := gatedLoop(t), rand.New(rand.NewPCG(1, 2))
	draw := func(n int) (v []float64) {
		for range n {
			v = append(v, 0.5*random.NormFloat64())
		}
		return v
	}
	for _, c := range []struct {
		name                   string
		records, length, every int
		adjoints               bool
	}{{"one long record", 1, 600, 1, false}, {"a few with gaps", 3, 90, 3, false}, {"many", 30, 25, 1, false}, {"rare targets", 150, 6, 5, true}} {
		for _, free := range []bool{false, true} {
			set := &records.Set{Starts: []int{0}, FreeShifts: free}
			for range c.records {
				set.Starts = append(set.Starts, set.Steps()+c.length/2+random.IntN(c.length))
			}
			inputs := mat.NewDense(set.Steps(), 2, draw(2*set.Steps()))
			set.Inputs, set.Picked = inputs, random.Perm(set.Steps())[:set.Steps()/c.every]
			set.Picked = append(set.Picked, set.Picked[0])
			if got := (*plan.Program)(model).NewSimulator(rows.Steps{Set: set}).PrefersAdjoints(); got != c.adjoints {
				t.Fatalf("%s does not take the path that it is to test", c.name)
			}
			j, err := jacobian.New(model, rows.Steps{Set: set})
			succeed(t, err)
			samples, _, size := j.Dims()
			x, v, w := draw(size), draw(size), draw(2*samples)
			at := func(step float64) []float64 {
				outputs := make([]float64, len(w))
				succeed(t, j.Predict(outputs, floats.AddScaledTo(make([]float64, size), x, step, v)))
				return outputs
			}
			for row, step := range set.Picked[:5] { // each record by itself, as an ordinary matrix
				alone, err := model.Predict(x[:model.Size()], inputs.Slice(set.Starts[set.RecordOf(step)], step+1, 0, 2))
				if succeed(t, err); !free && !floats.EqualApprox(alone.RawRowView(alone.RawMatrix().Rows-1), at(0)[2*row:][:2], 1e-12) {
					t.Errorf("%s: row %d differs from its record's own simulation", c.name, row)
				}
			}
			want := floats.SubTo(make([]float64, len(w)), at(1e-6), at(-1e-6))
			floats.Scale(0.5e6, want)
			got, pulled, gram := make([]float64, len(w)), make([]float64, size), new(mat.SymDense)
			succeed(t, j.Linearize(x), j.MulVecTrans(pulled, w, nil), j.MulVec(got, v, nil), j.Gram(gram, nil, nil))
			if miss := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(miss < 1e-7) {
				t.Errorf("%s, free %v: J·v is off by %g", c.name, free, miss)
			}
			direction := mat.NewVecDense(size, slices.Clone(v))
			for _, ratio := range []float64{floats.Dot(pulled, v) / floats.Dot(w, got), mat.Inner(direction, gram, direction) / floats.Dot(got, got)} {
				if !(math.Abs(ratio-1) < 1e-10) {
					t.Errorf("%s, free %v: a product is %v times what J·v gives", c.name, free, ratio)
				}
			}
			if err := j.HessianMulVec(pulled, w, v, nil); err == nil || !strings.Contains(err.Error(), "recurrent") {
				t.Errorf("second derivatives: %v", err)
			}
		}
	}
}
