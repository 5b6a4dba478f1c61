package prune

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/penalties"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// bowl is an engine for the loss ½ Σ curvatureᵢ (xᵢ − leastᵢ)², which it minimises in one step.
type bowl struct{ least, curvature []float64 }

func (b bowl) Slopes(_ context.Context, x []float64) (gradient, curvature []float64, err error) {
	gradient = floats.SubTo(make([]float64, len(x)), x, b.least)
	floats.Mul(gradient, b.curvature)
	return gradient, b.curvature, nil
}

func (b bowl) Retrain(_ context.Context, _, kept []float64, _ int) ([]float64, error) {
	return floats.MulTo(make([]float64, len(kept)), kept, b.least), nil
}

func ignore([]float64) error { return nil }

func TestGraduallyKeepsWhatTheLossNeedsMost(t *testing.T) {
	b := bowl{least: []float64{4, 3, 2, 1}, curvature: []float64{0.1, 1, 1, 5}} // saliencies 1.6, 9, 4 and 5
	layout := problem.Layout{Weights: 4, ByInput: [][]int{{0, 1}, {2}, {3}}}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		ctx         context.Context
		penalty     penalties.Penalty
		budget      problem.Budget
		start, want []float64
	}{
		"weights":           {t.Context(), penalties.L1{}, problem.Budget{Weights: 2}, b.least, []float64{0, 1, 0, 1}},
		"inputs":            {t.Context(), penalties.L1{}, problem.Budget{Inputs: 2}, b.least, []float64{1, 1, 0, 1}},
		"a free weight":     {t.Context(), penalties.L1{Factors: []float64{0, 1, 1, 1}}, problem.Budget{Weights: 2}, b.least, []float64{1, 1, 0, 0}},
		"a group too large": {t.Context(), penalties.Group{Groups: [][]int{{1, 2, 3}}}, problem.Budget{Weights: 2}, b.least, []float64{1, 0, 0, 0}},
		"room for a zero":   {t.Context(), penalties.L1{}, problem.Budget{Weights: 2}, []float64{4, 0, 0, 0}, []float64{1, 1, 0, 0}},
		"out of time":       {ended, penalties.L1{}, problem.Budget{Weights: 2}, b.least, []float64{1, 1, 0, 0}},
	} {
		x, kept, err := must(New(c.penalty, layout, c.budget)).Gradually(c.ctx, b, c.start, ignore)
		if err != nil || !slices.Equal(kept, c.want) || !slices.Equal(x, floats.MulTo(make([]float64, 4), c.want, c.start)) {
			t.Errorf("%s: it keeps %v at %v, want %v; error %v", name, kept, x, c.want, err)
		}
	}
}

func TestEachStageCutsTheSameShare(t *testing.T) {
	const weights = 10 << stages
	b := bowl{floats.Span(make([]float64, weights), 1, 2), slices.Repeat([]float64{1}, weights)}
	layout, want := problem.Layout{Weights: weights}, weights
	_, _, err := must(New(penalties.L1{}, layout, problem.Budget{Weights: 10})).Gradually(t.Context(), b, b.least, func(x []float64) error {
		if got := layout.Size(x).Weights; got != want && got != want-1 { // it rounds down
			t.Errorf("a stage has %d weights, want %d", got, want)
		}
		want /= 2
		return nil
	})
	if err != nil || want != 10 {
		t.Errorf("the stages ended above %d weights, with the error %v", want, err)
	}
}

func TestBudgetsThatCannotBeKept(t *testing.T) {
	layout := problem.Layout{Weights: 3, ByInput: [][]int{{0}, {1}, {2}}}
	if _, err := New(penalties.L1{Factors: []float64{0, 0, 1}}, layout, problem.Budget{Weights: 1}); !errors.Is(err, ErrOverBudget) {
		t.Errorf("with two free weights, the error is %v", err)
	}
	if _, err := New(penalties.Group{Groups: [][]int{{0, 1}}}, layout, problem.Budget{Inputs: 1}); err == nil {
		t.Error("a group of two inputs was accepted")
	}
}

func TestOnSupportHoldsWholeBlocksAtZero(t *testing.T) {
	var held []int
	for _, block := range must(OnSupport(penalties.Group{Groups: [][]int{{0, 1}, {2, 3}}}, []float64{0, 1, 0, 0}).Blocks(4)) {
		if math.IsInf(block.Term.Value(slices.Repeat([]float64{1}, len(block.Weights))), 1) {
			held = append(held, block.Weights...)
		}
	}
	if !slices.Equal(held, []int{2, 3}) {
		t.Errorf("the weights %v are held", held)
	}
}
