// Package formula writes a small saved model as equations in the data's own units. It unrolls the
// interpreter's program into single numbers, merges their sums, and names what is used more than once.
// It needs only the standard library.
package formula

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/link"
)

// mostOperations is far more than anyone reads, and little to unroll.
const mostOperations = 20_000

// definitions are those of the forms that a reader may not know.
var definitions = []struct{ form, text string }{
	{"clamp", "clamp(x, a, b) = min(max(x, a), b)"},
	{"ramp", "ramp(x, a, b) = min(max(x, a), b) - a"},
	{"fall", "fall(x, a, b) = b - min(max(x, a), b)"},
	{"sigmoid", "sigmoid(x) = 1 / (1 + exp(-x))"},
	{"softplus", "softplus(x) = log(1 + exp(x))"},
	{"inverse_or_zero", "inverse_or_zero(x) = 1 / x, or 0 if x is 0"},
}

type equation struct {
	name  string
	value sum
}

// Text returns the equations of a model, with so many significant digits.
func Text(c *file.Contents, digits int) (string, error) {
	program := interp.Compile(c.Graph)
	if size := program.Size + program.MultiplyAdds(); size > mostOperations {
		return "", fmt.Errorf("the model takes about %d operations for a row, and a formula is for at most %d: keep fewer weights", size, mostOperations)
	}
	p := &printer{digits: digits, names: newNames(c.Preparation), uses: map[*atom]int{}, exact: map[*atom]bool{}, forms: map[string]bool{}}
	inputs, notes := inputSums(c)
	if c.Int8 != nil {
		notes = append(notes, "These are the rounded weights. The int8 model also rounds its inputs and units, so it predicts a little differently.")
	}
	states := make([]string, c.Graph.States)
	for k := range states {
		states[k] = p.names.fresh("s" + strconv.Itoa(k+1))
		inputs = append(inputs, sumOf(&atom{name: states[k], reads: []int{len(inputs)}}))
		notes = append(notes, "The state "+states[k]+" starts at "+number(c.Graph.First.Data[k], digits)+", and is next_"+states[k]+" at the next step.")
	}
	nodes, outputs := unroll(program, inputs), make([]sum, len(c.Scales))
	for k := range outputs {
		outputs[k] = nodes[k].simplify().affine(c.Scales[k], c.Centers[k])
	}
	equations := predictions(c, outputs, p.names)
	for k, state := range states {
		equations = append(equations, equation{"next_" + state, nodes[len(outputs)+k].simplify()})
	}
	merger := newMerger()
	for k, e := range equations {
		equations[k].value = merger.sum(e.value)
		p.count(equations[k].value)
	}
	sides := make([][]string, len(equations))
	for k, e := range equations { // This writes the equations that they need.
		sides[k] = p.terms(e.value, digits)
	}
	for k, e := range equations {
		p.equation(e.name, sides[k])
	}
	for _, d := range definitions {
		if p.forms[d.form] {
			notes = append(notes, d.text)
		}
	}
	if text := p.lines.String(); strings.Contains(text, " == ") || strings.Contains(text, " != ") || strings.Contains(text, " >") {
		notes = append(notes, "A comparison is 1 if it holds, and otherwise 0.")
	}
	for _, note := range slices.Concat(decision(c), notes) {
		p.lines.WriteString("# " + note + "\n")
	}
	return p.lines.String(), nil
}

// predictions returns the equations from the outputs to the targets, or to the classes' probabilities.
func predictions(c *file.Contents, outputs []sum, names *names) (equations []equation) {
	results := resultNames(c, names)
	if c.Link == link.Identity {
		for k, z := range outputs {
			equations = append(equations, equation{results[k], z})
		}
		return equations
	}
	name := func(stem string, value sum) sum {
		equations = append(equations, equation{names.fresh(stem), value})
		return sumOf(&atom{name: equations[len(equations)-1].name})
	}
	var values []sum
	for k, z := range outputs {
		if len(outputs) == 1 {
			values = append(values, name("z", z))
		} else {
			values = append(values, name("z"+strconv.Itoa(k+1), z))
		}
	}
	if len(values) < len(results) {
		values = []sum{values[0].affine(-1, 0), values[0]}
	}
	for k, z := range values {
		switch c.Link {
		case link.Logistic:
			values[k] = formOf("sigmoid", z)
		case link.Hinge:
			values[k] = formOf("ramp", z, sum{constant: -1}, sum{constant: 1}).affine(0.5, 0)
		default:
			values[k] = formOf("exp", z)
		}
	}
	if len(c.Classes) > 0 && len(outputs) > 1 {
		total := name("total", combine(0, slices.Repeat([]float64{1}, len(values)), values...))
		for k, value := range values {
			values[k] = formOf("/", value, total)
		}
	}
	for k, value := range values {
		equations = append(equations, equation{results[k], value})
	}
	return equations
}

func resultNames(c *file.Contents, names *names) (results []string) {
	targets := c.Preparation.Targets()
	for k := range c.Predictions() {
		switch {
		case len(c.Classes) > 0:
			results = append(results, "P("+strconv.Quote(c.Labels()[k])+")")
		case len(targets) == c.Predictions():
			results = append(results, spell(targets[k]))
		case c.Predictions() == 1:
			results = append(results, names.fresh("y"))
		default:
			results = append(results, names.fresh("y"+strconv.Itoa(k+1)))
		}
	}
	return results
}

func decision(c *file.Contents) []string {
	labels := c.Labels()
	switch {
	case len(labels) == 0:
		return nil
	case len(labels) > 2 && c.Link == link.Hinge:
		return []string{"The prediction is the class with the largest z, which has the probability 1 if the total is 0."}
	case len(labels) > 2:
		return []string{"The prediction is the likeliest class."}
	}
	positive := c.Decision.PositiveOf(c.Classes)
	return []string{fmt.Sprintf("The prediction is %q if P(%[1]q) > %v, and otherwise %q.", labels[positive], cmp.Or(c.Decision.Threshold, 0.5), labels[1-positive])}
}
