package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/optim"
)

func newInspectCommand(s streams) *cobra.Command {
	var asJSON, asFormula bool
	var digits int
	command := &cobra.Command{
		Use:   "inspect MODEL",
		Short: "Describe a saved model",
		Long:  "Describe a saved model: its target, its size, how its training ended, and the columns that it needs.",
		Example: `  proxscore inspect houses.safetensors
  proxscore inspect houses.safetensors --json
  proxscore inspect houses.safetensors --formula`,
		Args: takes("one model file"),
		RunE: func(command *cobra.Command, args []string) error {
			switch {
			case asJSON && asFormula:
				return errors.New("give --json or --formula, not both")
			case command.Flags().Changed("digits") && !asFormula:
				return errors.New("--digits needs --formula")
			}
			model, err := deploy.Load(args[0])
			if err != nil {
				return err
			}
			if asFormula {
				return writeFormula(s.stdout, model, digits)
			}
			d := describe(model)
			if asJSON {
				return writeJSON(s.stdout, d)
			}
			return d.writeTable(s.stdout, model)
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print one JSON object in place of the table")
	command.Flags().BoolVar(&asFormula, "formula", false, "print a small model as equations in the data's own units")
	command.Flags().IntVar(&digits, "digits", 6, "round the formula's numbers to `N` significant digits; 17 loses none")
	return command
}

func writeFormula(out io.Writer, model *deploy.Model, digits int) error {
	text, err := model.Formula(digits)
	if err == nil {
		_, err = io.WriteString(out, text)
	}
	return err
}

// description is the outcome of "inspect". Its JSON keys are a public interface.
type description struct {
	ending
	Lambda float64 `json:"lambda"`
	Loss   string  `json:"loss"`
	Refit  bool    `json:"refit"`
	shape
	coefficients
	Warnings []string `json:"warnings,omitempty"`
}

func describe(model *deploy.Model) *description {
	c := model.Certificate()
	d := &description{
		ending: ending{Status: optim.Status(c.Status), Objective: c.Objective, Gap: ifFinite(c.Gap), KKT: ifFinite(c.KKT), Iterations: c.Iterations},
		Lambda: c.Lambda, Loss: strings.ReplaceAll(model.Loss(), "_", "-"), Refit: c.Refit, shape: newShape(model), Warnings: model.Warnings(),
	}
	d.Device = newDevice(model)
	d.coefficients = newCoefficients(model)
	return d
}

func (d *description) writeTable(out io.Writer, model *deploy.Model) error {
	table := newTable(out)
	d.writeTarget(table)
	fmt.Fprintf(table, "model\t%s, %s loss\n", d.architecture(), printable(d.Loss))
	fmt.Fprintf(table, "penalty\tlambda %.4g", d.Lambda)
	if d.Refit {
		fmt.Fprint(table, ", then a refit")
	}
	fmt.Fprintf(table, "\nstatus\t%s\n", printable(string(d.Status)))
	fmt.Fprintf(table, "objective\t%s\n", d.describeObjective())
	d.writeSizes(table)
	d.writeDevice(table)
	for _, warning := range d.Warnings {
		fmt.Fprintf(table, "warning\t%s\n", printable(warning))
	}
	d.writeLayers(table)
	if d.Columns != nil {
		fmt.Fprint(table, "\ncolumn\tused\tread as\n")
	}
	for _, c := range d.Columns {
		used := "no"
		if c.Used {
			used = "yes"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", printable(c.Name), used, c.Reading)
	}
	writeCoefficients(table, model)
	return table.Flush()
}

// architecture is written as --model and --activation take it, if they can give such layers.
func (s shape) architecture() string {
	general := "a graph with " + phrase.Count(len(s.Layers), "layer")
	if s.States > 0 {
		return general + ", in a loop over time"
	}
	if !s.sequential {
		return general
	}
	first, sizes := s.Layers[0], []string(nil)
	for _, l := range s.Layers[:len(s.Layers)-1] {
		if l.Kind != first.Kind || l.Activation != first.Activation || l.Activation == "" {
			return general
		}
		sizes = append(sizes, strconv.Itoa(l.Units))
	}
	kind := "mlp:"
	switch {
	case sizes == nil:
		return "linear"
	case first.Kind == deploy.Convolution:
		kind = "conv:"
	}
	return kind + strings.Join(sizes, ",") + ", " + first.Activation
}
