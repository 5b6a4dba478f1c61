package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/model/signature"
	"github.com/proxscore/proxscore/losses"
)

// trainedFlags are those for a --model that is a file.
type trainedFlags struct {
	distill       bool
	freeze, dense []string
	passes        float64
}

func (f *trainedFlags) declareTrained(flags *pflag.FlagSet) {
	flags.BoolVar(&f.distill, "distill", false, "learn the original's outputs on the rows, which then need no target")
	flags.StringSliceVar(&f.freeze, "freeze", nil, "leave these `tensors` as they are; * stands for any text, as in 'features.*'")
	flags.StringSliceVar(&f.dense, "dense", nil, "train these `tensors`, but do not prune them")
	flags.Float64Var(&f.passes, "passes", 0, "fine-tune for `N` passes over the rows (default: 10, or more of few rows)")
}

// budget is the value of a flag that takes a count, or a share such as 5%.
type budget struct {
	count   *int
	percent *float64
}

func (b budget) Type() string { return "int" }

func (b budget) String() string {
	if *b.percent > 0 {
		return fmt.Sprint(*b.percent, "%")
	}
	return strconv.Itoa(*b.count)
}

func (b budget) Set(text string) (err error) {
	number, isShare := strings.CutSuffix(text, "%")
	if *b.percent = 0; !isShare {
		count, err := strconv.ParseInt(text, 0, strconv.IntSize)
		if *b.count = int(count); err != nil {
			return errors.New("give a whole number, or a share such as 5%")
		}
		return nil
	}
	if *b.percent, err = strconv.ParseFloat(number, 64); err != nil || !(*b.percent > 0 && *b.percent <= 100) {
		return errors.New("a share must be above 0% and at most 100%")
	}
	*b.count = 1 // until the model is known
	return nil
}

// settleShares turns the shares into counts. Those of a trained model are of what it still has.
func (j *job) settleShares(model *graph.Model) error {
	of := func(percent float64, all int) int { return max(1, int(math.Floor(percent*float64(all)/100+1e-9))) }
	if j.keepPercent > 0 && j.model == autoModel {
		return errors.New("--model auto has no weights to take a share of: give --keep a number")
	}
	if j.keepPercent > 0 {
		all := model.Weights()
		if j.isTrained() {
			all = len(slices.DeleteFunc(model.Start(0)[:all], func(weight float64) bool { return weight == 0 }))
		}
		j.keep = of(j.keepPercent, all)
	}
	if j.unitsPercent > 0 {
		units, err := model.Groups(graph.ByUnit(graph.Incoming))
		j.keepUnits = of(j.unitsPercent, len(units))
		return err
	}
	return nil
}

