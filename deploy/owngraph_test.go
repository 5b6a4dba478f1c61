package deploy_test

import (
	"bytes"
	"cmp"
	"context"
	"hash"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/chewxy/hm"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// ownOptions change ownGraph. With none it is the graph of a fixture, and must stay so.
type ownOptions struct {
	inputs, units                  int
	lastName                       string
	cosine, reordered, extra, bare bool
}

// ownGraph is sin(uW)v + offset, with a scalar offset.
func ownGraph(o ownOptions) *graph.Model {
	inputs, units := cmp.Or(o.inputs, 8), cmp.Or(o.units, 4)
	return must(graph.New(inputs, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		var v *G.Node
		if o.reordered {
			v = b.Weight("v", units, 1)
		}
		wave := G.Sin
		if o.cosine {
			wave = G.Cos
		}
		h := G.Must(wave(G.Must(G.Mul(u, b.Weight("w", inputs, units)))))
		if v == nil {
			v = b.Weight(cmp.Or(o.lastName, "v"), units, 1)
		}
		if h = G.Must(G.Mul(h, v)); o.extra {
			h = G.Must(G.Add(h, b.Bias("extra")))
		}
		if o.bare {
			return h, nil
		}
		return G.Add(h, b.Bias("offset"))
	}))
}

// fitOwn fits a wave in the first of eight inputs or, under a classifier, its sign.
func fitOwn(model *graph.Model, loss losses.Loss) (*proxscore.Fitted, *dataset.Data) {
	const rows = 60
	random := rand.New(rand.NewPCG(7, 8))
	x := mat.NewDense(rows, 8, nil)
	x.Apply(func(int, int, float64) float64 { return 100 + 10*random.NormFloat64() }, x)
	data := &dataset.Data{X: x, Columns: []string{"a", "b", "c", "d", "e", "f", "g", "h"}, Target: "y"}
	for i := range rows {
		y := math.Sin(x.At(i, 0)/10 - 10)
		if _, ok := loss.(losses.Classifier); ok {
			y = math.Copysign(1, y)
		}
		data.Y = append(data.Y, 500+20*y)
	}
	options := proxscore.Options{Loss: loss, Penalty: penalties.L1{Lambda: 0.02}, Standardize: true, MaxIterations: 40}
	return must(proxscore.Fit(context.Background(), model, data, options)), data
}

func saved(t *testing.T, f *proxscore.Fitted) string {
	path := filepath.Join(t.TempDir(), "model.safetensors")
	must(0, f.Save(path))
	return path
}

func wantSamePredictions(t *testing.T, got, want *proxscore.Fitted, x mat.Matrix) {
	t.Helper()
	wantNear(t, must(got.Predict(x)).RawMatrix().Data, must(want.Predict(x)).RawMatrix().Data, 1e-10)
}

func TestAnOwnGraphLoadsItsParametersByName(t *testing.T) {
	for _, loss := range []losses.Loss{nil, &losses.Huber{Delta: 30}, losses.Logistic{}} {
		f, data := fitOwn(ownGraph(ownOptions{}), loss)
		path := saved(t, f)
		loaded := must(proxscore.Load(path, ownGraph(ownOptions{reordered: true}), proxscore.LoadOptions{}))
		wantSamePredictions(t, loaded, f, data.X)
		if f.Nonzeros == 0 || loaded.Progress != f.Progress || loaded.Status != f.Status || loaded.Lambda != f.Lambda || !slices.Equal(loaded.Classes(), f.Classes()) {
			t.Errorf("loaded %+v, want %+v", loaded.Result, f.Result)
		}
		if inOrder := must(proxscore.Load(path, ownGraph(ownOptions{}), proxscore.LoadOptions{})); !slices.Equal(inOrder.X, f.X) {
			t.Errorf("loaded the parameters %v, want %v", inOrder.X, f.X)
		}
		want := must(f.Predict(data.X))
		for i, p := range must(must(deploy.Load(path)).PredictMatrix(data.X)) {
			wantNear(t, p.Values, want.RawRowView(i), 1e-10)
		}
	}
	wantError(t, errorOf(deploy.Load("testdata/v1/own_graph.safetensors")), "use proxscore.Load")
}

func TestALoadedFitPredictsRawRows(t *testing.T) {
	for _, name := range []string{"linear", "softmax", "dead", "gru"} {
		s, _ := named(name)
		loaded := must(proxscore.Load(saved(t, s.Fitted), s.Fitted.Model(), proxscore.LoadOptions{}))
		got := must(loaded.PredictText(s.Rows))
		for i := range s.Rows {
			wantNear(t, got.RawRowView(i), s.Values[i], 1e-9*max(1, math.Abs(s.Values[i][0])))
		}
		if want := s.Fitted.Preparation().Names(); !slices.Equal(loaded.Preparation().Names(), want) {
			t.Errorf("%s has the features %q, want %q", name, loaded.Preparation().Names(), want)
		}
		wantError(t, errorOf(loaded.PredictText([][]string{s.Rows[0], {"1"}})), "row 2: the row has 1 values")
		wantError(t, errorOf(loaded.PredictText(nil)), "no rows")
	}
}

