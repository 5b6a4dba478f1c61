package importer

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/format/onnx/parse"
	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/irtest"
	"github.com/proxscore/proxscore/internal/model/link"
	"github.com/proxscore/proxscore/internal/model/signature"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// written returns a file whose input has a shape, in which 0 is a free axis.
func written(shape []int, build func(g *onnx.Graph, x onnx.Value) onnx.Value) []byte {
	g, port := new(onnx.Graph), onnx.Port{Name: "x", Type: onnx.Double}
	for _, length := range shape {
		port.Shape = append(port.Shape, onnx.Axis{Length: length})
	}
	g.OutputAs(onnx.Port{Name: "y", Type: onnx.Double}, build(g, g.InputAs(port)))
	return must(g.Model("test", nil))
}

func imported(content []byte, options Options) (*Net, error) {
	m, err := parse.Read(content, nil)
	if err != nil {
		return nil, err
	}
	return ONNX(m, options)
}

func (n *Net) run(t *testing.T, row ...float64) []float64 {
	t.Helper()
	return irtest.Run(t, n.Graph, slices.Concat(n.Values...), row)
}

func TestKerasNetsGiveWhatKerasDoes(t *testing.T) {
	// The weights are those of the layers that bench/trained/write_keras.py declares, each counted once.
	for name, weights := range map[string]int{"dense": 4*5 + 5*3, "conv": 54 + 24 + 8*3, "recurrent": 9*(2+3) + 2*8*(3+2) + 4*3, "attention": 20 + 5*16 + 12} {
		var want struct{ Rows, Outputs [][]float64 }
		must(0, json.Unmarshal(must(os.ReadFile("testdata/keras-"+name+".json")), &want))
		net := must(imported(must(os.ReadFile("testdata/keras-"+name+".onnx")), Options{}))
		if net.Graph.Weights != weights || !net.Signature.HasHead(signature.Softmax) {
			t.Errorf("%s has %d weights and not %d, and the outputs %v", name, net.Graph.Weights, weights, net.Signature.Outputs)
		}
		for i, row := range want.Rows {
			got := make([]float64, 3)
			link.Softmax.Apply(got, net.run(t, row...))
			irtest.WantNear(t, got, want.Outputs[i], 1e-5)
		}
	}
}

func normedLayer(g *onnx.Graph, x onnx.Value) onnx.Value {
	z := g.Op("Gemm", x, g.Tensor([]float64{1, 2, 3, 4}, 2, 2), g.Numbers(1, -1))
	// With the default ε, the deviations are 2 and 1.
	z = g.Op("BatchNormalization", z, g.Numbers(4, 3), g.Numbers(0.5, 0), g.Numbers(2, 1), g.Numbers(4-1e-5, 1-1e-5))
	return g.Op("Sigmoid", g.Op("MatMul", g.Op("Relu", g.Op("Dropout", z)), g.Tensor([]float64{1, -1}, 2, 1)))
}

func TestBatchNormIsFoldedWhateverTheBatch(t *testing.T) {
	for _, rows := range []int{0, 1, 2, 5} {
		net := must(imported(written([]int{rows, 2}, normedLayer), Options{Inputs: 2}))
		irtest.WantNear(t, slices.Concat(net.Values...), []float64{2, 6, 6, 12, 1, -1, -1.5, -6}, 1e-12)
		irtest.WantNear(t, net.run(t, 1, 1), []float64{6.5 - 12}, 1e-12)
		if len(analysis.Chain(net.Graph)) != 2 {
			t.Errorf("with %d rows, it is no perceptron", rows)
		}
	}
	regression := must(imported(written([]int{0, 2}, normedLayer), Options{Regression: true}))
	irtest.WantNear(t, regression.run(t, 1, 1), []float64{1 / (1 + math.Exp(5.5))}, 1e-12)
}

func TestAFreeSequenceTakesTheDatasWidthAndSharesItsWeights(t *testing.T) {
	content := written([]int{0, 0, 2}, func(g *onnx.Graph, x onnx.Value) onnx.Value {
		settings := []onnx.Attribute{onnx.Int("layout", 1), onnx.Texts("activations", "Relu")}
		return g.OpWith("RNN", settings, x, g.Tensor([]float64{1, 10}, 1, 1, 2), g.Tensor([]float64{0.5}, 1, 1, 1))
	})
	net := must(imported(content, Options{Inputs: 6}))
	if irtest.WantNear(t, net.run(t, 2, 1, 0, 0, 1, 0), []float64{12, 6, 4}, 0); net.Graph.Size != 3 {
		t.Errorf("it has %d parameters", net.Graph.Size)
	}
	for width, want := range map[int]string{0: "has to be given", 5: "do not fill at any length"} {
		if _, err := imported(content, Options{Inputs: width}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the width %d gives %v", width, err)
		}
	}
}

func TestWhatCannotBeImportedIsNamed(t *testing.T) {
	for want, build := range map[string]func(g *onnx.Graph, x onnx.Value) onnx.Value{
		"not supported: Cosh, TopK": func(g *onnx.Graph, x onnx.Value) onnx.Value { return g.Op("Cosh", g.Op("TopK", g.Op("Cosh", x))) },
		"depends on other rows":     func(g *onnx.Graph, x onnx.Value) onnx.Value { return g.Along(0, "Softmax", x) },
		`attribute "axis"`:          func(g *onnx.Graph, x onnx.Value) onnx.Value { return g.Along(0, "Relu", x) },
		"from the data":             func(g *onnx.Graph, x onnx.Value) onnx.Value { return g.Op("Reshape", x, x) },
		"the limit is":              func(g *onnx.Graph, x onnx.Value) onnx.Value { return g.Op("Tile", x, g.Ints(1<<20, 1<<20)) },
		"nothing before it gives":   func(g *onnx.Graph, _ onnx.Value) onnx.Value { return g.Op("Relu", "absent") },
		"only as a label":           func(g *onnx.Graph, x onnx.Value) onnx.Value { return g.Op("Add", x, g.Along(1, "ArgMax", x)) },
		"NaN": func(g *onnx.Graph, x onnx.Value) onnx.Value {
			return g.Op("MatMul", x, g.Tensor([]float64{1, math.NaN()}, 2, 1))
		},
	} {
		if _, err := imported(written([]int{3, 2}, build), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := imported(written([]int{0, 2}, normedLayer), Options{Inputs: 3}); err == nil || !strings.Contains(err.Error(), "2 numbers for a row, and the data has 3") {
		t.Errorf("got %v", err)
	}
}

// FuzzONNX wants an error, or a graph that runs.
func FuzzONNX(f *testing.F) {
	for _, path := range must(filepath.Glob("testdata/*.onnx")) {
		f.Add(must(os.ReadFile(path)))
	}
	f.Add(written([]int{2, 2}, normedLayer))
	f.Fuzz(func(t *testing.T, content []byte) {
		net, err := imported(content, Options{})
		if err != nil {
			return
		}
		if cost := must(ir.Check(net.Graph)); cost.Values+cost.MultiplyAdds < 1e6 {
			net.run(t, make([]float64, net.Graph.Input.Size)...)
		}
	})
}
