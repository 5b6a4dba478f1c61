package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/atomicfile"
	"github.com/proxscore/proxscore/metrics"
	"github.com/proxscore/proxscore/report"
)

type evaluateFlags struct {
	fileFlags
	decisionFlags
	targetPath, outPath, reportPath string
	warmUp                          int
	json                            bool
	given                           func(flag string) bool
}

func newEvaluateCommand(s streams) *cobra.Command {
	f := new(evaluateFlags)
	command := &cobra.Command{
		Use:   "evaluate MODEL DATA",
		Short: "Score a saved model on rows whose targets are known",
		Long: `Score a saved model on DATA, which may be - for standard input, beside the best constant for those rows.

For two classes, it also shows what other thresholds would give, and can save the model with one of them.`,
		Example: `  proxscore evaluate houses.safetensors sold.csv --report sold.html
  proxscore evaluate loans.safetensors 2023.csv --positive bad --threshold recall=0.8 --out strict.safetensors`,
		Args: takes("a model file", "a data file"),
		RunE: func(_ *cobra.Command, args []string) error { return f.evaluate(s, args[0], args[1]) },
	}
	f.given = command.Flags().Changed
	addSection(command, "Data", func(flags *pflag.FlagSet) {
		flags.StringVar(&f.targetPath, "target-file", "", "the `file` with the targets of an IDX or NPY array")
		declareWarmUp(flags, &f.warmUp)
	})
	addSection(command, "Two classes", f.declareDecision)
	addSection(command, "Output", func(flags *pflag.FlagSet) {
		flags.StringVar(&f.outPath, "out", "", "save the model with the new --threshold or --positive to this `file`")
		flags.StringVar(&f.reportPath, "report", "", "write a page on the predictions to this `file`, such as report.html")
		flags.BoolVar(&f.json, "json", false, "print one JSON object in place of the table")
	})
	f.declare(command)
	return command
}

// verdict is the outcome of "evaluate". Its JSON keys are a public interface.
type verdict struct {
	targets
	Rows int            `json:"rows"`
	Test metrics.Scores `json:"test"`
	judgement
	Thresholds []threshold `json:"thresholds,omitempty"`
}

type threshold struct {
	Threshold float64 `json:"threshold"`
	Flagged   float64 `json:"flagged"`
	Precision float64 `json:"precision"`
	Recall    float64 `json:"recall"`
	F1        float64 `json:"f1"`
}

func (f *evaluateFlags) evaluate(s streams, modelPath, dataPath string) error {
	if err := f.parseThreshold(f.given); err != nil {
		return err
	}
	if f.given("out") && !f.decides() {
		return errors.New("--out needs --threshold or --positive: nothing else changes the model")
	}
	outputs := givenOutputs(f.given, output{"out", f.outPath}, output{"report", f.reportPath})
	if err := s.checkOutputs(outputs, append(withMatches([]string{dataPath}), modelPath, f.targetPath)...); err != nil {
		return err
	}
	model, err := deploy.Load(modelPath)
	if err != nil {
		return err
	}
	if classes := len(model.Classes()); f.decides() && classes != 2 {
		return errNotTwoClasses(classes)
	}
	data, err := f.readLike(s, dataPath, model)
	if err != nil {
		return err
	}
	if model, err = f.withDecision(s, model, data); err != nil {
		return err
	}
	e, err := proxscore.Evaluate(model, data)
	if err != nil {
		return err
	}
	// One output that fails must not cost the others. Printing comes last, since a closed pipe ends the process.
	if f.given("out") {
		err = model.Save(f.outPath)
	}
	if f.given("report") {
		err = errors.Join(err, atomicfile.Write(f.reportPath, func(w io.Writer) error { return report.WriteEvaluation(w, model, data, "") }))
	}
	return errors.Join(err, f.print(s.stdout, model, e))
}

func errNotTwoClasses(classes int) error {
	if classes == 0 {
		return errors.New("--threshold and --positive need a model of two classes, and this one predicts amounts")
	}
	return fmt.Errorf("--threshold and --positive need a model of two classes, and this one has %d", classes)
}

func (f *evaluateFlags) readLike(s streams, path string, model *deploy.Model) (*dataset.Data, error) {
	p := model.Preparation()
	table, err := f.read(s, path, dataset.ReadOptions{TargetFile: f.targetPath})
	if err != nil {
		return nil, err
	}
	if err := f.checkSheet(table); err != nil {
		return nil, err
	}
	data, err := table.PrepareLike(p, s.warn)
	if err = cmp.Or(err, checkWarmUp(f.warmUp, model)); err != nil || f.warmUp == 0 {
		return data, err
	}
	return data.WarmUp(f.warmUp)
}

func (f *evaluateFlags) withDecision(s streams, model *deploy.Model, data *dataset.Data) (*deploy.Model, error) {
	if !f.decides() {
		return model, nil
	}
	d, err := f.decide(model, data)
	if err != nil {
		return nil, err
	}
	if f.rule != nil {
		fmt.Fprintln(s.stderr, "note: the threshold was chosen on these rows, so score it on others too")
	}
	return model.WithDecision(d)
}

func (f *evaluateFlags) print(out io.Writer, model *deploy.Model, e *metrics.Evaluation) error {
	v := &verdict{targets: newTargets(model), Rows: e.Rows, Test: finiteScores(e.Model), judgement: newJudgement(model, e, "row")}
	for _, recall := range []float64{0.1, 0.25, 0.5, 0.75, 0.9} {
		if p, ok := e.Curve.AtRecall(recall); ok && (v.Thresholds == nil || v.Thresholds[len(v.Thresholds)-1].Threshold != p.Threshold) {
			v.Thresholds = append(v.Thresholds, threshold{p.Threshold, p.Flagged(), p.Precision(), p.Recall(), p.F1()})
		}
	}
	if f.json {
		return writeJSON(out, v)
	}
	table := newTable(out)
	v.writeTarget(table)
	v.writeScores(table)
	writeParts(table, "class", v.ByClass, []metrics.Name{metrics.Precision, metrics.Recall, metrics.AUC, metrics.AveragePrecision})
	if v.Thresholds != nil {
		fmt.Fprintf(table, "\nthreshold\tcalled %s\tprecision\trecall\tF1\n", printable(v.Positive))
	}
	for _, t := range v.Thresholds {
		fmt.Fprintf(table, "%v\t%s\t%s\t%s\t%.4f\n", t.Threshold, percent(t.Flagged), percent(t.Precision), percent(t.Recall), t.F1)
	}
	return table.Flush()
}
