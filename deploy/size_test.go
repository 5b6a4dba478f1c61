package deploy_test

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// pruned gives models that keep ever fewer weights, each with a row. They keep them at
// random, which leaves more units alive than training does.
func pruned(model *graph.Model, shares []float64, visit func(share float64, m *deploy.Model, row []float64)) {
	f, x := blank(model)
	for _, share := range shares {
		random := rand.New(rand.NewPCG(1, 2))
		for i := range f.X {
			f.X[i] = random.NormFloat64()
		}
		specimen.Scramble(f, share, random)
		visit(share, must(f.Shrink()), x.RawRowView(0))
	}
}

// sizes returns the bytes of the saved model, of its ONNX and of its Go.
func sizes(m *deploy.Model) [3]int {
	var onnx, source bytes.Buffer
	must(0, m.WriteONNX(&onnx))
	must(0, m.WriteGo(&source, "model"))
	return [3]int{len(fileOf(m)), onnx.Len(), source.Len()}
}

func TestFilesShrinkWithTheWeights(t *testing.T) {
	if testing.Short() {
		t.Skip("formats megabytes of Go")
	}
	for _, model := range []*graph.Model{
		must(models.Linear(10_000, 1, models.LinearOptions{})),
		must(models.MLP(200, []int{50}, 10, models.MLPOptions{})),
		must(models.ConvNet(models.Image{Channels: 1, Height: 8, Width: 8}, []int{16, 64}, 10, models.ConvNetOptions{})),
	} {
		var before [3]int
		pruned(model, []float64{1, 0.2, 0.02}, func(share float64, m *deploy.Model, _ []float64) {
			now := sizes(m)
			for k := range now {
				if share < 1 && 2*now[k] > before[k] {
					t.Errorf("at %v of %d weights, the sizes went from %v to %v", share, model.Weights(), before, now)
				}
			}
			before = now
		})
	}
}

// wide has 56 weights on 2,308 named columns.
func wide() *deploy.Model {
	const rows, columns = 4, 2308
	random, x := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, columns, nil)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	data := &dataset.Data{X: x, Y: make([]float64, rows)}
	for j := range columns {
		data.Columns = append(data.Columns, fmt.Sprint("gene", j+1))
	}
	f := must(proxscore.Fit(context.Background(), must(models.Linear(columns, 1, models.LinearOptions{})), data, proxscore.Options{Penalty: penalties.L1{Lambda: 1}}))
	for _, j := range random.Perm(columns)[:56] {
		f.X[j] = random.NormFloat64()
	}
	return must(f.Shrink())
}

// unrolled is a recurrent net of 69 parameters, with an output at each step.
func unrolled(steps int) *deploy.Model {
	const units, hidden = 4, 6
	f, _ := blank(must(graph.New(steps, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		in, mix, bias, out := b.Weight("in", 1, hidden), b.Weight("mix", units, hidden), b.Bias("bias", hidden), b.Weight("out", hidden, units)
		drift, read, offset := b.Bias("drift", units), b.Weight("read", units, 1), b.Bias("offset")
		state, outputs := b.Frozen("state", make([]float64, b.Rows()*units), b.Rows(), units), G.Nodes{}
		runs := G.Must(G.Reshape(u, tensor.Shape{b.Rows(), steps / 16, 16})) // Gorgonia merges slices of a long axis.
		for step := range steps {
			x := G.Must(G.Reshape(G.Must(G.Slice(runs, nil, G.S(step/16), G.S(step%16))), tensor.Shape{b.Rows(), 1}))
			h := G.Must(G.Tanh(G.Must(G.BroadcastAdd(G.Must(G.Add(G.Must(G.Mul(x, in)), G.Must(G.Mul(state, mix)))), bias, nil, []byte{0}))))
			state = G.Must(G.BroadcastAdd(G.Must(G.Mul(h, out)), drift, nil, []byte{0}))
			outputs = append(outputs, G.Must(G.Mul(state, read)))
		}
		return G.Add(G.Must(G.Concat(1, outputs...)), offset)
	})))
	specimen.Scramble(f, 1, rand.New(rand.NewPCG(1, 2)))
	return must(f.Shrink())
}

func TestAFileDoesNotFollowWhatIsGoneOrRepeated(t *testing.T) {
	// The columns' names have to stay, for a row to be read. They alone have 17 kB.
	if m := wide(); len(fileOf(m)) > 10_000 || len(m.Preparation().Columns) != 2308 {
		t.Errorf("56 weights of %d columns take %d bytes", len(m.Preparation().Columns), len(fileOf(m)))
	}
	// A step has 58 weights, of 8 bytes each.
	if short, long := len(fileOf(unrolled(32))), len(fileOf(unrolled(96))); long-short > 64*24 {
		t.Errorf("32 steps take %d bytes, and 96 take %d", short, long)
	}
}

// BenchmarkSizes gives the bytes of two files in which little is left of much.
func BenchmarkSizes(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(float64(len(fileOf(wide()))), "wide-bytes")
		b.ReportMetric(float64(len(fileOf(unrolled(1024)))), "unrolled-bytes")
	}
}

// BenchmarkPruned gives the time to predict one row, and the files' sizes, against the weights kept.
func BenchmarkPruned(b *testing.B) {
	for _, c := range []struct {
		name  string
		model *graph.Model
	}{
		{"linear", must(models.Linear(50_000, 1, models.LinearOptions{}))},
		{"mlp", must(models.MLP(784, []int{100}, 10, models.MLPOptions{Activation: models.ReLU}))},
		{"conv", must(models.ConvNet(models.Image{Channels: 1, Height: 28, Width: 28}, []int{16, 32}, 10, models.ConvNetOptions{Activation: models.ReLU, Pooling: models.MaxPooling}))},
	} {
		pruned(c.model, []float64{1, 0.3, 0.1, 0.03, 0.01}, func(share float64, m *deploy.Model, row []float64) {
			b.Run(fmt.Sprintf("%s/kept=%g%%", c.name, 100*share), func(b *testing.B) {
				b.ReportAllocs()
				dst := must(m.Predict(nil, row)).Values
				for b.Loop() {
					must(m.Predict(dst, row))
				}
				weights := 0
				for _, l := range m.Layers() {
					weights += len(l.Weights)
				}
				b.ReportMetric(float64(weights), "weights")
				for k, size := range sizes(m) {
					b.ReportMetric(float64(size), [...]string{"file-bytes", "onnx-bytes", "go-bytes"}[k])
				}
			})
		})
	}
}
