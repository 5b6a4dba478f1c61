package formula

import (
	"go/token"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/model/file"
)

// names keeps those of the equations apart from the columns'.
type names struct{ taken map[string]bool }

func newNames(p *prep.Preparation) *names {
	n := &names{taken: map[string]bool{}}
	for _, c := range p.Columns {
		n.taken[c.Name] = true
	}
	for _, target := range p.Targets() {
		n.taken[target] = true
	}
	return n
}

func (n *names) fresh(name string) string {
	for n.taken[name] {
		name += "_"
	}
	n.taken[name] = true
	return name
}

// spell puts a column's name in backquotes unless it is one word, and escapes one that those cannot hold.
func spell(name string) string {
	switch {
	case token.IsIdentifier(name):
		return name
	case strings.ContainsFunc(name, func(r rune) bool { return r == '`' || !unicode.IsGraphic(r) }):
		return "column(" + strconv.Quote(name) + ")"
	}
	return "`" + name + "`"
}

// inputSums returns each input of the graph in terms of the raw row, and what a reader must know of its columns.
func inputSums(c *file.Contents) (sums []sum, notes []string) {
	var column *atom
	last := -1
	for i, source := range c.Sources() {
		var feature sum
		if x := c.Preparation.Indexed; x != nil {
			feature = sumOf(&atom{name: "x" + strconv.Itoa(x.First+source.Column)})
		} else {
			from := c.Preparation.Columns[source.Column]
			if source.Column != last {
				column, last, notes = &atom{name: spell(from.Name), mean: from.Fill}, source.Column, append(notes, notesOn(from)...)
			}
			feature = featureOf(from, column, source.Part)
		}
		feature = standardize(feature, c.Inputs[i])
		a := feature.terms[0].atom
		if a.reads = []int{i}; a.opposite != nil {
			a.opposite.reads = a.reads
		}
		sums = append(sums, feature)
	}
	return sums, notes
}

func featureOf(c prep.Column, column *atom, part int) sum {
	switch {
	case c.Kind == prep.Category:
		comparison := func(operator string) string {
			return "(" + column.name + operator + strconv.Quote(c.Categories[part]) + ")"
		}
		return sumOf(&atom{name: comparison(" == "), opposite: &atom{name: comparison(" != ")}})
	case part > 0:
		angle := "(2 * pi() * " + column.name + " / " + number(c.Periods[(part-1)/2], allDigits) + ")"
		return sumOf(&atom{name: [2]string{"cos", "sin"}[part%2] + angle})
	}
	return sumOf(column)
}

// standardize counts a number that lies far from 0, such as a time stamp, from a round one nearby. Its
// term would otherwise cancel against the intercept, and take all printed digits with it.
func standardize(feature sum, input file.Input) sum {
	const far = 100 // of its spread
	if math.Abs(input.Center) > far*input.Scale {
		origin, _ := strconv.ParseFloat(number(input.Center, int(math.Log10(math.Abs(input.Center)/input.Scale))+1), 64)
		shift := " - " + number(origin, allDigits)
		if origin < 0 {
			shift = " + " + number(-origin, allDigits)
		}
		feature, input.Center = sumOf(&atom{name: "(" + feature.only().name + shift + ")"}), input.Center-origin
	}
	return feature.affine(1, -input.Center).over(input.Scale)
}

func notesOn(c prep.Column) (notes []string) {
	switch name := spell(c.Name); {
	case c.Kind == prep.Date:
		notes = append(notes, name+" is in days since 1970-01-01.")
	case c.Unit != "":
		notes = append(notes, name+" is in "+strconv.Quote(c.Unit)+".")
	}
	if c.Kind != prep.Category && c.Missing > 0 {
		notes = append(notes, "A missing "+spell(c.Name)+" counts as "+number(c.Fill, allDigits)+".")
	}
	return notes
}
