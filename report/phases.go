package report

import (
	"cmp"
	"fmt"

	"github.com/proxscore/proxscore"
)

// methodMeanings has each method's name, and what it does.
var methodMeanings = map[string][2]string{
	"adamw":                 {"AdamW", "Many quick steps, each on a few rows, which drop weights as they go"},
	"gauss_newton":          {"Gauss-Newton", "Few careful steps, which use how the error curves"},
	"newton":                {"Newton", "Few careful steps, which use how the error curves"},
	"lbfgs":                 {"L-BFGS", "Steps that learn how the error curves as they go"},
	"optimal_brain_surgeon": {"Optimal brain surgeon", "Drops the weights that matter least, and moves the others to make up for them"},
}

// phasesCard lists the methods that did the work.
func phasesCard(fitted *proxscore.Fitted) card {
	if len(fitted.Phases) == 0 {
		return card{}
	}
	c := card{
		ID: "phases", Wide: true, Title: "What did the work", Caption: "These are the totals over all the models that were tried.",
		Table: &table{Class: "list", Head: []string{"Method", "Steps", "Seconds", "What it does"}},
	}
	for _, phase := range fitted.Phases {
		meaning := methodMeanings[phase.Method]
		if phase.Steps == 0 {
			meaning[1] = "Took no step, and only measured the result"
		}
		c.Table.Rows = append(c.Table.Rows, tableRow{cmp.Or(meaning[0], phase.Method), []cell{
			{Class: "number", Text: whole(phase.Steps)}, {Class: "number", Text: fmt.Sprintf("%.2f", phase.Time.Seconds())}, {Text: meaning[1]},
		}})
	}
	return c
}
