package onnx

import (
	"bytes"
	"testing"
)

// The examples are those of the protocol buffers' guide to their encoding.
func TestTheWireFormat(t *testing.T) {
	got := message{}.number(1, 150).text(2, "testing").nested(3, message{}.number(1, 150))
	if want := []byte("\x08\x96\x01\x12\x07testing\x1a\x03\x08\x96\x01"); !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
	if got := (message{}).number(1, -2); string(got) != "\x08\xfe\xff\xff\xff\xff\xff\xff\xff\xff\x01" {
		t.Errorf("−2 is % x", got)
	}
}

func TestEqualNodesAndConstantsAreAddedOnce(t *testing.T) {
	var g Graph
	x := g.Input("x", Double, 2)
	first, size := g.Op("Add", x, g.Numbers(1, 2)), len(g.parts)
	if g.Op("Add", x, g.Numbers(1, 2)) != first || len(g.parts) != size {
		t.Error("a node was added twice")
	}
	if g.Op("Add", x, g.Numbers(1, 3)) == first || g.Along(0, "Concat", x) == g.Along(1, "Concat", x) || g.Ints(0) == g.Numbers(0) {
		t.Error("nodes that differ were merged")
	}
}

func TestASparseMatrixTakesTheRoomOfItsNonzeros(t *testing.T) {
	var g Graph
	if g.Output("m", g.Matrix(1000, 1000, []int{5}, []float64{1}), Double); len(g.body()) > 1000 {
		t.Errorf("one nonzero takes %d bytes", len(g.body()))
	}
}

func TestWhatNoOutputNeedsIsLeftOut(t *testing.T) {
	var g Graph
	x := g.Input("x", Double, 2)
	g.Op("Tanh", g.Op("Mul", x, g.Strings("idle")))
	g.Output("y", g.Op("Relu", x), Double, 2)
	if body := g.body(); bytes.Contains(body, []byte("idle")) || bytes.Contains(body, []byte("Mul")) || !bytes.Contains(body, []byte("Relu")) {
		t.Errorf("the graph is %q", body)
	}
}

func TestANumberBeyondFloat32IsRefused(t *testing.T) {
	g := Graph{Float32: true}
	g.Output("y", g.Numbers(1e39), Float)
	if _, err := g.Model("test", nil); err == nil {
		t.Error("there was no error")
	}
}
