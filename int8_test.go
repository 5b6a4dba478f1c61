package proxscore_test

import (
	"bytes"
	"context"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
	"github.com/proxscore/proxscore/models"
)

func shrunkenFile(f *proxscore.Fitted) []byte {
	var file bytes.Buffer
	must(must(f.Shrink()).WriteTo(&file))
	return file.Bytes()
}

func TestAnInt8ModelIsTheSameWhereverItIsUsed(t *testing.T) {
	for target, hidden := range map[string][]int{"": {8}, "weighted": nil, "labels": {6, 4}} {
		data := driftingRows(400, target)
		model, options := driftingModel(data, hidden...), proxscore.Options{Lambdas: []float64{0.003}, Standardize: true, Int8: true, MaxIterations: 30}
		fitted, path := must(proxscore.Fit(t.Context(), model, data, options)), filepath.Join(t.TempDir(), "model")
		must(0, fitted.Save(path))
		got, small := must(fitted.Predict(data.X)), must(deploy.Load(path))
		for i, p := range must(small.PredictMatrix(data.X)) {
			if !mat.EqualApprox(mat.NewVecDense(len(p.Values), p.Values), got.RowView(i), 1e-12) {
				t.Fatalf("%q: row %d gives %v from the file, and %v before", target, i, p.Values, got.RawRowView(i))
			}
		}
		loaded := must(proxscore.Load(path, model, proxscore.LoadOptions{}))
		if !small.Int8() || !mat.Equal(must(loaded.Predict(data.X)), got) || mat.Equal(must(fitted.Unrounded().Predict(data.X)), got) {
			t.Errorf("%q: the model is not rounded, or not once it is loaded", target)
		}
		// A level is 0.4% of a range.
		if moved := floats.Distance(must(fitted.Unrounded().Predict(data.X)).RawMatrix().Data, got.RawMatrix().Data, 1) / float64(len(got.RawMatrix().Data)); moved > 0.004*(mat.Max(got)-mat.Min(got)) {
			t.Errorf("%q: rounding moves a prediction by %v on average", target, moved)
		}
		previous := runtime.GOMAXPROCS(3)
		if again := must(proxscore.Fit(t.Context(), model, data, options)); !bytes.Equal(shrunkenFile(again), shrunkenFile(fitted)) {
			t.Errorf("%q: the file depends on the threads", target)
		}
		runtime.GOMAXPROCS(previous)
	}
}

func TestInt8WarnsWhereEightBitsAreTooFewAndHasItsOwnCoefficients(t *testing.T) {
	x, data := mat.NewDense(200, 2, nil), new(dataset.Data)
	for i := range 200 {
		x.SetRow(i, []float64{math.Sin(float64(i)), math.Cos(float64(3 * i))})
		data.X, data.Y = x, append(data.Y, 3*x.At(i, 0)+0.7*x.At(i, 1)+5)
	}
	fitted := must(proxscore.Fit(t.Context(), linear(2), data, proxscore.Options{Int8: true}))
	if !slices.ContainsFunc(fitted.Warnings, func(w string) bool { return strings.Contains(w, "int8 raises the model's RMSE") }) {
		t.Errorf("an exact fit has the warnings %q", fitted.Warnings)
	}
	// Both inputs have one range, so the smaller weight is 30 steps where the larger is 127.
	weights, intercepts, err := fitted.Coefficients()
	if err != nil || math.Abs(weights.At(1, 0)-3.0*30/127) > 1e-3 || math.Abs(intercepts[0]-5) > 1e-2 {
		t.Errorf("the coefficients are %v and %v, with the error %v", weights, intercepts, err)
	}
}

