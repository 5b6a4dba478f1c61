package importer

import (
	"slices"
	"strconv"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/signature"
)

// head says that a value is no more than another form of some logits. Training needs the logits.
type head struct {
	kind   signature.Head
	of     *ir.Value
	labels []string
}

// headOf returns what a value is made of, which is itself if it is no head.
func (l *lowering) headOf(v *ir.Value) head {
	if h, ok := l.heads[v]; ok {
		return h
	}
	if v.Op == ir.OpUnary && v.Function == ir.Sigmoid {
		return head{kind: signature.Sigmoid, of: v.Args[0]}
	}
	return head{of: v}
}

// spansRow reports whether some axes hold all numbers of a row.
func (t *tensor) spansRow(axes []int) bool {
	size := t.rows
	for _, axis := range axes {
		size *= t.length(axis)
	}
	return t.PerRow && size == t.Size
}

func logarithm(n *node) *tensor {
	y := n.input(0).apply(ir.Log)
	if h := n.headOf(n.input(0).Value); h.kind == signature.Softmax {
		n.heads[y.Value] = head{kind: signature.LogSoftmax, of: h.of}
	}
	return y
}

// noteBothSigmoids recognises 1 − p beside p.
func (n *node) noteBothSigmoids(joined *tensor, parts []*tensor) {
	if len(parts) != 2 || parts[1].Size != n.rows || joined.length(-1) != 2 {
		return
	}
	rest, h := parts[0].Value, n.headOf(parts[1].Value)
	if h.kind == signature.Sigmoid && rest.Op == ir.OpAffine && rest.Scale == -1 && rest.Shift == 1 && rest.Args[0] == parts[1].Value {
		n.heads[joined.Value] = head{kind: signature.BothSigmoids, of: h.of}
	}
}

var headOps = map[string]func(*node) *tensor{
	"ArgMax":                         argMax,
	onnx.MachineLearning + ".ZipMap": zipMap,
	onnx.MachineLearning + ".ArrayFeatureExtractor": func(n *node) *tensor {
		require(n.isLabel(n.input(1)), "it is supported only where it names the likeliest class")
		return n.relabel(n.input(0), n.input(1))
	},
}

// label returns a variable that stands for the likeliest class. Nothing can be computed from it.
func (l *lowering) label(h head, kind onnx.Type, shape []int) *tensor {
	t := &tensor{Value: ir.Variable(l.rows, true), lowering: l, shape: shape, kind: kind}
	h.kind = signature.Label
	l.heads[t.Value] = h
	return t
}

func (l *lowering) isLabel(t *tensor) bool { return l.heads[t.Value].kind == signature.Label }

func argMax(n *node) *tensor {
	x := n.input(0)
	axis := axisOf(n.whole("axis", 0), x.rank())
	require(x.spansRow([]int{axis}) && x.shape[axis] > 1 && !n.flag("select_last_index"), "it is supported only where it gives the likeliest class")
	shape := slices.Clone(x.shape)
	if shape[axis] = 1; n.whole("keepdims", 1) == 0 {
		shape = slices.Delete(shape, axis, axis+1)
	}
	return n.label(n.headOf(x.Value), onnx.Int64, shape)
}

func labelsOf(texts []string, numbers []float64) []string {
	for i := 0; len(texts) < len(numbers); i++ {
		texts = append(texts, strconv.FormatFloat(numbers[i], 'f', -1, 64))
	}
	return texts
}

// relabel looks the likeliest class up in a list.
func (l *lowering) relabel(list, class *tensor) *tensor {
	h := l.heads[class.Value]
	require(h.labels == nil, "a label is looked up twice")
	h.labels = labelsOf(list.texts, list.numbers())
	return l.label(h, list.kind, class.shape)
}

// zipMap keeps the probabilities as a matrix, with the keys of the maps beside it.
func zipMap(n *node) *tensor {
	maps := *n.input(0)
	maps.texts = labelsOf(n.setting("classlabels_strings").Texts, n.setting("classlabels_int64s").Numbers)
	return &maps
}
