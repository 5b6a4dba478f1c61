package parts_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/parts"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/penalties"
)

func sumOfParts(p *parts.Penalty, x []float64) (total float64) {
	for i, w := range p.Weights {
		total += w.Abs*math.Abs(x[i]) + w.Square*x[i]*x[i]/2
	}
	for _, group := range p.Groups {
		norm := 0.0
		for k, i := range group.Members {
			norm = math.Hypot(norm, group.Factors[k]*x[i])
		}
		total += group.Level * norm
	}
	for _, e := range p.Edges {
		total += e.Level * math.Abs(x[e.From]-e.Sign*x[e.To])
	}
	return total
}

func sumOfBlocks(penalty penalties.Penalty, x []float64) (total float64) {
	for _, block := range solvertest.Must(penalty.Blocks(len(x))) {
		total += penalty.Strength() * block.Term.Value(linalg.GatherRows(x, block.Weights, 1))
	}
	return total
}

func TestThePartsAddUpToThePenalty(t *testing.T) {
	x, factors, groups := []float64{1, -2, 0.5, 3, -1}, []float64{1, 2, 0, 0.5, 3}, [][]int{{0, 3}, {1, 2}}
	for _, penalty := range []penalties.Penalty{
		&penalties.L1{Lambda: 2, Factors: factors},
		penalties.Ridge{Lambda: 2, Factors: factors},
		penalties.ElasticNet{Lambda: 2, L1Ratio: 0.3, Factors: factors},
		penalties.L2{Lambda: 2, Factors: factors},
		penalties.Group{Lambda: 2, Groups: groups, GroupFactors: []float64{3, 0.5}},
		penalties.SparseGroup{Lambda: 2, L1Ratio: 0.3, Groups: groups, Factors: factors},
		penalties.Fused{Lambda: 2, L1Ratio: 0.3},
		penalties.Fused{Lambda: 2, Edges: []penalties.Edge{{From: 0, To: 4, Weight: -3}, {From: 1, To: 3, Weight: 1}}},
		penalties.Box{Penalty: penalties.L1{Lambda: 2}, Lower: []float64{-5}},
	} {
		p := solvertest.Must(parts.Of(penalty, len(x)))
		solvertest.Near(t, fmt.Sprintf("%T", penalty), []float64{sumOfParts(p, x)}, []float64{sumOfBlocks(penalty, x)}, 1e-12)
		if slices.ContainsFunc(p.Weights, func(w parts.Weight) bool { return !(w.Scale > 0) }) {
			t.Errorf("%T: a scale is not positive: %+v", penalty, p.Weights)
		}
	}
}

func TestOneBoundHoldsForAllWeights(t *testing.T) {
	for _, w := range solvertest.Must(parts.Of(penalties.NonNegative(nil), 3)).Weights {
		if !w.Bounded() || w.Lower != 0 || !math.IsInf(w.Upper, 1) {
			t.Errorf("a weight is %+v", w)
		}
	}
}

func TestOnlyAValidConvexPenaltyHasParts(t *testing.T) {
	for _, penalty := range []penalties.Penalty{
		nil, penalties.L1{Lambda: -1}, penalties.L1{Lambda: 1, Factors: []float64{1}}, penalties.MCP{Penalty: penalties.L1{Lambda: 1}},
	} {
		if _, err := parts.Of(penalty, 3); err == nil {
			t.Errorf("%+v has parts", penalty)
		}
	}
}
