package ties

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/penalties"
)

func TestOfTiesTheClustersThatCanMove(t *testing.T) {
	x := []float64{2, 2, 0, 0, 5, -5, 1}
	edges := []penalties.Edge{{From: 0, To: 1, Weight: 1}, {From: 1, To: 2, Weight: 1}, {From: 2, To: 3, Weight: 1}, {From: 3, To: 4, Weight: 1}, {From: 4, To: 5, Weight: -1}, {From: 5, To: 6, Weight: 1}}
	for ratio, want := range map[float64]string{
		0:   "[{[0 1] [1 1]} {[2 3] [1 1]} {[4 5] [1 -1]}]",
		0.5: "[{[0 1] [1 1]} {[4 5] [1 -1]}]", // the 1-norm holds the zeros
	} {
		blocks, err := penalties.Fused{Lambda: 1, L1Ratio: ratio, Edges: edges}.Blocks(len(x))
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(Of(blocks[0].Weights, blocks[0].Term.(penalties.Fusing), x)); got != want {
			t.Errorf("at the ratio %v the ties are %s, want %s", ratio, got, want)
		}
	}
}

func TestATieIsTheIndicatorOfALine(t *testing.T) {
	line, v, z := tie{1, -1, 1}, []float64{4, 1, 3}, make([]float64, 3)
	if line.Prox(z, v, 7); !slices.Equal(z, []float64{2, -2, 2}) {
		t.Errorf("the projection of %v is %v", v, z)
	}
	if line.Value(z) != 0 || !math.IsInf(line.Value(v), 1) {
		t.Errorf("the values on and off the line are %v and %v", line.Value(z), line.Value(v))
	}
	// The subdifferential is all that is normal to the line.
	if got := line.Distance(z, []float64{2, 3, 1}, 1); got != 0 {
		t.Errorf("a normal gradient has the distance %v", got)
	}
	if got, want := line.Distance(z, v, 1), floats.Norm(z, 2); math.Abs(got-want) > 1e-15*want {
		t.Errorf("the distance is %v, want %v", got, want)
	}
}