func TestALoadedFitStandardisesItsUnusedInputsAsBefore(t *testing.T) {
	f, data := fitOwn(ownGraph(ownOptions{}), nil)
	w := parameter(f, "w")
	clear(w[4:])
	loaded := must(proxscore.Load(saved(t, f), f.Model(), proxscore.LoadOptions{}))
	for i := range w {
		w[i], loaded.X[i] = 1, 1
	}
	wantSamePredictions(t, loaded, f, data.X)
}

func TestAGraphThatIsLinearInItsInputsHasCoefficientsInTheirUnits(t *testing.T) {
	model := must(graph.New(2, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		return G.Add(G.Must(G.Mul(u, G.Must(G.Softplus(b.Weight("w", 2, 1))))), b.Bias("b"))
	}))
	// y = 3a + 20b + 7
	data := &dataset.Data{X: mat.NewDense(4, 2, []float64{10, 1, 30, 2, 20, 4, 50, 3}), Y: []float64{57, 137, 147, 217}}
	weights, intercepts, ok := must(must(proxscore.Fit(t.Context(), model, data, proxscore.Options{Standardize: true})).Shrink()).Coefficients()
	if !ok || len(weights) != 2 {
		t.Fatalf("the coefficients are %v", weights)
	}
	wantNear(t, []float64{weights[0].Value, weights[1].Value, intercepts[0]}, []float64{3, 20, 7}, 1e-4)

	s, m := named("linear") // whose time stamp is centred
	_, want, _ := s.Fitted.Coefficients()
	_, intercepts, _ = m.Coefficients()
	wantNear(t, intercepts, want, 1e-12*math.Abs(want[0]))
	_, m = named("dead")
	if _, _, ok := m.Coefficients(); ok {
		t.Error("a net has coefficients")
	}
}

func TestAGraphPastTheLimitsStillSavesItsParameters(t *testing.T) {
	f, x := blank(must(graph.New(1, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		const far = 5000 // The padded image has 10⁸ pixels.
		image := G.Must(G.Reshape(u, tensor.Shape{b.Rows(), 1, 1, 1}))
		return G.Conv2d(image, b.Weight("w", 1, 1, 3, 3), tensor.Shape{3, 3}, []int{far, far}, []int{1, 1}, []int{far, far})
	})))
	f.X[4] = 2
	wantError(t, errorOf(f.Shrink()), "the limits are")
	wantSamePredictions(t, must(proxscore.Load(saved(t, f), f.Model(), proxscore.LoadOptions{})), f, x)
}

// cube is an op of a user's own, which needs no gradient where no parameter comes before it.
type cube struct{}

func (cube) Arity() int            { return 1 }
func (cube) Type() hm.Type         { return hm.NewFnType(hm.TypeVariable('a'), hm.TypeVariable('a')) }
func (cube) ReturnsPtr() bool      { return false }
func (cube) CallsExtern() bool     { return false }
func (cube) OverwritesInput() int  { return -1 }
func (cube) WriteHash(h hash.Hash) { _, _ = h.Write([]byte("my cube")) }
func (cube) Hashcode() uint32      { return 3 }
func (cube) String() string        { return "my cube" }
func (cube) InferShape(shapes ...G.DimSizer) (tensor.Shape, error) {
	return shapes[0].(tensor.Shape), nil
}
func (cube) Do(values ...G.Value) (G.Value, error) { return tensor.Cube(values[0].(tensor.Tensor)) }

func TestAUsersOwnOpSavesItsParametersAndIsNamed(t *testing.T) {
	model := must(graph.New(8, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		return G.Mul(G.Must(G.ApplyOp(cube{}, u)), b.Weight("w", 8, 1))
	}))
	f, data := fitOwn(model, nil)
	path := saved(t, f)
	wantError(t, errorOf(f.Shrink()), `"my cube"`)
	wantError(t, errorOf(deploy.Load(path)), `"my cube" of shape [7 8] is a user's own: use proxscore.Load`)
	wantSamePredictions(t, must(proxscore.Load(path, model, proxscore.LoadOptions{})), f, data.X)
}

