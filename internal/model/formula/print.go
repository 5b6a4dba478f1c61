package formula

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// printer writes equations, each after those that it needs.
type printer struct {
	lines  strings.Builder
	digits int
	names  *names
	uses   map[*atom]int
	exact  map[*atom]bool // those that a step reads
	forms  map[string]bool
	hidden int
}

// count notes what the atoms of an equation are needed for.
func (p *printer) count(s sum) {
	for _, t := range s.terms {
		if p.uses[t.atom]++; p.uses[t.atom] > 1 {
			continue
		}
		if p.forms[t.atom.form] = true; t.atom.isStep {
			p.keepDigits(t.atom)
		}
		for _, arg := range t.atom.args {
			p.count(arg)
		}
	}
}

func (p *printer) keepDigits(a *atom) {
	if p.exact[a] {
		return
	}
	p.exact[a] = true
	for _, arg := range a.args {
		for _, t := range arg.terms {
			p.keepDigits(t.atom)
		}
	}
}

// allDigits has a number read back the same.
const allDigits = 17

func number(x float64, digits int) string {
	if digits < allDigits {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	}
	if x == 0 {
		return "0" // and not -0
	}
	if size := math.Abs(x); size >= 1e-4 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'e', -1, 64)
}

// equation gives each term a line of its own, if they are too long for one.
func (p *printer) equation(name string, terms []string) {
	const width = 100
	line := name + " = " + strings.Join(terms, " ")
	if len(line) > width {
		line = name + " = " + strings.Join(terms, "\n    ")
	}
	p.lines.WriteString(line + "\n")
}

// terms writes a sum, with the signs between its terms in front of them. The constant leads, as an
// intercept does, but for a knot such as the one in x - 3.
func (p *printer) terms(s sum, digits int) (terms []string) {
	digits += s.cancelledDigits()
	add := func(factor float64, text string) {
		switch size := number(math.Abs(factor), digits); {
		case text == "":
			text = size
		case size != "1":
			text = size + " * " + text
		}
		signs := [2]string{"+ ", "- "}
		if terms == nil {
			signs = [2]string{"", "-"}
		}
		if factor < 0 {
			signs[0] = signs[1]
		}
		terms = append(terms, signs[0]+text)
	}
	trails := len(s.terms) == 1 && s.terms[0].factor == 1
	if s.isConstant() || s.constant != 0 && !trails {
		add(s.constant, "")
	}
	for _, t := range s.terms {
		add(t.factor, p.factor(t.atom))
	}
	if s.constant != 0 && trails {
		add(s.constant, "")
	}
	return terms
}

// cancelledDigits counts those that the constant of a sum loses against its terms, beyond one, on a typical row.
func (s sum) cancelledDigits() int {
	typical := s.constant
	for _, t := range s.terms {
		typical += t.factor * t.atom.mean
	}
	return int(max(0, min(allDigits, math.Log10(math.Abs(s.constant)/max(1, math.Abs(typical)))-1)))
}

// factor returns an atom as a part of a product. One that is long, or that is used again, gets an equation of its own.
func (p *printer) factor(a *atom) string {
	const mostInline, longestRepeated = 3, 60 // terms, and letters
	if a.name != "" {
		return a.name
	}
	terms := p.form(a)
	text := strings.Join(terms, " ")
	isLong := slices.ContainsFunc(a.args, func(arg sum) bool { return len(arg.terms) > mostInline })
	if a.form != "" && !isLong && (p.uses[a] == 1 || len(text) <= longestRepeated && !slices.ContainsFunc(a.args, func(arg sum) bool { return len(arg.terms) > 1 })) {
		return text
	}
	p.hidden++
	a.name = p.names.fresh("h" + strconv.Itoa(p.hidden))
	p.equation(a.name, terms)
	return a.name
}

// form writes an atom in pieces, between which a line may end.
func (p *printer) form(a *atom) []string {
	digits := p.digits
	if a.form == "ramp" || a.form == "fall" || a.form == "clamp" { // Its ends must be told apart, however near they are.
		low, high := a.args[1].constant, a.args[2].constant
		digits += int(max(0, min(allDigits, math.Log10(max(math.Abs(low), math.Abs(high))/(high-low)))))
	}
	if p.exact[a] {
		digits = allDigits
	}
	operand := func(k int) string {
		text := strings.Join(p.terms(a.args[k], digits), " ")
		if only := a.args[k].only(); only == nil && !a.args[k].isConstant() || only != nil && a.form == "/" && only.name == "" && (only.form == "*" || only.form == "/") {
			return "(" + text + ")"
		}
		return text
	}
	switch a.form {
	case "":
		return p.terms(a.args[0], digits)
	case "*", "/":
		return []string{operand(0) + " " + a.form + " " + operand(1)}
	case ">", ">=", "==":
		return []string{"(" + operand(0) + " " + a.form + " " + operand(1) + ")"}
	}
	terms := p.terms(a.args[0], digits)
	terms[0] = a.form + "(" + terms[0]
	for _, arg := range a.args[1:] {
		terms[len(terms)-1] += ", " + strings.Join(p.terms(arg, digits), " ")
	}
	terms[len(terms)-1] += ")"
	return terms
}
