package report

import (
	"cmp"
	"fmt"
	"slices"
)

const mostBars = 12

// influenceCard ranks the parts by how far they move the prediction.
func (s *subject) influenceCard(parts []part, passed int) card {
	c := card{
		ID: "inputs", Title: "The inputs that matter",
		Caption: "How far the prediction moves, on average, when an input's values are shuffled among the rows.",
	}
	if s.isRecurrent() {
		c.Caption = "How far the prediction moves, on average, when an input's values come from another time."
	}
	switch {
	case len(parts) == 0 && passed > 0:
		c.Caption = "This model has too many inputs to measure each."
		return c
	case len(parts) == 0:
		c.Caption = "None: the model predicts the same for every row."
		return c
	}
	format, heading := amount, "Change in "+s.target()
	if s.classes() != nil {
		format, heading = percent, "Change in probability"
	}
	c.Table = &table{Class: "list", Head: []string{"Input", heading}}
	coefficients, _, notLinear := s.fitted.Coefficients()
	hasCoefficients := notLinear == nil && s.outputs() == 1
	if hasCoefficients {
		c.Table.Head = append(c.Table.Head, "Coefficient")
	}
	parts = slices.SortedStableFunc(slices.Values(parts), func(a, b part) int { return cmp.Compare(b.move, a.move) })
	for _, p := range parts[:min(len(parts), mostBars)] {
		row := tableRow{p.name, []cell{{Class: "bar", Text: format(p.move), Share: p.move / cmp.Or(parts[0].move, 1)}}}
		if hasCoefficients {
			text := "several"
			if offset := s.small.Offset(); offset != nil && offset.Feature == p.columns[0] {
				text = "fixed"
			} else if len(p.columns) == 1 {
				text = amount(coefficients.At(p.columns[0], 0))
			}
			row.Cells = append(row.Cells, cell{Class: "number", Text: text})
		}
		c.Table.Rows = append(c.Table.Rows, row)
	}
	if rest := len(parts) + passed - mostBars; rest > 0 {
		c.Note = fmt.Sprintf("Not shown: %s more.", whole(rest))
	}
	if classes := s.classes(); hasCoefficients && classes != nil {
		c.Note = sentences(c.Note, fmt.Sprintf("A positive coefficient favours “%s”.", classes[1]))
	}
	c.Note = sentences(c.Note, "This is what the model relies on, which need not be a cause.")
	return c
}
