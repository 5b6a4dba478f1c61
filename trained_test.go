package proxscore_test

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/format/onnx/parse"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

func normals(seed uint64, count int, deviation float64) []float64 {
	random, numbers := rand.New(rand.NewPCG(seed, 0)), make([]float64, count)
	for i := range numbers {
		numbers[i] = deviation * random.NormFloat64()
	}
	return numbers
}

// twins is a net of 4 inputs, 6 ReLUs and 3 classes, in which each unit has a twin. So 3 units can do all its work.
func twins(g *onnx.Graph, x onnx.Value) onnx.Value {
	half := normals(1, 12, 1)
	h := g.Op("Relu", g.OpWith("Gemm", []onnx.Attribute{onnx.Int("transB", 1)}, x, g.Tensor(slices.Concat(half, half), 6, 4), g.Numbers(1, 0, -1, 1, 0, -1)))
	return g.Along(1, "Softmax", g.Op("Gemm", h, g.Tensor(normals(2, 18, 1), 6, 3), g.Numbers(0.1, 0, 0)))
}

// withResidualSum has 4 channels that a sum ties together, and 4 that it does not.
func withResidualSum(g *onnx.Graph, x onnx.Value) onnx.Value {
	convolve := func(seed uint64, image onnx.Value, channels int) onnx.Value {
		return g.OpWith("Conv", []onnx.Attribute{onnx.List("pads", 1, 1, 1, 1)}, image, g.Tensor(normals(seed, 36*channels, 0.3), 4, channels, 3, 3), g.Numbers(0.1, 0.2, 0, 0))
	}
	h := g.Op("Relu", convolve(1, x, 1))
	h = g.Op("Relu", g.Op("Add", h, convolve(2, g.Op("Relu", convolve(3, h, 4)), 4)))
	return g.Op("MatMul", g.Op("Flatten", g.Op("GlobalAveragePool", h)), g.Tensor(normals(4, 12, 1), 4, 3))
}

func importedNet(t *testing.T, build func(*onnx.Graph, onnx.Value) onnx.Value, shape ...int) *graph.Model {
	t.Helper()
	g, path := &onnx.Graph{Float32: true}, filepath.Join(t.TempDir(), "net.onnx")
	g.Output("scores", build(g, g.Input("pixels", onnx.Float, shape...)), onnx.Float, 3)
	must(0, os.WriteFile(path, must(g.Model("test", nil)), 0o600))
	return must(proxscore.Import(path, proxscore.ImportOptions{}))
}

func unlabelledRows(seed uint64, rows int, model *graph.Model) *dataset.Data {
	return &dataset.Data{X: mat.NewDense(rows, model.Inputs(), normals(seed, rows*model.Inputs(), 1))}
}

// labelledRows have the classes that the model gives them.
func labelledRows(seed uint64, rows int, model *graph.Model) *dataset.Data {
	data := unlabelledRows(seed, rows, model)
	for row := range slices.Chunk(must(model.Predict(model.Start(0), data.X)).RawMatrix().Data, 3) {
		data.Labels = append(data.Labels, []string{"a", "b", "c"}[slices.Index(row, slices.Max(row))])
	}
	return data
}

func TestDistillingMergesTwinUnitsWithNoLabels(t *testing.T) {
	model := importedNet(t, twins, 4)
	f := must(proxscore.Fit(t.Context(), model, unlabelledRows(3, 500, model), proxscore.Options{KeepUnits: 3, Distill: true}))
	fresh := unlabelledRows(4, 200, model).X
	expectClose(t, "the probabilities", must(f.Predict(fresh)).RawMatrix().Data, must(f.Original.Predict(fresh)).RawMatrix().Data, 0.02)
	if units := must(f.Shrink()).Layers()[0].Units; units != 3 || !slices.Equal(f.Classes(), []string{"0", "1", "2"}) || f.Original.Nonzeros != 42 {
		t.Errorf("%d units are left for the classes %q, from %d weights", units, f.Classes(), f.Original.Nonzeros)
	}
}