func TestABudgetOfBytesIsKept(t *testing.T) {
	data := driftingRows(600, "")
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx    context.Context
		hidden []int
		bytes  int
		int8   bool
	}{{t.Context(), []int{8}, 80, false}, {t.Context(), []int{8}, 320, true}, {t.Context(), nil, 16, false}, {stopped, []int{8}, 320, true}} {
		fitted := must(proxscore.Fit(c.ctx, driftingModel(data, c.hidden...), data, proxscore.Options{KeepBytes: c.bytes, Int8: c.int8, Standardize: true}))
		got := must(must(fitted.Shrink()).Footprint()).Flash
		if got > c.bytes || c.ctx != stopped && 2*got < c.bytes || !strings.Contains(fitted.Choice.String(), "bytes") {
			t.Errorf("%+v takes %d bytes, %s", c, got, fitted.Choice)
		}
	}
}

func TestAConvolutionsPixelsNeedNoTables(t *testing.T) {
	const rows, pixels = 60, 64
	x, data := mat.NewDense(rows, pixels, nil), new(dataset.Data)
	for i := range rows {
		for j := range pixels {
			x.Set(i, j, float64((i*i*7+i*j*13)%(190+j)))
		}
		data.X, data.Y = x, append(data.Y, x.At(i, 9)-x.At(i, 40))
	}
	model := must(models.ConvNet(models.Image{Channels: 1, Height: 8, Width: 8}, []int{2}, 1, models.ConvNetOptions{Activation: models.ReLU}))
	fitted := must(proxscore.Fit(t.Context(), model, data, proxscore.Options{Int8: true, Standardize: true, MaxIterations: 3}))
	if got := must(must(fitted.Shrink()).Footprint()).Flash; got > model.Weights()+pixels {
		t.Errorf("%d weights take %d bytes", model.Weights(), got)
	}
}

func TestAnAutomaticModelKeepsToBytes(t *testing.T) {
	fitted := must(proxscore.FitAuto(t.Context(), driftingRows(200, ""), proxscore.Options{KeepBytes: 100, Validation: &proxscore.Validation{Folds: 2}}))
	if got := must(must(fitted.Shrink()).Footprint()).Flash; got > 100 || fitted.Nonzeros < 3 {
		t.Errorf("%d weights take %d bytes", fitted.Nonzeros, got)
	}
}

func TestRanksAgreeOnAnInt8ModelWithinBytes(t *testing.T) {
	data := driftingRows(300, "labels")
	model, options := driftingModel(data), proxscore.Options{KeepBytes: 80, Int8: true, Standardize: true}
	fits := rankstest.Run(t, unevenRanks, func(g cluster.Group) *proxscore.Fitted {
		return must(proxscore.Fit(t.Context(), model, shardData(data, g), options))
	})
	for _, fitted := range fits {
		if !bytes.Equal(shrunkenFile(fitted), shrunkenFile(fits[0])) {
			t.Fatal("the ranks' models differ")
		}
	}
	if before, after := missOf(fits[0].Unrounded(), data), missOf(fits[0], data); after > before+0.02 {
		t.Errorf("rounding raises the error from %v to %v", before, after)
	}
}

func TestWhatInt8AndBytesCannotServeIsRefused(t *testing.T) {
	data := driftingRows(60, "")
	recurrent := must(graph.New(driftingInputs, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		_, state, err := b.Loop("state", 1, func(state *G.Node) (*G.Node, error) {
			return G.Add(state, G.Must(G.Mul(u, b.Weight("w", driftingInputs, 1))))
		})
		return state, err
	}))
	for want, c := range map[string]struct {
		model   *graph.Model
		options proxscore.Options
	}{
		"recurrent model has no int8": {recurrent, proxscore.Options{Int8: true}},
		"cannot keep -1 bytes":        {linear(driftingInputs), proxscore.Options{KeepBytes: -1}},
		"a checkpoint holds one":      {linear(driftingInputs), proxscore.Options{KeepBytes: 99, Checkpoint: "run"}},
		"decides lambda":              {linear(driftingInputs), proxscore.Options{KeepBytes: 99, Lambdas: []float64{1}}},
		"100 bytes cannot hold":       {driftingModel(data, 2), proxscore.Options{KeepBytes: 100, Int8: true, Standardize: true}},
	} {
		if _, err := proxscore.Fit(t.Context(), c.model, data, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
