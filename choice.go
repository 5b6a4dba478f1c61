package proxscore

import (
	"fmt"
	"strings"

	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/optim"
)

// Method is a way in which λ was settled.
type Method string

// The methods.
const (
	Given           Method = "given"
	Holdout         Method = "holdout"          // by the loss on one set of rows that were held out
	CrossValidation Method = "cross_validation" // by the loss over K folds
	Budget          Method = "budget"           // by Options.Keep or Options.KeepInputs
)

// Choice says how λ was chosen.
type Choice struct {
	By Method
	// Folds is how many sets of rows were held out in turn: 1 for a holdout, and 0 for none.
	// A budget holds rows out too, to tell whether a refit predicts better.
	Folds int
	// Keep, KeepInputs, KeepUnits and KeepBytes are as in [Options]. Under KeepBytes, Keep is the one that was found to fit.
	Keep, KeepInputs, KeepUnits, KeepBytes int
	// Supported is the number of weights of a net that ended well short of Keep, since more did not
	// predict the held-out rows better. Otherwise it is 0.
	Supported int
	// These are indices into [Fitted].Path, or −1: of the model that was returned, of the
	// one with the least validation loss, and of the first within one standard error of that.
	Chosen, Best, OneStandardError int
}

var noChoice = Choice{By: Given, Chosen: -1, Best: -1, OneStandardError: -1}

// String completes the sentence "λ was …".
func (c Choice) String() string {
	var limits []string
	if c.Keep > 0 {
		limits = append(limits, phrase.Count(c.Keep, "weight"))
	}
	if c.KeepInputs > 0 {
		limits = append(limits, phrase.Count(c.KeepInputs, "input"))
	}
	if c.KeepUnits > 0 {
		limits = append(limits, phrase.Count(c.KeepUnits, "unit"))
	}
	if c.KeepBytes > 0 {
		limits = append(limits, phrase.Count(c.KeepBytes, "byte"))
	}
	limit := "at most " + strings.Join(limits, " and ")
	if c.Supported > 0 {
		limit += fmt.Sprintf("; the held-out rows support only %s", phrase.Count(c.Supported, "weight"))
	}
	var how string
	switch c.By {
	case Budget:
		return "chosen to keep " + limit
	case Holdout:
		how = "chosen by validation on a part of the training rows"
	case CrossValidation:
		how = fmt.Sprintf("chosen by %d-fold cross-validation", c.Folds)
	default:
		return string(c.By)
	}
	if c.Best < 0 {
		return "the first of a search that was stopped before any model was validated"
	}
	if c.Chosen != c.Best {
		how += ", within one standard error of the best"
	}
	if limits != nil {
		how += ", with " + limit
	}
	return how
}

// PathPoint describes one of the models that λ was chosen among.
type PathPoint struct {
	Lambda float64
	// Nonzeros counts the nonzero weights, and UsedInputs the inputs that they read.
	Nonzeros, UsedInputs int
	// Refit says that the weights were selected first, and then fitted again with less
	// penalty or none. Reweighted says that the default penalty was bent as by penalties.Log.
	Refit, Reweighted bool
	// OverBudget marks a net on its way to Keep or KeepInputs, which could not be chosen.
	// It has had few steps, and its scores are from one fold.
	OverBudget bool
	// Training is the score on the rows that the model was fitted to. Validation is that
	// on the rows held out, or nil if none were.
	Training   Score
	Validation *Score
	// History holds the start and each step of the run that ended at this model.
	History []optim.Progress
}

// Score says how well a model predicts some rows.
type Score struct {
	// Loss is the mean loss, in the units of [optim.Progress].Loss.
	Loss float64
	// StandardError is that of Loss: over the folds if there are several, or else over the rows.
	StandardError float64
	// Error is the share of rows that a classifier gets wrong, or a regression's RMSE in
	// the data's own units.
	Error float64
}
