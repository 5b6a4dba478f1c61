package formula

import (
	"math"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/link"
)

func TestEveryKindOfStepUnrolls(t *testing.T) {
	for kind, unroller := range unrollers {
		if unroller == nil && interp.Kind(kind) != interp.Copy {
			t.Errorf("step kind %d has no formula", kind)
		}
	}
}

func TestKnotsAreInTheUnitsOfTheColumn(t *testing.T) {
	x := ir.Variable(1, true) // (age − 40)/10
	bounded := func(x *ir.Value, bound float64) *ir.Value { return ir.Binary(ir.Max, x, ir.Filled(1, bound)) }
	between := func(x *ir.Value, low, high float64) *ir.Value { return bounded(ir.Neg(bounded(ir.Neg(x), -high)), low) }
	age := ir.Affine(x, 10, 40)
	for want, output := range map[string]*ir.Value{
		"y = -4 + 0.1 * age":                          x,
		"y = 0.2 * max(age - 35, 0)":                  ir.Unary(ir.ReLU, ir.Affine(x, 2, 1)),
		"y = 0.1 * max(40 - age, 0)":                  ir.Unary(ir.ReLU, ir.Neg(x)),
		"y = ramp(age, 18, 65)":                       ir.Affine(bounded(ir.Neg(bounded(ir.Neg(age), -65)), 18), 1, -18),
		"y = ramp(age, -5, 0) - 5":                    bounded(ir.Neg(bounded(ir.Neg(age), 0)), -5),
		"y = 2 * ramp(age, 20, 30)":                   ir.Binary(ir.Add, between(ir.Affine(age, 1, -20), 0, 10), ir.Affine(between(age, 20, 30), 1, -20)),
		"y = log(clamp(age, 10, 90) + 10)":            between(ir.Unary(ir.Log, bounded(ir.Affine(age, 1, 10), 1e-30)), math.Log(20), math.Log(100)),
		"y = -fall(age, 20, 30) * age":                ir.Binary(ir.Mul, ir.Affine(between(age, 20, 30), 1, -30), age),
		"y = log(age + 10) - 2.3":                     ir.Unary(ir.Log, ir.Affine(x, 1, 5)),
		"y = 0.333 * floor(0.3333333333333333 * age)": ir.Affine(ir.Unary(ir.Floor, ir.Affine(age, 1.0/3, 0)), 1.0/3, 0),
	} {
		c := &file.Contents{
			Summary: file.Summary{Link: link.Identity}, Preparation: &prep.Preparation{Columns: []prep.Column{{Name: "age", Kind: prep.Number}}},
			Inputs: []file.Input{{Center: 40, Scale: 10}}, Scales: []float64{1}, Centers: []float64{0}, Graph: &ir.Graph{Input: x, Output: output},
		}
		text, err := Text(c, 3)
		if got, _, _ := strings.Cut(text, "\n"); got != want || err != nil {
			t.Errorf("got %q and %v, want %q", got, err, want)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	for name, want := range map[string]string{"age": "age", "größe": "größe", "sale price": "`sale price`", "7": "`7`", "a`b": "column(\"a`b\")", "a\nb": `column("a\nb")`} {
		if got := spell(name); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := newNames(&prep.Preparation{Target: "z_", Columns: []prep.Column{{Name: "z"}}}).fresh("z"); got != "z__" {
		t.Errorf("beside the columns z and z_, the output is %s", got)
	}
}
