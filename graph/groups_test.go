package graph_test

import (
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen/sketch"
)

// The weights are w1 (3×2) at 0–5, w2 (2×2) at 6–9, and w3 (2×1) at 10–11.
func deep(b *graph.Builder, u *G.Node) *G.Node {
	return layer(b, "3", G.Must(G.Rectify(layer(b, "2", G.Must(G.Tanh(layer(b, "1", u, 2))), 2))), 1)
}

// The weights are two filters (1×2) at 0–3, and w2 (4×1) at 4–7.
func convolutional(b *graph.Builder, u *G.Node) *G.Node {
	image := G.Must(G.Reshape(u, tensor.Shape{b.Rows(), 1, 1, inputs}))
	maps := G.Must(G.Rectify(G.Must(G.Conv1d(image, b.Weight("filters", 2, 1, 1, 2), 2, 1, 1, 1))))
	return layer(b, "2", G.Must(G.Reshape(G.Must(G.MaxPool1D(maps, 2, 0, 2)), tensor.Shape{b.Rows(), 4})), 1)
}

// The weights are in (1×2) at 0–1, again (2×2) at 2–5, and w2 (2×1) at 6–7.
func recurrent(b *graph.Builder, u *G.Node) *G.Node {
	in, again := b.Weight("in", 2), b.Weight("again", 2, 2)
	state := b.Frozen("first", make([]float64, 2*b.Rows()), b.Rows(), 2)
	for step := range inputs {
		fed := G.Must(G.OuterProd(G.Must(G.Slice(u, nil, G.S(step))), in))
		state = G.Must(G.Tanh(G.Must(G.Add(fed, G.Must(G.Mul(state, again))))))
	}
	return layer(b, "2", state, 1)
}

func TestGroups(t *testing.T) {
	type by = []graph.Grouping
	for name, test := range map[string]struct {
		build builder
		by    by
		want  [][]int
	}{
		"inputs":                   {deep, by{graph.ByInput()}, [][]int{{0, 1}, {2, 3}, {4, 5}}},
		"inputs of a linear model": {linear, by{graph.ByInput()}, [][]int{{0, 1}, {2, 3}, {4, 5}}},
		"incoming":                 {deep, by{graph.ByUnit(graph.Incoming)}, [][]int{{0, 2, 4}, {1, 3, 5}, {6, 8}, {7, 9}}},
		"inputs and outgoing": {
			deep, by{graph.ByInput(), graph.ByUnit(graph.Outgoing)}, [][]int{{0, 1}, {2, 3}, {4, 5}, {6, 7}, {8, 9}, {10}, {11}},
		},
		"both sides of one layer": {deep, by{graph.ByUnit(graph.BothSides, "w2")}, [][]int{{6, 8, 10}, {7, 9, 11}}},
		"tensors":                 {deep, by{graph.ByTensor("w3", "w2")}, [][]int{{6, 7, 8, 9}, {10, 11}}},
		"filters":                 {convolutional, by{graph.ByFilter()}, [][]int{{0, 1}, {2, 3}}},
		"filters as units":        {convolutional, by{graph.ByUnit(graph.BothSides)}, [][]int{{0, 1, 4, 5}, {2, 3, 6, 7}}},
		"recurrent, incoming":     {recurrent, by{graph.ByUnit(graph.Incoming)}, [][]int{{0, 2, 4}, {1, 3, 5}}},
		"recurrent, outgoing":     {recurrent, by{graph.ByUnit(graph.Outgoing)}, [][]int{{2, 3, 6}, {4, 5, 7}}},
		"weights on the left": {func(b *graph.Builder, u *G.Node) *G.Node {
			h := G.Must(G.Tanh(G.Must(G.Mul(b.Weight("w1", 2, inputs), sketch.Transposed(u)))))
			return G.Must(G.Mul(b.Weight("w2", 2), h))
		}, by{graph.ByInput(), graph.ByUnit(graph.Outgoing)}, [][]int{{0, 3}, {1, 4}, {2, 5}, {6}, {7}}},
		"a skip from the inputs": {func(b *graph.Builder, u *G.Node) *G.Node {
			return layer(b, "2", G.Must(G.Concat(1, G.Must(G.Tanh(layer(b, "1", u, 2))), u)), 1)
		}, by{graph.ByInput()}, [][]int{{0, 1, 8}, {2, 3, 9}, {4, 5, 10}}},
		"a gain for each input": {func(b *graph.Builder, u *G.Node) *G.Node {
			return linear(b, G.Must(G.Sin(G.Must(G.BroadcastHadamardProd(u, b.Weight("gain", inputs), nil, []byte{0})))))
		}, by{graph.ByInput()}, [][]int{{0}, {1}, {2}}},
		"through layer normalisation": {func(b *graph.Builder, u *G.Node) *G.Node {
			z := layer(b, "1", u, 2)
			return layer(b, "2", G.Must(atan(G.Must(G.BroadcastSub(z, G.Must(G.Mean(z, 1)), nil, []byte{1})))), 1)
		}, by{graph.ByUnit(graph.BothSides)}, [][]int{{0, 2, 4, 6}, {1, 3, 5, 7}}},
	} {
		got, err := test.build.model(t).Groups(test.by...)
		if err != nil || !reflect.DeepEqual(got, test.want) {
			t.Errorf("%s: got %v and the error %v, want %v", name, got, err, test.want)
		}
	}
}

func TestAModelDoesNotReadAnInputWhoseGroupIsZero(t *testing.T) {
	model := builder(deep).model(t)
	groups, err := model.Groups(graph.ByInput())
	check(t, err)
	for input, group := range groups {
		x, u := slices.Repeat([]float64{0.5}, model.Size()), randomRows(4)
		changed := mat.DenseCopyOf(u)
		changed.SetCol(input, normals(8, 4))
		if mat.Equal(predict(t, model, x, u), predict(t, model, x, changed)) {
			t.Fatalf("input %d is not read to begin with", input)
		}
		for _, weight := range group {
			x[weight] = 0
		}
		if !mat.Equal(predict(t, model, x, u), predict(t, model, x, changed)) {
			t.Errorf("input %d is still read", input)
		}
	}
}

func TestGroupsRefuses(t *testing.T) {
	for want, test := range map[string]struct {
		build builder
		by    []graph.Grouping
	}{
		"w2[0 0] is in one by unit and in another by unit":  {deep, []graph.Grouping{graph.ByUnit(graph.BothSides)}},
		"w1[0 0] is in one by input and in another by unit": {deep, []graph.Grouping{graph.ByInput(), graph.ByUnit(graph.Incoming)}},
		"again[0 1] is in one by unit":                      {recurrent, []graph.Grouping{graph.ByUnit(graph.BothSides)}},
		"filters[0 0 0 0] multiplies several inputs":        {convolutional, []graph.Grouping{graph.ByInput()}},
		"no weights to group by unit":                       {linear, []graph.Grouping{graph.ByUnit(graph.Outgoing)}},
		"no weights to group by filter":                     {deep, []graph.Grouping{graph.ByFilter()}},
		"not the four axes of filters":                      {deep, []graph.Grouping{graph.ByFilter("w1")}},
		`no weight is named "b1"`:                           {deep, []graph.Grouping{graph.ByTensor("b1")}},
		"7 is no side":                                      {deep, []graph.Grouping{graph.ByUnit(7)}},
		"name the groupings":                                {deep, []graph.Grouping{{}}},
	} {
		_, err := test.build.model(t).Groups(test.by...)
		wantError(t, err, want)
	}
}
