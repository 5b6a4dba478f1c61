package proxscore_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/capped"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

var smallMachine = capped.Caps{Memory: 768 << 20, Seconds: 60}

// manyClasses has one input, from which each row's class follows.
func manyClasses(rows, classes int) *dataset.Data {
	x := mat.NewDense(rows, 1, nil)
	data := &dataset.Data{X: x}
	for i := range rows {
		x.Set(i, 0, float64(i%classes)/float64(classes))
		data.Labels = append(data.Labels, strconv.Itoa(i%classes))
	}
	return data
}

func TestAGraphOrAFitPastALimitIsRefusedUnderCaps(t *testing.T) {
	const noMemory = "this process is limited to 0.75 GiB"
	fit := func(model *graph.Model, data *dataset.Data, optimizer optim.Optimizer) error {
		return errorOf(proxscore.Fit(t.Context(), model, data, proxscore.Options{Penalty: penalties.L1{Lambda: 1e-3}, Optimizer: optimizer}))
	}
	classifier := func(classes int) *graph.Model { return must(models.Linear(1, classes, models.LinearOptions{})) }
	for name, test := range map[string]struct {
		try  func() error
		want []string
	}{
		"nodes": {func() error {
			return errorOf(graph.New(1, func(b *graph.Builder, h *G.Node) (*G.Node, error) {
				for range limit.Nodes {
					h = G.Must(G.Tanh(h))
				}
				return G.Mul(h, b.Weight("w", 1, 1))
			}))
		}, []string{"nodes, and the limit is 50000"}},
		"one parameter": {func() error {
			return errorOf(models.MLP(1<<20, []int{1 << 20}, 1, models.MLPOptions{}))
		}, []string{"more than 1073741824 numbers"}},
		"a wide net": {func() error {
			return errorOf(models.MLP(20_000, []int{20_000}, 1, models.MLPOptions{}))
		}, []string{"400040001 parameters", noMemory}},
		"a large image": {func() error {
			return errorOf(models.ConvNet(models.Image{Channels: 3, Height: 4000, Width: 4000}, []int{16}, 1, models.ConvNetOptions{}))
		}, []string{"values for each row", noMemory}},
		"a large outer product": {func() error {
			return errorOf(graph.New(20_000, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
				down, across := G.Must(G.Reshape(u, []int{b.Rows(), 20_000, 1})), G.Must(G.Reshape(u, []int{b.Rows(), 1, 20_000}))
				return G.Mul(G.Must(G.Sum(G.Must(G.BatchedMatMul(down, across)), 2)), b.Weight("w", 20_000, 1))
			}))
		}, []string{"a graph of 4e+08 values for each row", noMemory}},
		"parameters to fit": {func() error {
			const columns = 50_000_000
			x := must(dataset.NewSparse(2, columns, []int{0, 1, 2}, []int{0, 1}, []float64{1, 1}))
			return errorOf(proxscore.Fit(t.Context(), linear(columns), &dataset.Data{X: x, Y: []float64{1, 2}}, proxscore.Options{}))
		}, []string{"fitting 50000001 parameters", noMemory}},
		"targets": {func() error { return fit(classifier(10_000), manyClasses(50_000, 10_000), nil) }, []string{"50000 rows of 10000 outputs", noMemory}},
		"the Hessians of a user's loss": {func() error {
			options := proxscore.Options{Loss: struct{ losses.Softmax }{}, Penalty: penalties.L1{Lambda: 1e-3}}
			return errorOf(proxscore.Fit(t.Context(), classifier(300), manyClasses(3000, 300), options))
		}, []string{"3000 rows of 300 outputs", noMemory}},
		"a named form": {func() error {
			return fit(linear(2), regression(20_000, 2), optim.ProxGGNSCORE{Form: optim.Woodbury, Step: optim.Exact{}})
		}, []string{"20000×20000 matrix"}},
	} {
		t.Run(name, func(t *testing.T) {
			capped.Run(t, smallMachine, func() {
				err := test.try()
				if err == nil || slices.ContainsFunc(test.want, func(want string) bool { return !strings.Contains(err.Error(), want) }) {
					t.Errorf("got %v, want %q", err, test.want)
				}
			})
		})
	}
}

func TestALinearModelOfManyClassesIsFittedUnderCaps(t *testing.T) {
	capped.Run(t, smallMachine, func() {
		const rows, classes = 1500, 300 // rows × classes² numbers are 1 GiB
		model := must(models.Linear(1, classes, models.LinearOptions{}))
		fitted, err := proxscore.Fit(t.Context(), model, manyClasses(rows, classes), proxscore.Options{Penalty: penalties.L1{Lambda: 1e-3}})
		if err != nil || fitted.Status != optim.Converged || fitted.Nonzeros == 0 {
			t.Fatalf("got %+v and the error %v", fitted, err)
		}
	})
}

func TestMiniBatchesTakeMoreClassesThanExactStepsCan(t *testing.T) {
	capped.Run(t, smallMachine, func() {
		const rows, classes = 1100, 700 // rows × classes² is past the limit
		model := must(models.MLP(1, []int{4}, classes, models.MLPOptions{}))
		fitted, err := proxscore.Fit(t.Context(), model, manyClasses(rows, classes), proxscore.Options{Keep: 500, MiniBatch: proxscore.MiniBatchAlways})
		if err != nil || fitted.Nonzeros == 0 || fitted.Nonzeros > 500 {
			t.Fatalf("got %+v and the error %v", fitted, err)
		}
	})
}

func TestAThousandLayersAreDeclaredUnderCaps(t *testing.T) {
	capped.Run(t, smallMachine, func() {
		model, err := models.MLP(4, slices.Repeat([]int{4}, 1000), 1, models.MLPOptions{})
		if err != nil || model.Size() != 1000*20+5 {
			t.Fatal(err)
		}
	})
}
