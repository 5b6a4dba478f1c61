package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/metrics"
)

// decisionFlags say how a model of two classes chooses between them.
type decisionFlags struct {
	positive, threshold string

	fixed float64 // the number in --threshold, or else
	rule  func(metrics.Curve) (metrics.Point, bool)
}

func (f *decisionFlags) declareDecision(flags *pflag.FlagSet) {
	flags.StringVar(&f.positive, "positive", "", "the `class` of two that the threshold, precision and recall are about (default: the one that sorts last)")
	flags.StringVar(&f.threshold, "threshold", "", "predict that class above this `probability`, or choose one by f1, balanced, recall=0.8 or precision=0.5")
}

func (f *decisionFlags) parseThreshold(given func(string) bool) error {
	if given("positive") && f.positive == "" {
		return errors.New("--positive needs the label of a class")
	}
	name, text, hasLevel := strings.Cut(f.threshold, "=")
	if !hasLevel {
		text = name
	}
	level, err := strconv.ParseFloat(text, 64)
	switch isShare := err == nil && level > 0 && level <= 1; {
	case !given("threshold"):
	case f.threshold == "f1":
		f.rule = func(c metrics.Curve) (metrics.Point, bool) { return c.Best(metrics.Point.F1) }
	case f.threshold == "balanced":
		f.rule = func(c metrics.Curve) (metrics.Point, bool) { return c.Best(metrics.Point.BalancedAccuracy) }
	case name == "recall" && isShare:
		f.rule = func(c metrics.Curve) (metrics.Point, bool) { return c.AtRecall(level) }
	case name == "precision" && isShare:
		f.rule = func(c metrics.Curve) (metrics.Point, bool) { return c.AtPrecision(level) }
	case !hasLevel && isShare && level < 1:
		f.fixed = level
	default:
		return fmt.Errorf("--threshold is %q, and must be a probability between 0 and 1, or f1, balanced, recall=SHARE or precision=SHARE", f.threshold)
	}
	return nil
}

func (f *decisionFlags) decides() bool { return f.positive != "" || f.threshold != "" }

// decide returns the model's decision as the flags change it. A rule looks at the data.
func (f *decisionFlags) decide(model *deploy.Model, data *dataset.Data) (deploy.Decision, error) {
	d := model.Decision()
	if f.positive != "" {
		turned, err := model.WithDecision(deploy.Decision{Positive: f.positive})
		if err != nil {
			return d, err
		}
		if positive := turned.Decision().Positive; positive != d.Positive {
			d = deploy.Decision{Positive: positive, Threshold: 1 - d.Threshold} // which predicts the same
		}
		model = turned
	}
	if f.fixed > 0 {
		d.Threshold = f.fixed
	}
	if f.rule == nil {
		return d, nil
	}
	e, err := proxscore.Evaluate(model, data)
	if err != nil {
		return d, err
	}
	point, found := f.rule(e.Curve)
	if !found {
		return d, fmt.Errorf("no threshold gives %s on these rows", f.threshold)
	}
	d.Threshold = point.Threshold
	return d, nil
}
