package adamw

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/jacobian"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// randomProblem has standardised bytes, targets that suit every loss here, and uneven row weights.
func randomProblem(model *graph.Model, loss losses.Loss, rows int) Problem {
	random := rand.New(rand.NewPCG(1, 1))
	pixels, targets, weights := make([]uint8, rows*model.Inputs()), make([]float64, rows*model.Outputs()), make([]float64, rows)
	for i := range pixels {
		pixels[i] = uint8(random.Uint32())
	}
	for i := range rows {
		targets[i*model.Outputs()+random.IntN(model.Outputs())], weights[i] = 1, float64(random.IntN(3))
	}
	bytes := must(dataset.NewBytes(rows, model.Inputs(), pixels))
	return Problem{
		Program: (*plan.Program)(model), Inputs: must(must(dataset.NewScaler(bytes, nil, true)).Apply(bytes)),
		Loss: loss, Targets: targets, RowWeights: weights, Start: model.Start(1),
	}
}

// exactGradient is that of the weighted sum of the losses, with the weights scaled as in a table.
func exactGradient(t *testing.T, p Problem, x []float64) []float64 {
	j := must(jacobian.New((*graph.Model)(p.Program), p.Inputs))
	rows, outputs, size := j.Dims()
	batch := losses.Batch{Outputs: outputs, Targets: p.Targets, Predictions: make([]float64, rows*outputs)}
	check(t, j.Predict(batch.Predictions, x))
	check(t, j.Linearize(x))
	slopes, gradient := make([]float64, rows*outputs), make([]float64, size)
	p.Loss.Derivatives(slopes, make([]float64, rows*outputs*outputs), batch)
	var counted, total float64
	for _, w := range p.RowWeights {
		counted, total = counted+min(w, 1), total+w
	}
	for k := range slopes {
		slopes[k] *= p.RowWeights[k/outputs] * counted / total
	}
	check(t, j.MulVecTrans(gradient, slopes, nil))
	return gradient
}

func TestTheExecutorGivesTheExactGradient(t *testing.T) {
	mlp := func(hidden []int, outputs int, options models.MLPOptions) *graph.Model {
		return must(models.MLP(21, hidden, outputs, options))
	}
	onTheLeft := must(graph.New(21, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		return G.Sigmoid(G.Must(G.Mul(b.Weight("w2", 2, 9), G.Must(G.Tanh(G.Must(G.Mul(b.Weight("w1", 9, 21), G.Must(G.Transpose(u)))))))))
	}))
	for name, test := range map[string]struct {
		model *graph.Model
		loss  losses.Loss
	}{
		"relu, softmax":         {mlp([]int{13}, 3, models.MLPOptions{Activation: models.ReLU}), losses.Softmax{}},
		"deep tanh, squared":    {mlp([]int{8, 7, 5}, 2, models.MLPOptions{}), losses.Squared{}},
		"sigmoid, logistic":     {mlp([]int{9}, 1, models.MLPOptions{Activation: models.Sigmoid}), losses.Logistic{}},
		"no biases, Huber":      {mlp([]int{9}, 2, models.MLPOptions{NoBias: true}), losses.Huber{}},
		"weights on the left":   {onTheLeft, losses.Squared{}},
		"a loss by its address": {mlp([]int{9}, 3, models.MLPOptions{}), &losses.Softmax{}},
	} {
		for _, density := range []float64{1, 0.8, 0.25} {
			t.Run(fmt.Sprint(name, "/", density), func(t *testing.T) {
				p, random := randomProblem(test.model, test.loss, 300), rand.New(rand.NewPCG(2, 2))
				if density == 0.8 {
					p.Inputs = mat.DenseCopyOf(p.Inputs)
				}
				alive := make([]bool, len(p.Start))
				for i := range alive {
					alive[i] = i >= test.model.Weights() || random.Float64() < density
				}
				table := newTable(p, random)
				wantExactGradient(t, newExecutor(p.Program, table, 1), p, alive, sequence[int](table.blocks()))
			})
		}
	}
}

func wantExactGradient(t *testing.T, e backend, p Problem, alive []bool, blocks []int) {
	order := e.arrange(alive)
	x, packed := make([]float64, len(alive)), make([]float32, len(order))
	for k, i := range order {
		packed[k] = float32(p.Start[i] + 0.1)
		x[i] = float64(packed[k])
	}
	e.moveTo(packed)
	want, onSupport, whole := exactGradient(t, p, x), make([]float32, len(order)), make([]float32, len(x))
	check(t, e.addGradient(0, onSupport, blocks))
	squares := make([]float32, len(x))
	check(t, e.addWholeGradients(0, &moments{whole, squares}, [][]int{blocks}))
	for i, slope := range whole {
		if squares[i] != slope*slope {
			t.Fatalf("%T: parameter %d has the slope %v and the square %v", e, i, slope, squares[i])
		}
	}
	allowed := 1e-5 * max(slices.Max(want), -slices.Min(want))
	for k, i := range order {
		if !(math.Abs(float64(onSupport[k])-want[i]) <= allowed) || whole[i] == 0 && want[i] != 0 {
			t.Fatalf("%T: parameter %d has the slopes %v and %v, want %v", e, i, onSupport[k], whole[i], want[i])
		}
	}
	beyond := 0
	for i, slope := range whole {
		if slope != 0 && !(math.Abs(float64(slope)-want[i]) <= allowed) {
			t.Fatalf("%T: in the whole gradient, parameter %d has the slope %v, want %v", e, i, slope, want[i])
		}
		if slope != 0 && !alive[i] {
			beyond++
		}
	}
	if beyond == 0 && slices.Contains(alive, false) {
		t.Errorf("%T: the whole gradient has nothing beyond the support", e)
	}
}