// isTrained reports whether --model names a file.
func (f *fitFlags) isTrained() bool {
	if slices.Contains([]string{".onnx", ".safetensors"}, strings.ToLower(filepath.Ext(f.model))) {
		return true
	}
	info, err := os.Stat(f.model)
	return err == nil && !info.IsDir() && strings.ContainsAny(f.model, `./\`)
}

// checkTrained refuses the flags that need a trained model, or else those that it settles itself.
func (f *fitFlags) checkTrained() error {
	flags, fault := []string{"distill", "freeze", "dense", "passes"}, "needs a trained net, such as --model net.onnx"
	if f.isTrained() {
		flags, fault = []string{"activation", "no-intercept"}, "is for a new model, and --model names a trained one"
	}
	if k := slices.IndexFunc(flags, f.given); k >= 0 {
		return fmt.Errorf("--%s %s", flags[k], fault)
	}
	if f.given("passes") && !(f.passes > 0) {
		return fmt.Errorf("--passes is %v, and must be above 0", f.passes)
	}
	return nil
}

// loadSaved reads --model if that is one of ours, whose preparation and loss then hold.
func (j *job) loadSaved() (err error) {
	if !j.isTrained() {
		return nil
	}
	if isSaved, err := file.IsAt(j.model); err != nil || !isSaved {
		return err
	}
	flags := []string{"ignore", "categories", "weights", "targets"}
	if k := slices.IndexFunc(flags, j.given); k >= 0 {
		return fmt.Errorf("--%s cannot change how a saved model reads its columns", flags[k])
	}
	j.saved, err = deploy.Load(j.model)
	return err
}

// prepare makes the training rows: like those of a saved model, or anew.
func (j *job) prepare(table *dataset.Table, options dataset.PrepareOptions) (*dataset.Data, error) {
	mayLackTarget := j.distill && !j.given("target") && !j.given("target-file") && !j.given("holdout")
	if j.saved == nil {
		if options.DropUnusedIndices = options.DropUnusedIndices && !j.isTrained(); mayLackTarget {
			options.Unlabelled = j.isAllInputs(table, options)
		}
		return table.Prepare(options)
	}
	p := j.saved.Preparation()
	if j.given("target") {
		p.Target = j.target
	}
	if !mayLackTarget {
		data, err := table.PrepareLike(p, j.warn)
		if err != nil || options.SplitBy+options.Time == "" {
			return data, err
		}
		// A preparation knows nothing of groups and times, so they come from one that is made anew.
		options.Warn = nil
		anew, err := table.Prepare(options)
		if err == nil {
			data.RowGroups, data.Times = anew.RowGroups, anew.Times
			err = data.Check()
		}
		return data, err
	}
	inputs, err := table.Inputs(p, j.warn)
	return &dataset.Data{X: inputs, Columns: p.Names(), Preparation: p, Ranks: j.team.Group()}, err
}

// isAllInputs tells a table with no target from one whose last column the net has no room for.
func (j *job) isAllInputs(table *dataset.Table, options dataset.PrepareOptions) bool {
	if options.Warn = nil; table.Names() == nil {
		return true
	}
	data, err := table.Prepare(options)
	if err != nil {
		return true
	}
	if _, err := proxscore.Import(j.model, proxscore.ImportOptions{}); err != nil { // A free axis would take any width.
		return true
	}
	_, err = proxscore.Import(j.model, proxscore.ImportOptions{Inputs: len(data.Columns)})
	return err != nil
}

// importModel reads --model, settles the loss by what the net gives, and prepares any test rows.
func (j *job) importModel(table, test *dataset.Table) (err error) {
	options, labelled := proxscore.ImportOptions{Inputs: len(j.train.Columns)}, j.train
	if !problem.HasTargets(j.train) && j.saved == nil && test != nil { // Only the test rows show what the target is.
		if labelled, err = test.Prepare(dataset.PrepareOptions{}); err != nil {
			return err
		}
		p, own := j.train.Preparation, labelled.Preparation
		p.Target, p.Labels, p.Spellings, table = own.Target, own.Labels, own.Spellings, test
	}
	if j.trained, err = proxscore.Import(j.model, options); err != nil {
		return err
	}
	origin := (*plan.Program)(j.trained).Origin()
	if j.loss == "" && j.saved == nil {
		j.loss = j.suitableTrainedLoss(origin, table, labelled)
	}
	_, classifies := j.namedLoss().(losses.Classifier)
	if j.saved != nil && j.loss == "" {
		classifies = origin.Classes != nil
	}
	options.Regression = !classifies && j.saved == nil && origin.Signature.HasHead(signature.Heads...) && (j.given("loss") || problem.HasTargets(labelled))
	if classifies && labelled != j.train && origin.Classes == nil {
		options.Classes = labelled.Classes()
	}
	if options.Regression || options.Classes != nil {
		if j.trained, err = proxscore.Import(j.model, options); err != nil {
			return err
		}
	}
	if j.decides() && !problem.HasTargets(j.train) {
		return errors.New("a threshold or a positive class needs training rows with a target: proxscore evaluate can set them later")
	}
	if err := j.checkDecision(classifies); err != nil || test == nil {
		return err
	}
	if j.test, err = test.PrepareLike(j.train.Preparation, j.warn); err != nil || !classifies {
		return err
	}
	return j.checkTestLabels(problem.ClassesOf(j.trained, labelled))
}

// suitableTrainedLoss goes by the net's outputs, and by the target where they leave it open.
func (j *job) suitableTrainedLoss(origin *plan.Origin, table *dataset.Table, labelled *dataset.Data) string {
	outputs, s := j.trained.Outputs(), origin.Signature
	switch hasTarget := problem.HasTargets(labelled); {
	case outputs > 1 && s.HasHead(signature.Sigmoid):
		if hasTarget && !j.distill {
			return "softmax" // which Fit refuses, with the reason
		}
	case outputs > 1 && (hasTarget || s.HasHead(signature.Heads...)):
		return "softmax"
	case outputs > 1:
	case !hasTarget && s.HasHead(signature.Heads...), hasTarget && j.classifies(table) && (s.HasHead(signature.Heads...) || len(labelled.Classes()) <= 2 || labelled.Labels != nil):
		return "logistic"
	}
	return "squared"
}

// forTrained takes out of the options what the command chooses only for a new model.
func (j *job) forTrained(options *proxscore.Options) error {
	options.Distill, options.Freeze, options.Dense, options.Passes = j.distill, j.freeze, j.dense, j.passes
	if !(*plan.Program)(j.trained).IsTrainedNet() {
		return nil
	}
	flags := []string{
		"lambda", "cv", "choose", "penalty", "groups", "lower", "upper", "refit", "optimizer", "step", "mu", "tol", "max-iterations", "checkpoint",
		"offset", "exposure",
	}
	if k := slices.IndexFunc(flags, j.given); k >= 0 {
		return fmt.Errorf("a trained net is pruned to --keep, --keep-units or --keep-inputs and then fine-tuned, so it takes no --%s", flags[k])
	}
	options.Optimizer, options.Validation, options.Standardize = nil, nil, false
	return nil
}

func (r *result) writeComparison(table io.Writer) {
	if r.Comparison == nil {
		return
	}
	fmt.Fprint(table, "\n\tbefore\tafter\n")
	for _, line := range r.Comparison.Lines() {
		fmt.Fprintln(table, strings.Join(line[:], "\t"))
	}
}
