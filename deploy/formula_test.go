package deploy_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// reader works out printed equations as a person would. They happen to parse as Go.
type reader struct {
	t       *testing.T
	numbers map[string]float64
	texts   map[string]string // of the columns of categories
}

// readerOf takes a row's columns from its prepared values.
func readerOf(t *testing.T, p *prep.Preparation, prepared []float64) reader {
	r := reader{t, map[string]float64{}, map[string]string{}}
	for j := 0; p.Indexed != nil && j < len(prepared); j++ {
		r.numbers["x"+strconv.Itoa(p.Indexed.First+j)] = prepared[j]
	}
	for _, c := range p.Columns {
		if k := slices.Index(prepared[:c.Width()], 1); c.Kind == prep.Category {
			r.texts[c.Name] = append([]string{"some other"}, c.Categories...)[k+1]
		} else if c.Kind != prep.Omitted {
			r.numbers[c.Name] = prepared[0]
		}
		prepared = prepared[c.Width():]
	}
	return r
}

// solve returns the left side of each equation, in order.
func (r reader) solve(formula string) (values []float64) {
	for line := range strings.Lines(strings.ReplaceAll(formula, "\n    ", " ")) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		left, right, _ := strings.Cut(line, " = ")
		values = append(values, r.value(must(parser.ParseExpr(right))))
		r.numbers[nameOf(must(parser.ParseExpr(left)))] = values[len(values)-1]
	}
	return values
}

func nameOf(e ast.Expr) string {
	if call, ok := e.(*ast.CallExpr); ok && nameOf(call.Fun) == "column" {
		e = call.Args[0]
	}
	switch e := e.(type) {
	case *ast.BasicLit:
		return must(strconv.Unquote(e.Value))
	case *ast.CallExpr:
		return nameOf(e.Fun) + " " + nameOf(e.Args[0])
	}
	return e.(*ast.Ident).Name
}

var operators = map[token.Token]ir.Function{
	token.ADD: ir.Add, token.SUB: ir.Sub, token.MUL: ir.Mul, token.QUO: ir.Div, token.GTR: ir.Greater, token.GEQ: ir.AtLeast, token.EQL: ir.Equal,
}

func (r reader) value(e ast.Expr) float64 {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return r.value(e.X)
	case *ast.UnaryExpr:
		return -r.value(e.X)
	case *ast.BasicLit:
		if e.Kind != token.STRING {
			return must(strconv.ParseFloat(e.Value, 64))
		}
	case *ast.BinaryExpr:
		if label, ok := e.Y.(*ast.BasicLit); ok && strings.HasPrefix(label.Value, `"`) {
			return ir.Indicator((r.texts[nameOf(e.X)] == nameOf(label)) == (e.Op == token.EQL))
		}
		return operators[e.Op].Binary()(r.value(e.X), r.value(e.Y))
	case *ast.CallExpr:
		if name := nameOf(e.Fun); name != "column" {
			var args []float64
			for _, arg := range e.Args {
				args = append(args, r.value(arg))
			}
			return call(name, args)
		}
	}
	value, known := r.numbers[nameOf(e)]
	if !known {
		r.t.Fatalf("%s is not among %q", nameOf(e), slices.Sorted(maps.Keys(r.numbers)))
	}
	return value
}

func call(name string, args []float64) float64 {
	switch f, known := ir.FunctionNamed(name); {
	case name == "pi":
		return math.Pi
	case name == "min":
		return min(args[0], args[1])
	case name == "clamp":
		return min(max(args[0], args[1]), args[2])
	case name == "fall":
		return args[2] - min(max(args[0], args[1]), args[2])
	case name == "ramp":
		return min(max(args[0], args[1]), args[2]) - args[1]
	case !known:
		panic("no function is named " + name)
	case len(args) == 1:
		return f.Unary()(args[0])
	default:
		return f.Binary()(args[0], args[1])
	}
}

// wantFormula compares the equations with the model on prepared rows, relative to the largest prediction.
func wantFormula(t *testing.T, m *deploy.Model, prepared, predictions [][]float64, digits int, tolerance float64) {
	t.Helper()
	formula := must(m.Formula(digits))
	size := 1.0
	for _, value := range slices.Concat(predictions...) {
		size = max(size, math.Abs(value))
	}
	for i, row := range prepared {
		r := readerOf(t, m.Preparation(), row)
		values := r.solve(formula)
		if r.numbers["total"] == 0 && m.Loss() == "squared_hinge" && m.Outputs() > 2 {
			continue // A note says what happens then.
		}
		for _, class := range m.Classes() {
			values = append(values, r.numbers["P "+class])
		}
		if got := values[len(values)-m.Outputs():]; !slices.EqualFunc(got, predictions[i], func(a, b float64) bool { return math.Abs(a-b) <= tolerance*size }) {
			t.Fatalf("row %d gives %v, want %v, by\n%s", i, got, predictions[i], formula)
		}
	}
}

func TestTheFormulaGivesThePredictions(t *testing.T) {
	for i, s := range slices.Concat(specimens(), randomGraphs()) {
		t.Run(s.Name, func(t *testing.T) {
			m := must(s.Fitted.Shrink())
			if m.MultiplyAdds() > 15_000 {
				wantError(t, errorOf(m.Formula(6)), "keep fewer weights")
				return
			}
			// The graph of a linear model loses these digits to a large offset.
			if wantFormula(t, m, s.Prepared[:8], s.Values[:8], 17, 1e-8); i < len(specimens()) {
				wantFormula(t, m, s.Prepared[:8], s.Values[:8], 6, 1e-3)
			}
		})
	}
}

func TestAFormulaNeedsAModelAndSomeDigits(t *testing.T) {
	_, m := named("linear")
	wantError(t, errorOf(m.Formula(0)), "from 1 to 17")
	wantError(t, errorOf(new(deploy.Model).Formula(6)), "no model")
}