func TestATrainedNetKeepsItsBudgetsAndItsFrozenAndDenseTensors(t *testing.T) {
	model := importedNet(t, twins, 4)
	data, first, second := labelledRows(3, 1000, model), model.Parameters()[0], model.Parameters()[1]
	fit := func(o proxscore.Options) *proxscore.Fitted { return must(proxscore.Fit(t.Context(), model, data, o)) }
	if f := fit(proxscore.Options{Keep: 21}); f.Nonzeros > 21 || must(f.Accuracy(labelledRows(4, 500, model))) < 0.95 {
		t.Errorf("%d weights have the accuracy %v", f.Nonzeros, must(f.Accuracy(data)))
	}
	if f := fit(proxscore.Options{Keep: 30, Freeze: []string{first.Name}, Passes: 5}); f.Nonzeros > 30 || !slices.Equal(f.X[:24], model.Start(0)[:24]) {
		t.Errorf("%d weights are left, and the frozen ones are %v", f.Nonzeros, f.X[:24])
	}
	if f := fit(proxscore.Options{Keep: 30, Dense: []string{second.Name}, Passes: 5}); f.Nonzeros > 30 || slices.Contains(f.X[24:42], 0) || f.X[24] == model.Start(0)[24] {
		t.Errorf("%d weights are left, and the dense ones are %v", f.Nonzeros, f.X[24:42])
	}
	if inputs := must(fit(proxscore.Options{KeepInputs: 2, Passes: 5}).Shrink()).Inputs(); len(inputs) != 2 {
		t.Errorf("it reads %v", inputs)
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if f := must(proxscore.Fit(stopped, model, data, proxscore.Options{Keep: 10})); f.Nonzeros > 10 || f.Nonzeros == 0 {
		t.Errorf("a fit that was stopped has %d weights", f.Nonzeros)
	}
	if f := fitOnRanks(t, model, data, proxscore.Options{Keep: 21}); f.Nonzeros > 21 || must(f.Accuracy(data)) < 0.95 {
		t.Errorf("across ranks, %d weights have the accuracy %v", f.Nonzeros, must(f.Accuracy(data)))
	}
}

func TestTiedChannelsGoTogetherAndTheExportTakesTheOriginalsPlace(t *testing.T) {
	model := importedNet(t, withResidualSum, 1, 4, 4)
	data := unlabelledRows(3, 128, model)
	f := must(proxscore.Fit(t.Context(), model, data, proxscore.Options{KeepUnits: 4, Distill: true, Passes: 20}))
	var exported bytes.Buffer
	must(0, must(f.Shrink()).WriteONNX(&exported))
	file := must(parse.Read(exported.Bytes(), nil))
	var ops []string
	for _, node := range file.Nodes {
		ops = append(ops, node.Op)
	}
	if got, want := strings.Join(ops, " "), "Conv Relu Conv Relu Conv Add Relu GlobalAveragePool Reshape Gemm Identity"; got != want || f.Nonzeros != 2*9+2*36+6 {
		t.Errorf("%d weights are in %s, and not in %s", f.Nonzeros, got, want)
	}
	if in, out := file.Inputs[0], file.Outputs[0]; in.Name != "pixels" || in.Type != onnx.Float || len(in.Shape) != 4 || out.Name != "scores" || out.Type != onnx.Float {
		t.Errorf("it takes %v and gives %v", in, out)
	}
	path := filepath.Join(t.TempDir(), "again.onnx")
	must(0, os.WriteFile(path, exported.Bytes(), 0o600))
	again := must(proxscore.Import(path, proxscore.ImportOptions{}))
	expectClose(t, "the outputs", must(again.Predict(again.Start(0), data.X)).RawMatrix().Data, must(f.Predict(data.X)).RawMatrix().Data, 1e-5)
}

func TestASavedModelGoesOnFromWhereItWas(t *testing.T) {
	rows := func(seed uint64, slope float64) *dataset.Data {
		data := &dataset.Data{X: mat.NewDense(600, 3, normals(seed, 1800, 50))}
		for i := range 600 {
			data.Y = append(data.Y, 1000+slope*data.X.At(i, 0)+30*math.Tanh(data.X.At(i, 2)/50))
		}
		return data
	}
	for name, model := range map[string]*graph.Model{"linear": linear(3), "net": must(models.MLP(3, []int{4}, 1, models.MLPOptions{}))} {
		old, moved, path := rows(1, 1), rows(2, 1.5), filepath.Join(t.TempDir(), "saved")
		before := must(proxscore.Fit(t.Context(), model, old, proxscore.Options{Standardize: true, Penalty: penalties.L1{Lambda: 1e-3}, MaxIterations: 50}))
		must(0, must(before.Shrink()).Save(path))
		f := must(proxscore.Fit(t.Context(), must(proxscore.Import(path, proxscore.ImportOptions{})), moved, proxscore.Options{}))
		expectClose(t, name, must(f.Original.Predict(moved.X)).RawMatrix().Data, must(before.Predict(moved.X)).RawMatrix().Data, 1e-9)
		if was, is := must(before.RMSE(rows(3, 1.5))), must(f.RMSE(rows(3, 1.5))); is > was/3 {
			t.Errorf("%s: on the new rows, the RMSE has gone from %v to %v", name, was, is)
		}
	}
}

func TestASavedModelKeepsItsClassWeightsAndItsKnots(t *testing.T) {
	again := func(f *proxscore.Fitted, data *dataset.Data, options proxscore.Options) (*proxscore.Fitted, error) {
		path := filepath.Join(t.TempDir(), "saved")
		must(0, must(f.Shrink()).Save(path))
		return proxscore.Fit(t.Context(), must(proxscore.Import(path, proxscore.ImportOptions{})), data, options)
	}
	x := mat.NewDense(300, 1, normals(1, 300, 1))
	labelled, bent := &dataset.Data{X: x}, &dataset.Data{X: x}
	for i, noise := range normals(2, 300, 1) {
		labelled.Labels = append(labelled.Labels, map[bool]string{true: "rare", false: "usual"}[x.At(i, 0)+noise > 2])
		bent.Y = append(bent.Y, math.Abs(x.At(i, 0))+0.01*noise)
	}
	weighted := must(proxscore.Fit(t.Context(), linear(1), labelled, proxscore.Options{ClassWeights: map[string]float64{"rare": 9}}))
	expectClose(t, "the same weighted optimum", must(must(again(weighted, labelled, proxscore.Options{})).Predict(x)).RawMatrix().Data, must(weighted.Predict(x)).RawMatrix().Data, 1e-4)

	auto := must(proxscore.FitAuto(t.Context(), bent, proxscore.Options{Keep: 6, Validation: &proxscore.Validation{Folds: 2}}))
	if _, err := again(auto, bent, proxscore.Options{Keep: 2}); err == nil || !strings.Contains(err.Error(), "knots cannot be pruned") {
		t.Errorf("with a budget: %v", err)
	}
	if got := must(must(again(auto, bent, proxscore.Options{})).Shrink()).Certificate().Knots; got != auto.Auto.Knots {
		t.Errorf("%d knots have become %d", auto.Auto.Knots, got)
	}
}

func TestWhatATrainedNetCannotTakeIsNamed(t *testing.T) {
	model := importedNet(t, twins, 4)
	data := labelledRows(3, 100, model)
	for want, options := range map[string]proxscore.Options{
		"no Standardize": {Standardize: true}, "no Validation": {Validation: &proxscore.Validation{}}, "needs a number": {Distill: true},
		`no tensor is named "w*"`: {Freeze: []string{"w*"}}, "frozen and dense": {Keep: 10, Dense: []string{"*"}}, "need room for 6": {KeepUnits: 3, Dense: []string{"*"}},
	} {
		if _, err := proxscore.Fit(t.Context(), model, data, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	data.Labels[0] = "d"
	if _, err := proxscore.Fit(t.Context(), model, data, proxscore.Options{}); err == nil || !strings.Contains(err.Error(), "4 classes") {
		t.Errorf("a fourth class gives %v", err)
	}
	if _, err := proxscore.Fit(t.Context(), linear(4), data, proxscore.Options{Distill: true}); err == nil || !strings.Contains(err.Error(), "imported") {
		t.Errorf("distilling a new model gives %v", err)
	}
}

func TestALinkCannotLeadExternalDataOutOfTheFolder(t *testing.T) {
	folder, secret := t.TempDir(), filepath.Join(t.TempDir(), "secret")
	must(0, os.WriteFile(secret, []byte("abcd"), 0o600))
	if err := os.Symlink(secret, filepath.Join(folder, "w")); err != nil {
		t.Skip(err)
	}
	// One float32 whose location is w, in a model of operator set 13.
	const content = "\x3a\x17\x2a\x15\x08\x01\x10\x01\x6a\x0d\x0a\x08location\x12\x01w\x70\x01\x42\x02\x10\x0d"
	must(0, os.WriteFile(filepath.Join(folder, "net.onnx"), []byte(content), 0o600))
	if _, err := proxscore.Import(filepath.Join(folder, "net.onnx"), proxscore.ImportOptions{}); err == nil || !strings.Contains(err.Error(), "escapes") {
		t.Errorf("got %v", err)
	}
}
