package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/format/csvtext"
)

type predictFlags struct {
	fileFlags
	probabilities bool
	warmUp        int
	carry         []string
}

func newPredictCommand(s streams) *cobra.Command {
	f := new(predictFlags)
	command := &cobra.Command{
		Use:   "predict MODEL DATA",
		Short: "Predict new rows with a saved model",
		Long: `Print a CSV table with one prediction for each row of DATA, which may be - for standard input.

Columns are matched by name. The target and the columns that the model does not use may be absent.
A model of time steps simulates: the rows must be in order, and each prediction follows from the inputs so far.`,
		Example: `  proxscore predict houses.safetensors new-houses.csv --carry id > prices.csv
  cat birds.csv | proxscore predict species.safetensors - --probabilities`,
		Args: takes("a model file", "a data file"),
		RunE: func(_ *cobra.Command, args []string) error { return f.predict(s, args[0], args[1]) },
	}
	addSection(command, "Output", func(flags *pflag.FlagSet) {
		flags.BoolVar(&f.probabilities, "probabilities", false, "add a column with the probability of each class")
		declareWarmUp(flags, &f.warmUp)
		flags.StringSliceVar(&f.carry, "carry", nil, "copy these `columns` of the data in front of the predictions, such as an id")
	})
	f.declare(command)
	return command
}

func (f *predictFlags) predict(s streams, modelPath, dataPath string) error {
	model, err := deploy.Load(modelPath)
	if err != nil {
		return err
	}
	if f.probabilities && model.Classes() == nil {
		return errors.New("--probabilities needs a model of classes, and this one predicts amounts")
	}
	table, err := f.read(s, dataPath, dataset.ReadOptions{})
	if err != nil {
		return err
	}
	if err := f.checkSheet(table); err != nil {
		return err
	}
	header, carried := f.header(model), make([][]string, len(f.carry))
	for k, column := range f.carry {
		if column, carried[k], err = table.Cells(column); err != nil {
			return fmt.Errorf("--carry: %w", err)
		}
		if column = csvtext.Inert(column); slices.Contains(header, column) {
			return fmt.Errorf("--carry would give two columns named %q", column)
		}
		header = slices.Insert(header, k, column)
	}
	inputs, err := f.inputs(s, model, table)
	if err != nil {
		return err
	}
	predictions, err := model.PredictMatrix(inputs)
	if err != nil {
		return err
	}
	return f.writePredictions(s.stdout, header, carried, predictions)
}

func (f *predictFlags) writePredictions(out io.Writer, header []string, carried [][]string, predictions []deploy.Prediction) error {
	writer := csv.NewWriter(out)
	if err := writer.Write(header); err != nil {
		return err
	}
	var record []string
	for i, p := range predictions {
		record = record[:0]
		for _, cells := range carried {
			record = append(record, csvtext.Inert(cells[i]))
		}
		if p.Class >= 0 {
			record = append(record, csvtext.Inert(p.Label))
		}
		if p.Class < 0 || f.probabilities {
			for _, value := range p.Values {
				record = append(record, exactly(value))
			}
		}
		if err := writer.Write(record); err != nil {
			return err
		}
	}
	writer.Flush()
	return writer.Error()
}

func (f *predictFlags) header(model *deploy.Model) []string {
	header, classes, outputs := []string{"prediction"}, model.Classes(), model.Outputs()
	switch {
	case f.probabilities:
		for _, class := range classes {
			header = append(header, csvtext.Inert("probability_"+class))
		}
	case classes == nil && outputs > 1:
		header = nil
		for _, name := range outputNames(model, outputs) {
			header = append(header, csvtext.Inert("prediction_"+name))
		}
	}
	return header
}

// exactly writes a number so that it reads back the same, with an exponent only at the extremes.
func exactly(x float64) string {
	if size := math.Abs(x); size >= 1 && size < 1e21 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
