package prune

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func linear(inputs int) *graph.Model {
	return must(models.Linear(inputs, 1, models.LinearOptions{NoBias: true}))
}

func prunerOf(model *graph.Model, penalty penalties.Penalty, budget problem.Budget, byInput ...[]int) (*Pruner, error) {
	return New(model, must(penalty.Blocks(model.Weights())), problem.Layout{Weights: model.Weights(), ByInput: byInput}, budget)
}

func TestADiagonalKeepsWhatTheLossNeedsMost(t *testing.T) {
	start, curvature := []float64{4, 3, 2, 1}, []float64{0.1, 1, 1, 5} // saliencies 1.6, 9, 4 and 5
	for name, c := range map[string]struct {
		penalty penalties.Penalty
		budget  problem.Budget
		want    []float64
	}{
		"weights":           {penalties.L1{}, problem.Budget{Weights: 2}, []float64{0, 3, 0, 1}},
		"inputs":            {penalties.L1{}, problem.Budget{Inputs: 2}, []float64{4, 3, 0, 1}},
		"a free weight":     {penalties.L1{Factors: []float64{0, 1, 1, 1}}, problem.Budget{Weights: 2}, []float64{4, 3, 0, 0}},
		"a group":           {penalties.Group{Groups: [][]int{{1, 2}}}, problem.Budget{Weights: 3}, []float64{0, 3, 2, 1}},
		"a group too large": {penalties.Group{Groups: [][]int{{1, 2, 3}}}, problem.Budget{Weights: 2}, []float64{4, 0, 0, 0}},
	} {
		net := NewNet(start)
		must(prunerOf(linear(4), c.penalty, c.budget, []int{0, 1}, []int{2}, []int{3})).Cut(net, Diagonal(slices.Clone(curvature)), Limit{c.budget.Weights, 1})
		if !slices.Equal(net.X, c.want) || !slices.Equal(floats.MulTo(make([]float64, 4), net.Support(), start), c.want) {
			t.Errorf("%s: it keeps %v at %v, want %v", name, net.Alive, net.X, c.want)
		}
	}
}

// measured returns the curvature uᵀu.
func measured(p *Pruner, x []float64, u *mat.Dense) *Curvature {
	var gram mat.Dense
	gram.Mul(u.T(), u)
	diagonal := make([]float64, len(x))
	for i := range diagonal {
		diagonal[i] = gram.At(i, i)
	}
	return must(p.Measure(x, diagonal, func(parameters []int) (kernel.Matrix, error) {
		block := kernel.NewMatrix(len(parameters), len(parameters))
		for r, i := range parameters {
			copy(block.Row(r), problem.Pick(gram.RawRowView(i), parameters, 1))
		}
		return block, nil
	}, 0))
}

// For least squares the surgeon is exact: what is left is the best fit on its columns. The first two columns
// are near twins, so either is cheap to drop, and both together are dear.
func TestTheSurgeonRefitsLeastSquaresAndKeepsOneOfTwins(t *testing.T) {
	random, u := rand.New(rand.NewPCG(1, 2)), mat.NewDense(40, 8, nil)
	u.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, u)
	for i := range 40 {
		u.Set(i, 1, u.At(i, 0)+u.At(i, 1)/100)
	}
	start := []float64{2, 2, 1, 0.1, -0.2, 0.15, 0.1, -1.5}
	var y, want mat.VecDense
	y.MulVec(u, mat.NewVecDense(8, start))
	for _, budget := range []problem.Budget{{Weights: 3}, {Inputs: 2}} {
		p, net := must(prunerOf(linear(8), penalties.L1{}, budget, []int{0}, []int{1}, []int{2, 7}, []int{3, 4}, []int{5, 6})), NewNet(start)
		p.Cut(net, measured(p, start, u), Limit{budget.Weights, 1})
		kept := p.nonzeros(net.X)
		if len(kept) != 3 || kept[0] > 1 || kept[1] != 2 || kept[2] != 7 {
			t.Fatalf("%+v keeps %v", budget, net.X)
		}
		columns := mat.NewDense(40, 3, nil)
		columns.Apply(func(i, k int, _ float64) float64 { return u.At(i, kept[k]) }, columns)
		if err := want.SolveVec(columns, &y); err != nil || !floats.EqualApprox(problem.Pick(net.X, kept, 1), want.RawVector().Data, 1e-8) {
			t.Errorf("%+v gives %v, and least squares %v", budget, net.X, want.RawVector().Data)
		}
	}
}

