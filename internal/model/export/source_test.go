package export

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/model/ir"
)

func TestListsAreWrittenInTheirShortestForm(t *testing.T) {
	p := &sourceProgram{tables: map[string]int{}, functions: map[string]bool{}}
	for want, values := range map[string][]int32{
		"[]int32{3, 1, 4, }":            {3, 1, 4},
		"runs(100, 2, 6, 500, -1, 5, )": {100, 102, 104, 106, 108, 110, 500, 499, 498, 497, 496},
	} {
		if got := p.integers(values); got != want {
			t.Errorf("%v is written as %s", values, got)
		}
	}
	if got := floatList([]float64{0.1, math.Inf(-1), math.NaN()}); got != "{0.1, math.Inf(-1), math.NaN(), }" {
		t.Errorf("the floats are written as %s", got)
	}
}

func TestTheStepsOfARecurrentNetShareTheirWeights(t *testing.T) {
	g, l := &ir.Graph{Input: ir.Variable(1, true)}, &ir.Layer{Biases: make([]float64, 3)}
	for unit := range l.Biases {
		l.Weights = append(l.Weights, ir.Weight{To: unit, Value: 1 / float64(7+unit*6)})
	}
	g.Output = g.Input
	for range 10 {
		g.Output = ir.Total(ir.Unary(ir.Tanh, ir.Apply(l, g.Output, ir.Pointwise(1, 1))))
	}
	p := newSourceProgram(g)
	if text := fmt.Sprint(p.Steps, p.Tables); len(p.Steps) != 30 || strings.Count(text, floatText(1.0/7)) != 1 || len(p.Kinds) != 3 || strings.Count(fmt.Sprint(p.Functions()), "math.") != 1 {
		t.Errorf("the program is %s, with %v", text, p.Functions())
	}
}
