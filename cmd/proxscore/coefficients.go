package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/proxscore/proxscore/deploy"
)

// coefficients are a linear model's, without its zeros: the first two if it has one output, and else
// the others, by class or by target.
type coefficients struct {
	Coefficients map[string]float64            `json:"coefficients,omitempty"`
	Intercept    *float64                      `json:"intercept,omitempty"`
	ByOutput     map[string]map[string]float64 `json:"coefficients_by_output,omitempty"`
	Intercepts   map[string]float64            `json:"intercepts,omitempty"`
}

func newCoefficients(model *deploy.Model) coefficients {
	weights, intercepts, isLinear := model.Coefficients()
	if !isLinear {
		return coefficients{}
	}
	c := coefficients{ByOutput: map[string]map[string]float64{}, Intercepts: map[string]float64{}}
	inputs, names := model.Inputs(), outputNames(model, len(intercepts))
	for k, intercept := range intercepts {
		c.ByOutput[names[k]], c.Intercepts[names[k]] = map[string]float64{}, intercept
	}
	for _, w := range weights {
		c.ByOutput[names[w.To]][inputs[w.From].Name] = w.Value
	}
	if len(intercepts) == 1 {
		return coefficients{Coefficients: c.ByOutput[names[0]], Intercept: &intercepts[0]}
	}
	return c
}

// These keep the table on one screen.
const mostCoefficients, mostOutputs = 20, 10

// writeCoefficients prints those of the inputs with the largest, if the model is linear.
func writeCoefficients(table io.Writer, small *deploy.Model) {
	weights, intercepts, isLinear := small.Coefficients()
	if !isLinear {
		return
	}
	writeRow := func(name string, values []float64) {
		fmt.Fprint(table, name)
		for _, value := range values[:min(len(values), mostOutputs)] {
			fmt.Fprintf(table, "\t% .6g", value)
		}
		fmt.Fprintln(table)
	}
	fmt.Fprintf(table, "\ncolumn%s\n", coefficientHeading(small, len(intercepts)))
	if slices.ContainsFunc(intercepts, func(intercept float64) bool { return intercept != 0 }) {
		writeRow("(intercept)", intercepts)
	}
	slices.SortStableFunc(weights, func(a, b deploy.Weight) int { return cmp.Compare(math.Abs(b.Value), math.Abs(a.Value)) })
	inputs, rows, order := small.Inputs(), map[int][]float64{}, []int(nil)
	for _, w := range weights {
		if rows[w.From] == nil {
			rows[w.From], order = make([]float64, len(intercepts)), append(order, w.From)
		}
		rows[w.From][w.To] = w.Value
	}
	for _, input := range order[:min(len(order), mostCoefficients)] {
		writeRow(printable(inputs[input].Name), rows[input])
	}
	if more := len(order) - mostCoefficients; more > 0 {
		fmt.Fprintf(table, "and %d smaller; --json lists all\n", more)
	}
	if more := len(intercepts) - mostOutputs; more > 0 {
		fmt.Fprintf(table, "and %d more outputs; --json lists all\n", more)
	}
}

func coefficientHeading(small *deploy.Model, outputs int) (heading string) {
	switch classes, loss := small.Classes(), small.Loss(); {
	case outputs > 1:
		for _, name := range outputNames(small, outputs)[:min(outputs, mostOutputs)] {
			heading += "\t " + printable(name)
		}
		return heading
	case loss == "logistic" && classes != nil:
		heading = fmt.Sprintf(" (log-odds of %q)", classes[1])
	case loss == "squared_hinge" && classes != nil:
		heading = fmt.Sprintf(" (margin for %q)", classes[1])
	case hasLogLink(loss):
		heading = " (log of the mean)"
	}
	return "\tcoefficient" + heading
}