func TestALargeCurvatureHasABlockForEachUnit(t *testing.T) {
	model := must(models.MLP(3, []int{2}, 1, models.MLPOptions{})) // w1 is 0 to 5, w2 6 and 7, and the biases follow
	p, all := must(prunerOf(model, penalties.L1{}, problem.Budget{})), []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
	for entries, want := range map[int][][]int{121: {all}, 41: {{6, 7, 10}, {0, 2, 4, 8}, {1, 3, 5, 9}}, 40: {{6, 7, 10}, {0, 2, 4, 8}}, 8: nil} {
		if got := p.partition(all, entries); !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%d entries are parted as %v, want %v", entries, got, want)
		}
	}
}

func TestACutLeavesAWayThroughAndNothingDangling(t *testing.T) {
	model := must(models.MLP(6, []int{5, 4, 3}, 2, models.MLPOptions{}))
	for seed := range uint64(20) {
		for _, keep := range []int{4, 5, 9} {
			p, net := must(prunerOf(model, penalties.L1{}, problem.Budget{Weights: keep})), NewNet(model.Start(seed))
			left := p.Cut(net, Diagonal(make([]float64, model.Size())), Limit{keep, 1})
			outputs := must(model.Predict(net.X, mat.NewDense(2, 6, []float64{0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6})))
			if kept := p.nonzeros(net.X); len(kept) != left || left > keep || p.wiring.dangling(kept) != nil || slices.Equal(outputs.RawRowView(0), outputs.RawRowView(1)) {
				t.Errorf("seed %d: a budget of %d keeps %v, counted as %d", seed, keep, kept, left)
			}
		}
	}
}

func TestAConstantUnitIsFoldedIntoABias(t *testing.T) {
	for _, activation := range []models.Activation{models.Tanh, models.ReLU, models.Sigmoid} {
		model, u := must(models.MLP(1, []int{2}, 1, models.MLPOptions{Activation: activation})), mat.NewDense(2, 1, []float64{0.5, 2})
		start := []float64{1, 0, 2, 3, 0.1, 0.7, -1} // the second unit reads nothing
		net := NewNet(start)
		left := must(prunerOf(model, penalties.L1{}, problem.Budget{Weights: 4})).Cut(net, Diagonal(make([]float64, 7)), Limit{4, 1})
		if left != 2 || !mat.EqualApprox(must(model.Predict(net.X, u)), must(model.Predict(start, u)), 1e-12) {
			t.Errorf("%s: the net is now %v", activation, net.X)
		}
	}
}

func TestWeightsGrowBackUnlessAQuotaDroppedThem(t *testing.T) {
	p, net := must(prunerOf(linear(4), penalties.L1{}, problem.Budget{Weights: 2, Inputs: 2}, []int{0, 2}, []int{1}, []int{3})), NewNet([]float64{2, -4, 3, 1})
	left := p.Cut(net, Diagonal([]float64{1, 1, 1, 1}), Limit{1, 1})
	if revived := p.Regrow(net, []float64{1, 0, 2, 9}, 2-left); !slices.Equal(revived, []int{2}) || !slices.Equal(net.Alive, []bool{false, true, true, false}) {
		t.Errorf("%v grew back, and %v are alive", revived, net.Alive)
	}
}

func TestBudgetsThatCannotBeKept(t *testing.T) {
	if _, err := prunerOf(linear(3), penalties.L1{Factors: []float64{0, 0, 1}}, problem.Budget{Weights: 1}); !errors.Is(err, ErrOverBudget) {
		t.Errorf("with two free weights, the error is %v", err)
	}
	if _, err := prunerOf(linear(3), penalties.Group{Groups: [][]int{{0, 1}}}, problem.Budget{Inputs: 1}, []int{0}, []int{1}, []int{2}); err == nil {
		t.Error("a group of two inputs was accepted")
	}
	convolution := must(models.ConvNet(models.Image{Channels: 1, Height: 8, Width: 8}, []int{2, 2}, 3, models.ConvNetOptions{}))
	for _, model := range []*graph.Model{must(models.MLP(3, []int{4, 4}, 2, models.MLPOptions{})), convolution} {
		if _, err := prunerOf(model, penalties.L1{}, problem.Budget{Weights: 2}); err == nil || !strings.Contains(err.Error(), "keep at least 3") {
			t.Errorf("for 2 weights in three layers, the error is %v", err)
		}
	}
}

func TestUnitsAreSharedByWidth(t *testing.T) {
	model := must(models.MLP(3, []int{12, 4}, 1, models.MLPOptions{}))
	for most, want := range map[int][2]int{2: {1, 1}, 8: {6, 2}, 99: {12, 4}} {
		if quotas := must(unitQuotas(model, most, func(int) bool { return false })); len(quotas) != 2 || [2]int{quotas[0].Most, quotas[1].Most} != want {
			t.Errorf("%d units are shared as %v, want %v", most, quotas, want)
		}
	}
	if _, err := unitQuotas(model, 1, func(int) bool { return false }); err == nil {
		t.Error("one unit was shared among two layers")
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
