package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// check refuses what is wrong on the command line, before any file is read.
func (f *fitFlags) check() (err error) {
	if !f.isTrained() {
		f.hidden, err = parseModel(f.model)
	}
	if err == nil && f.given("image") {
		f.shape, err = parseImage(f.image)
	}
	return cmp.Or(err, f.checkChoice("loss", f.loss, lossNames), f.checkGLM(),
		f.checkChoice("choose", f.choose, choiceNames),
		f.checkChoice("activation", f.activation, activationNames),
		f.checkChoice("penalty", f.penalty, penaltyNames),
		f.checkChoice("optimizer", f.optimizer, optimizerNames),
		f.checkChoice("mini-batch", f.miniBatch, miniBatchNames),
		f.checkChoice("step", f.step, stepNames),
		f.checkStateSpace(), f.checkAuto(), f.checkTrained(), f.checkRanges(), f.checkRivals(), f.checkNeeds())
}

func (f *fitFlags) checkRanges() error {
	const share, positive = "above 0 and below 1", "finite and above 0"
	leastGamma := 0.0
	if f.penalty == "scad" {
		leastGamma = 1
	}
	for _, r := range []struct {
		flag  string
		value float64
		valid bool
		rule  string
	}{
		{"holdout", f.holdout, f.holdout > 0 && f.holdout < 1, share},
		{"keep", float64(f.keep), f.keep > 0, "at least 1"},
		{"keep-inputs", float64(f.keepInputs), f.keepInputs > 0, "at least 1"},
		{"keep-units", float64(f.keepUnits), f.keepUnits > 0, "at least 1"},
		{"keep-bytes", float64(f.keepBytes), f.keepBytes > 0, "at least 1"},
		{"time-limit", f.timeLimit.Seconds(), f.timeLimit > 0, "above 0"},
		{"cv", float64(f.folds), f.folds > 1, "at least 2"},
		{"delta", f.delta, f.delta > 0, positive},
		{"lambda", f.lambda, f.lambda >= 0, "finite and not negative"},
		{"l1-ratio", f.l1Ratio, f.l1Ratio >= 0 && f.l1Ratio <= 1, "from 0 to 1"},
		{"gamma", f.gamma, f.gamma > leastGamma, fmt.Sprint("finite and above ", leastGamma)},
		{"epsilon", f.epsilon, f.epsilon > 0, positive},
		{"alpha", f.alpha, f.alpha > 0 && f.alpha <= 1, "above 0 and at most 1"},
		{"mu", f.mu, f.mu > 0, positive},
		{"tol", f.tolerance, f.tolerance > 0 && f.tolerance < 1, share},
		{"max-iterations", float64(f.maxIterations), f.maxIterations > 0, "at least 1"},
	} {
		if f.given(r.flag) && (!r.valid || math.IsInf(r.value, 0)) {
			return fmt.Errorf("--%s is %v, and must be %s", r.flag, r.value, r.rule)
		}
	}
	return nil
}

// checkRivals refuses two flags that settle the same thing.
func (f *fitFlags) checkRivals() error {
	for _, pair := range [][2]string{{"test", "holdout"}, {"split-by", "time"}, {"lambda", "keep"}, {"lambda", "keep-inputs"}, {"lambda", "keep-units"}, {"lambda", "keep-bytes"}, {"checkpoint", "keep-bytes"}, {"lambda", "cv"}, {"lambda", "choose"}} {
		if f.given(pair[0]) && f.given(pair[1]) {
			return fmt.Errorf("give --%s or --%s, not both", pair[0], pair[1])
		}
	}
	return nil
}

// checkNeeds refuses a flag that the others leave without effect, or rule out.
func (f *fitFlags) checkNeeds() error {
	penaltyIs := func(names ...string) bool { return slices.Contains(names, f.penalty) }
	const single = "a penalty on single weights, with no groups or edges"
	const onlyL1 = "an --l1-ratio below 1, since 1 leaves only the 1-norm"
	const exact = "--step exact: the published step cannot keep to a size"
	isSingle := !penaltyIs("l2", "group", "sparse-group", "fused") && !f.given("groups")
	for _, n := range []struct {
		flag  string
		met   bool
		needs string
	}{
		{"activation", f.hidden != nil, "a net, such as --model mlp:32"},
		{"test-target-file", f.given("test"), "--test"},
		{"image", f.convolves() || f.given("report"), "--model conv or --report"},
		{"no-intercept", !f.convolves(), "--model linear or mlp: a convolutional net always has biases"},
		{"keep", f.step == "exact", exact},
		{"keep-inputs", f.step == "exact", exact},
		{"keep-bytes", f.step == "exact", exact},
		{"keep-units", f.step == "exact", exact},
		{"keep-units", f.hidden != nil || f.isTrained(), "a net, such as --model mlp:32"},
		{"mini-batch", f.step == "exact" || f.miniBatch != "always", "--step exact, to which the mini-batch phase leads"},
		{"checkpoint", f.hidden != nil || f.isTrained(), "a net, such as --model mlp:32: only the mini-batch phase has checkpoints"},
		{"delta", f.loss == "huber" || f.loss == "quantile", "--loss huber or quantile"},
		{"groups", penaltyIs("group", "sparse-group") || penaltyIs(reweightedNames...), "--penalty group, sparse-group, mcp, scad or log"},
		{"l1-ratio", penaltyIs("elastic-net", "sparse-group", "fused") || penaltyIs(reweightedNames...) && f.given("groups"),
			"--penalty elastic-net, sparse-group or fused, or else mcp, scad or log with --groups"},
		{"edges", penaltyIs("fused"), "--penalty fused"},
		{"groups", f.l1Ratio < 1, onlyL1},
		{"edges", f.l1Ratio < 1, onlyL1},
		{"gamma", penaltyIs("mcp", "scad"), "--penalty mcp or scad"},
		{"epsilon", penaltyIs("log"), "--penalty log"},
		{"lower", isSingle, single},
		{"upper", isSingle, single},
		{"mu", f.lambda > 0 || !f.given("lambda") || f.given("lower") || f.given("upper"), "a penalty to smooth, and --lambda is 0"},
		{"alpha", f.step == "published", "--step published: the exact step has no step length"},
	} {
		if f.given(n.flag) && !n.met {
			return fmt.Errorf("--%s needs %s", n.flag, n.needs)
		}
	}
	byColumn := func(bound string) bool { return strings.Contains(bound, "=") }
	if f.convolves() && (f.penalty == "fused" || !slices.Contains([]string{"outgoing", "unit", "tensor"}, f.groups) ||
		slices.ContainsFunc(slices.Concat(f.lower, f.upper), byColumn)) {
		return errors.New("a convolution shares its weights among the pixels, so it takes no fused penalty, and no groups or bounds by column")
	}
	if f.groups == "unit" && f.hidden == nil {
		return errors.New("--groups unit needs a net, such as --model mlp:32")
	}
	if f.step == "published" && !penaltyIs(convexNames...) {
		return fmt.Errorf("--step published needs a convex penalty, and %s is not: choose %s", f.penalty, listOf(convexNames))
	}
	return nil
}

func (f *fitFlags) checkChoice(flag, value string, choices []string) error {
	if f.given(flag) && !slices.Contains(choices, value) {
		return fmt.Errorf("unknown --%s %q: choose %s", flag, value, listOf(choices))
	}
	return nil
}

func listOf(choices []string) string {
	last := len(choices) - 1
	return strings.Join(choices[:last], ", ") + " or " + choices[last]
}
