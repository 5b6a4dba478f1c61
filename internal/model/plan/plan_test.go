package plan_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/irtest"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// after returns the graph f(uᵀw), of two inputs.
func after(f func(z *ir.Value) *ir.Value) *ir.Graph {
	g := &ir.Graph{Input: ir.Variable(2, true)}
	g.Output = f(ir.Product(g.Input, g.AddParameter("w", false, 2, 1), ir.Dims{Batch: 1, M: 1, K: 2, N: 1}))
	return g
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestOutputsAndDerivativesOfASine(t *testing.T) {
	p, err := plan.Compile(plan.Source{Graph: after(func(z *ir.Value) *ir.Value { return ir.Unary(ir.Sin, z) })})
	check(t, err)
	// z is 1 on the first row, and 2 on the second.
	x, u, r := []float64{0.5, 0.25}, mat.NewDense(2, 2, []float64{1, 2, 4, 0}), p.NewRunner()
	outputs, gradient, curvature := make([]float64, 2), make([]float64, 2), make([]float64, 2)
	check(t, p.NewCrew().Predict(outputs, x, u))
	irtest.WantNear(t, outputs, []float64{math.Sin(1), math.Sin(2)}, 1e-15)
	check(t, r.AddPullback(gradient, []float64{1, 10}, x, u, 0))
	irtest.WantNear(t, gradient, []float64{math.Cos(1) + 40*math.Cos(2), 2 * math.Cos(1)}, 1e-14)
	check(t, r.AddCurvature(curvature, []float64{1, 0}, []float64{0, 1}, x, u, 0))
	irtest.WantNear(t, curvature, []float64{-2 * math.Sin(1), -4 * math.Sin(1)}, 1e-14)

	layout := p.Layout()
	factors, use := layout.NewFactors(2), layout.Uses[0]
	check(t, r.Differentiate(factors, x, u, 0))
	irtest.WantNear(t, factors.Activations.Row(use.Activation), []float64{1, 4}, 0)
	irtest.WantNear(t, factors.Sensitivity(layout.Units[use.Unit], 0), []float64{math.Cos(1), math.Cos(2)}, 1e-15)
}

// doubling is 2x, with any slope.
type doubling struct{ slope float64 }

func (doubling) String() string { return "doubling" }

func (doubling) Run(out exec.Block, args []exec.Block) error {
	for i, x := range args[0].Data {
		out.Data[i] = 2 * x
	}
	return nil
}

func (d doubling) Pull(_, cotangent *ir.Value, _ int) (*ir.Value, error) {
	return ir.Affine(cotangent, d.slope, 0), nil
}

func TestCompileRefusesWhatCannotBeTrained(t *testing.T) {
	spare := after(func(z *ir.Value) *ir.Value { return z })
	spare.AddParameter("spare", true)
	for want, g := range map[string]*ir.Graph{
		"":                            after(func(z *ir.Value) *ir.Value { return ir.Call(doubling{2}, 1, z) }),
		"node doubling: its gradient": after(func(z *ir.Value) *ir.Value { return ir.Call(doubling{3}, 1, z) }),
		"ops with no slope":           after(func(z *ir.Value) *ir.Value { return ir.Unary(ir.Floor, z) }),
		`"spare" never reaches`:       spare,
	} {
		if _, err := plan.Compile(plan.Source{Graph: g}); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