func TestAPerceptronByHandGivesTheSameFileAsTheReadyMadeOne(t *testing.T) {
	byHand := must(graph.New(8, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		w1, b1, w2, b2 := b.Weight("w1", 8, 5), b.Bias("b1", 5), b.Weight("w2", 5, 1), b.Bias("b2", 1)
		h := G.Must(G.Tanh(G.Must(G.BroadcastAdd(G.Must(G.Mul(u, w1)), b1, nil, []byte{0}))))
		return G.BroadcastAdd(G.Must(G.Mul(h, w2)), b2, nil, []byte{0})
	}))
	got, _ := fitOwn(byHand, nil)
	want, _ := fitOwn(must(models.MLP(8, []int{5}, 1, models.MLPOptions{})), nil)
	if got.Nonzeros == 0 || !bytes.Equal(must(os.ReadFile(saved(t, got))), must(os.ReadFile(saved(t, want)))) ||
		!bytes.Equal(fileOf(must(got.Shrink())), fileOf(must(want.Shrink()))) {
		t.Error("the files differ")
	}
}

func TestAnotherGraphIsRefused(t *testing.T) {
	f, _ := fitOwn(ownGraph(ownOptions{}), nil)
	path := saved(t, f)
	for options, want := range map[ownOptions]string{
		{inputs: 9}:      "had 8 inputs",
		{units: 5}:       `"w" had the shape [8 4], and now has [8 5]`,
		{lastName: "v2"}: `that had no parameter "v2"`,
		{extra: true}:    `that had no parameter "extra"`,
		{bare: true}:     `this has no parameter "offset"`,
		{cosine: true}:   "the outputs differ",
	} {
		wantError(t, errorOf(proxscore.Load(path, ownGraph(options), proxscore.LoadOptions{})), want)
	}
	wantError(t, errorOf(proxscore.Load(path, nil, proxscore.LoadOptions{})), "there is no model")
	wantError(t, errorOf(proxscore.Load(path, f.Model(), proxscore.LoadOptions{Loss: losses.Squared{}})), "leave LoadOptions.Loss nil")
	must(0, must(f.Shrink()).Save(path))
	wantError(t, errorOf(proxscore.Load(path, f.Model(), proxscore.LoadOptions{})), "use deploy.Load")
}

type (
	ownRegression struct{ losses.Squared }
	ownClassifier struct{ losses.Logistic }
)

func TestAUsersOwnLoss(t *testing.T) {
	model := must(models.Linear(8, 1, models.LinearOptions{}))
	f, data := fitOwn(model, ownRegression{})
	if m := shrink(t, f, data.X.(*mat.Dense)); m.Loss() != "custom" {
		t.Errorf("the loss is %q", m.Loss())
	}

	f, data = fitOwn(model, ownClassifier{})
	wantError(t, errorOf(f.Shrink()), "ownClassifier")
	path := saved(t, f)
	wantError(t, errorOf(proxscore.Load(path, model, proxscore.LoadOptions{})), "give that in LoadOptions.Loss")
	wantError(t, errorOf(proxscore.Load(path, model, proxscore.LoadOptions{Loss: ownRegression{}})), "not of the kind")
	wantSamePredictions(t, must(proxscore.Load(path, model, proxscore.LoadOptions{Loss: ownClassifier{}})), f, data.X)
}

func TestNamedColumnsOfAMatrixAreFilledWithTheirMeans(t *testing.T) {
	f, data := fitOwn(must(models.Linear(8, 1, models.LinearOptions{})), nil)
	got := must(must(f.Shrink()).Predict(nil, slices.Repeat([]float64{math.NaN()}, 8)))
	mean := mat.Sum(mat.NewVecDense(len(data.Y), data.Y)) / float64(len(data.Y))
	wantNear(t, got.Values, []float64{mean}, 1e-6) // A least-squares fit passes through the means.
}

func TestWhatCannotBeSavedIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model")
	wantError(t, (*proxscore.Fitted)(nil).Save(path), "not been fitted")
	wantError(t, errorOf(new(proxscore.Fitted).Shrink()), "not been fitted")
	for _, model := range []*graph.Model{ownGraph(ownOptions{}), must(models.MLP(8, []int{2}, 1, models.MLPOptions{}))} {
		f, _ := fitOwn(model, nil)
		f.X[0] = math.NaN()
		wantError(t, f.Save(path), "finite")
	}
	latin := &dataset.Data{X: mat.NewDense(2, 1, []float64{0, 1}), Labels: []string{"caf\xe9", "tea"}}
	f := must(proxscore.Fit(t.Context(), must(models.Linear(1, 1, models.LinearOptions{})), latin, proxscore.Options{Penalty: penalties.L1{Lambda: 0.1}}))
	wantError(t, f.Save(path), "not UTF-8")
}
