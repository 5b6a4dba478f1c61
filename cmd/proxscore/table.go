package main

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/internal/phrase"
)

func newTable(out io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(out, 0, 0, 2, ' ', 0) }

// writeTable prints the result for people.
func (r *result) writeTable(out io.Writer) error {
	j, table := r.job, newTable(out)
	model := j.model
	if j.hidden != nil {
		model += ", " + j.activation
	}
	r.writeTarget(table)
	fmt.Fprintf(table, "model\t%s, %s loss, on %d rows\n", printable(model), cmp.Or(j.loss, r.small.Loss()), r.Rows)
	if r.Ranks > 0 {
		fmt.Fprintf(table, "ranks\t%d\n", r.Ranks)
	}
	if r.SplitBy != "" {
		fmt.Fprintf(table, "held out\twhole groups of %s\n", printable(r.SplitBy))
	} else if r.Time != "" {
		fmt.Fprintf(table, "held out\tlater rows, by %s\n", printable(r.Time))
	}
	if r.Auto != nil {
		r.writeAuto(table)
	} else {
		r.writeCourse(table)
	}
	r.writeSizes(table)
	r.writeDevice(table)
	if chosen := r.Choice.Chosen; r.Test != nil {
		fmt.Fprintf(table, "test\t%s on %s\n", r.Test, phrase.Count(r.evaluation.Rows, "row"))
		if r.UnroundedTest != nil {
			fmt.Fprintf(table, "  before int8\t%s\n", r.UnroundedTest)
		}
	} else if r.Choice.By == proxscore.Budget && chosen != nil && chosen.Validation != nil {
		fmt.Fprintf(table, "validation\t%s\n", chosen.Validation)
	}
	r.writeScores(table)
	r.writeComparison(table)
	writeCoefficients(table, r.small)
	return table.Flush()
}

// writeCourse says how λ was chosen, and how the fit went.
func (r *result) writeCourse(table io.Writer) {
	j := r.job
	if j.trained == nil || j.trained.Linear() {
		fmt.Fprintf(table, "penalty\t%s\n", r.describePenalty())
	}
	r.Choice.writeRows(table)
	if j.given("optimizer") || j.given("step") {
		fmt.Fprintf(table, "optimizer\t%s, %s step\n", j.optimizer, j.step)
	}
	if s := r.Selection; s != nil {
		fmt.Fprintf(table, "selection\t%s after %s, at %s; the rest is the refit's\n", s.Status, phrase.Count(s.Iterations, "step"), s.describeObjective())
	}
	effort := phrase.Count(r.Iterations, "step")
	if r.Path != nil {
		effort = "trying " + phrase.Count(len(r.Path), "model")
	}
	fmt.Fprintf(table, "status\t%s after %s\n", r.Status, effort)
	fmt.Fprintf(table, "objective\t%s\n", r.describeObjective())
	fmt.Fprintf(table, "time\t%.3f s\n", r.Seconds)
	if !r.fitted.Model().Linear() {
		r.writePhases(table)
	}
}

var methodNames = map[string]string{
	"adamw": "AdamW", "gauss_newton": "Gauss-Newton", "newton": "Newton", "lbfgs": "L-BFGS", "optimal_brain_surgeon": "brain surgeon",
}

func (r *result) writePhases(table io.Writer) {
	for _, p := range r.Phases {
		work := phrase.Count(p.Steps, "step")
		if p.Method == "adamw" {
			work += fmt.Sprintf(" on mini-batches, %.0f passes over the rows", r.Passes)
		}
		fmt.Fprintf(table, "  %s\t%.3f s, %s\n", cmp.Or(methodNames[p.Method], p.Method), p.Seconds, work)
	}
}

func (e *ending) describeObjective() string {
	if e.Gap != nil {
		return fmt.Sprintf("%.8g, within %.1e of the optimum", e.Objective, *e.Gap)
	}
	if e.KKT == nil {
		return fmt.Sprintf("%.8g", e.Objective)
	}
	return fmt.Sprintf("%.8g, with a KKT residual of %.1e", e.Objective, *e.KKT)
}

func (r *result) describePenalty() string {
	j := r.job
	text := fmt.Sprintf("%s, lambda %.4g", j.penalty, r.Lambda)
	switch {
	case r.Choice.By != proxscore.Given && !j.given("penalty"):
		text = fmt.Sprintf("lambda %.4g, %s", r.Lambda, r.fitted.Choice)
	case r.Choice.By != proxscore.Given:
		text += ", " + r.fitted.Choice.String()
	case r.Lambda == 0:
		text = "none"
	}
	if j.lower != nil || j.upper != nil {
		text += ", with bounds"
	}
	return text
}
