package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/format/csvtext"
)

// readData reads, splits and prepares the rows, and settles the loss.
func (j *job) readData(paths []string) error {
	if paths[0] == standardInput && j.testPath == standardInput {
		return errors.New("the data and --test cannot both be standard input")
	}
	if err := j.loadSaved(); err != nil {
		return err
	}
	if j.saved != nil && !j.given("target") && !j.distill {
		j.target = j.saved.Preparation().Target
	}
	table, err := j.readAll(paths, dataset.ReadOptions{Target: j.target, TargetFile: j.targetPath})
	if err != nil && j.given("target") && strings.Contains(j.target, ",") {
		return fmt.Errorf("%w (for several columns, give --targets)", err)
	} else if err != nil {
		return err
	}
	classifies := j.classifies(table)
	var test *dataset.Table
	if j.given("holdout") && !j.simulates() {
		options := dataset.SplitOptions{Holdout: j.holdout, Seed: j.seed, Stratify: classifies, By: j.splitBy, Time: j.time}
		if table, test, err = table.Split(options); err != nil {
			return err
		}
	}
	j.train, err = j.prepare(table, dataset.PrepareOptions{
		Ignore: j.ignore, Categories: j.categories, Weights: j.weights, DropUnusedIndices: !j.refersToColumns(), Warn: j.warn,
		SplitBy: j.splitBy, Time: j.time, MoreTargets: j.moreTargets(), Steps: j.simulates(), Record: j.record,
	})
	if err == nil && j.simulates() {
		err = j.warmUpAndSplit(classifies)
	}
	if err != nil {
		return err
	}
	if j.given("test") {
		options := dataset.ReadOptions{Target: j.train.Preparation.Target, TargetFile: j.testTargetPath}
		if test, err = j.readAll([]string{j.testPath}, options); err != nil {
			return err
		}
	}
	if j.isTrained() {
		return cmp.Or(j.checkSheet(table, test), j.applyImage(), j.importModel(table, test))
	}
	if err := cmp.Or(j.checkSheet(table, test), j.applyImage(), j.chooseLoss(classifies), j.checkDecision(classifies)); err != nil {
		return err
	}
	if test != nil {
		if j.test, err = test.PrepareLike(j.train.Preparation, j.warn); err == nil && j.simulates() {
			j.test, err = j.test.WarmUp(j.warmUp)
		}
	}
	if err != nil || j.test == nil || !classifies {
		return err
	}
	return j.checkTestLabels(j.train.Classes())
}

// refersToColumns reports whether a flag may name any column, or depend on which are neighbours.
func (j *job) refersToColumns() bool {
	bounds := j.given("lower") || j.given("upper")
	return bounds || j.shape != nil || j.penalty == "fused" || j.given("groups") && !slices.Contains(groupingNames, j.groups)
}

// describeData lets the user see a misreading before the wait.
func (j *job) describeData() {
	if target := j.train.Target; target != "" && j.target == "" && j.saved == nil {
		fmt.Fprintf(j.stderr, "note: predicting the last column, %q; --target names another\n", target)
	}
	fmt.Fprintf(j.stderr, "How the columns were read:\n%s\n", indent(j.train.Preparation.Summary()))
}

// classifies reports whether the target is taken as classes, which a split must know beforehand.
func (j *job) classifies(table *dataset.Table) bool {
	if j.loss != "" {
		return isClassifier(j.namedLoss())
	}
	target := j.target
	if names := table.Names(); target == "" && len(names) > 0 {
		target = names[len(names)-1]
	}
	isTarget := func(name string) bool { return strings.EqualFold(csvtext.Canonical(name), csvtext.Canonical(target)) }
	return table.Categorical() || slices.ContainsFunc(j.categories, isTarget)
}

// checkTestLabels finds before the fit what scoring would find after it.
func (j *job) checkTestLabels(classes []string) error {
	known := make(map[string]bool)
	for _, label := range classes {
		known[label] = true
	}
	for i, label := range j.test.ClassLabels() {
		if !known[label] {
			return fmt.Errorf("%s: row %d has the unknown label %q, which no training row has", cmp.Or(j.testPath, "the held-out rows"), i+1, label)
		}
	}
	return nil
}
