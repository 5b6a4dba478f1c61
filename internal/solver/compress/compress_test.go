package compress_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/solver/compress"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/penalties"
)

func meanSquare(model forward.Model, targets, x []float64) float64 {
	outputs := make([]float64, len(targets))
	forward.Must(model.Predict(outputs, x))
	distance := floats.Distance(outputs, targets, 2)
	return distance * distance / 2 / float64(len(targets))
}

func TestTheShortModelHasTheLossOfTheTallOneEverywhere(t *testing.T) {
	const rows = 30
	tall, targets, anchor := solvertest.Random(rows, 4), solvertest.Normals(rows), solvertest.Normals(4)
	slopes := solvertest.Times(tall.A, anchor)
	floats.Sub(slopes, targets)
	floats.Scale(1.0/rows, slopes)
	root := hessian.NewGaussNewton(tall, slices.Repeat([]float64{1 / math.Sqrt(rows)}, rows))
	short, shortTargets, ok := compress.Rows(root, anchor, slopes, meanSquare(tall, targets, anchor))
	if !ok || len(shortTargets) != 5 {
		t.Fatalf("there are %d rows (%v)", len(shortTargets), ok)
	}
	for _, x := range [][]float64{anchor, {0, 0, 0, 0}, {5, -20, 0, 1}} {
		got, want := meanSquare(short, shortTargets, x), meanSquare(tall, targets, x)
		if bound := short.LossError(x); math.Abs(got-want) > bound || bound > 1e-10*want {
			t.Errorf("at %v the loss is %v ± %v, and should be %v", x, got, bound, want)
		}
	}
	for lambda, want := range map[float64]bool{0.1: true, 1e-14: false} {
		penalty := solvertest.Must(prox.NewPenalty(penalties.L1{}, lambda, 4, 4))
		if got := short.Vouches(penalty, []float64{1, 1, 1, 1}, 1, 1e-8); got != want {
			t.Errorf("at λ = %v, Vouches is %v", lambda, got)
		}
	}
}

func TestOnlyATallModelRepaysCompressing(t *testing.T) {
	if !compress.Repays(solvertest.Random(100, 4), 1) || compress.Repays(solvertest.Random(5, 4), 100) {
		t.Error("the choice does not follow the shape")
	}
}
