package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/internal/phrase"
)

const autoModel = "auto"

// checkAuto refuses the flags that --model auto settles for itself. Those that depend on them need no place here.
func (f *fitFlags) checkAuto() error {
	for _, flag := range []string{
		"activation", "no-intercept", "no-standardize", "keep-inputs", "keep-units", "int8", "choose", "lambda", "penalty", "lower", "upper", "refit",
		"mini-batch", "checkpoint", "optimizer", "step", "mu", "tol", "max-iterations",
	} {
		if f.model == autoModel && f.given(flag) {
			return fmt.Errorf("--model auto has no use for --%s: leave it out, or name a model, such as linear or mlp:32", flag)
		}
	}
	return nil
}

// fitAuto takes the options as they are for a linear model.
func (j *job) fitAuto(ctx context.Context, options proxscore.Options) (*proxscore.Fitted, error) {
	options.Penalty, options.Optimizer = nil, nil
	fitted, err := proxscore.FitAuto(ctx, j.train, options)
	if err == nil && fitted.Auto.LogLink {
		j.loss = "poisson"
	}
	return fitted, err
}

// autoChoice is what --model auto chose.
type autoChoice struct {
	Kind       string          `json:"kind"`
	LogLink    bool            `json:"log_link"`
	Terms      int             `json:"terms"`
	NetWeights int             `json:"net_weights"`
	Features   []autoFeature   `json:"features"`
	Candidates []autoCandidate `json:"candidates"`
}

type autoFeature struct {
	Name   string `json:"name"`
	Log    bool   `json:"log,omitempty"`
	Knots  int    `json:"knots,omitempty"`
	Levels int    `json:"levels,omitempty"`
}

type autoCandidate struct {
	Kind       string `json:"kind"`
	Nonzeros   int    `json:"nonzeros"`
	Validation *score `json:"validation"`
	Chosen     bool   `json:"chosen,omitempty"`
}

func newAutoChoice(fitted *proxscore.Fitted) *autoChoice {
	a := fitted.Auto
	if a == nil {
		return nil
	}
	c := &autoChoice{Kind: a.Kind, LogLink: a.LogLink, Terms: a.Terms, NetWeights: a.NetWeights, Features: []autoFeature{}}
	for _, feature := range a.Features {
		c.Features = append(c.Features, autoFeature(feature))
	}
	for k, tried := range a.Candidates {
		c.Candidates = append(c.Candidates, autoCandidate{tried.Kind, tried.Nonzeros, newScore(&tried.Validation, fitted), k == a.Chosen})
	}
	return c
}

// writeAuto stands in for the penalty and the course of the fit.
func (r *result) writeAuto(table io.Writer) {
	a, made := r.Auto, r.fitted.Choice
	parts := []string{phrase.Count(a.Terms, "term")}
	if a.NetWeights > 0 {
		parts = append(parts, "a net of "+phrase.Count(a.NetWeights, "weight"))
	}
	if a.LogLink {
		parts = append(parts, "a log link")
	}
	how := "on a part of the training rows"
	if made.Folds > 1 {
		how = fmt.Sprintf("over %d folds", made.Folds)
	}
	fmt.Fprintf(table, "chosen\t%s, with %s\n", a.Kind, strings.Join(parts, " and "))
	fmt.Fprintf(table, "tried\twithin %s, and validated %s\n", phrase.Count(made.Keep, "weight"), how)
	for _, c := range a.Candidates {
		line := fmt.Sprintf("%s, %s", phrase.Count(c.Nonzeros, "weight"), c.Validation)
		if c.Validation.Accuracy != nil && c.Validation.Loss != nil {
			line += ", loss " + readable(*c.Validation.Loss)
		}
		if c.Chosen {
			line += " (chosen)"
		}
		fmt.Fprintf(table, "  %s\t%s\n", c.Kind, line)
	}
	list := func(heading string, has func(autoFeature) bool) {
		var names []string
		for _, feature := range a.Features {
			if has(feature) {
				names = append(names, feature.Name)
			}
		}
		if names != nil {
			fmt.Fprintf(table, "%s\t%s\n", heading, someOf(names))
		}
	}
	list("logarithms", func(f autoFeature) bool { return f.Log })
	list("derived", func(f autoFeature) bool { return !slices.Contains(r.UsedNames, f.Name) })
	fmt.Fprintf(table, "time\t%.3f s\n", r.Seconds)
}
