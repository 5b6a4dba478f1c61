package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/models"
)

const stateSpace = "state-space"

func (f *fitFlags) simulates() bool { return strings.HasPrefix(f.model, stateSpace) }

// parseStateSpace returns the numbers of states and of units.
func parseStateSpace(spec string) ([]int, error) {
	first, second, _ := strings.Cut(strings.TrimPrefix(spec, stateSpace+":"), ",")
	states, statesErr := strconv.Atoi(strings.TrimSpace(first))
	units, unitsErr := strconv.Atoi(strings.TrimSpace(second))
	if cmp.Or(statesErr, unitsErr) != nil || states < 1 || units < 0 {
		return nil, fmt.Errorf("--model %q needs the numbers of states and of hidden units, as in state-space:2,8; with 0 units it is linear", spec)
	}
	return []int{states, units}, nil
}

// checkStateSpace refuses the flags that need a state-space model, and those that it rules out.
func (f *fitFlags) checkStateSpace() error {
	byColumn := func(bound string) bool { return strings.Contains(bound, "=") }
	switch simulates := f.simulates(); {
	case !simulates && (f.given("warm-up") || f.given("record") || f.groups == "state"):
		return errors.New("--warm-up, --record and --groups state need a model of time steps, such as --model state-space:2,8")
	case !simulates:
	case f.warmUp < 0:
		return fmt.Errorf("--warm-up is %d, and must not be negative", f.warmUp)
	case f.noIntercept:
		return errors.New("--no-intercept needs --model linear or mlp: a state-space model always has biases")
	case f.penalty == "fused" || !slices.Contains(groupingNames, f.groups) || slices.ContainsFunc(slices.Concat(f.lower, f.upper), byColumn):
		return errors.New("a state-space model takes no fused penalty, and no groups or bounds by column")
	}
	return nil
}

func (j *job) newStateSpace() (*graph.Model, error) {
	inputs, states, units := len(j.train.Columns), j.hidden[0], j.hidden[1]
	width := float64(inputs) + float64(states)
	if err := problem.CheckNetSize(2*width*float64(units) + (width+float64(units))*(float64(states)+float64(j.outputs))); err != nil {
		return nil, err
	}
	return models.StateSpace(inputs, states, units, j.outputs, models.StateSpaceOptions{Activation: models.Activation(j.activation)})
}

// stateSpaceGroups is chooseGroups for a state-space model.
func (j *job) stateSpaceGroups(model *graph.Model) ([][]int, error) {
	by := map[string][]graph.Grouping{
		"state": {graph.ByState()}, "input": {graph.ByInput()}, "unit": {graph.ByUnit(graph.Outgoing)}, "tensor": {graph.ByTensor()},
		"outgoing": {graph.ByInput(), graph.ByState(), graph.ByUnit(graph.Outgoing)},
	}[j.groups]
	if j.groups == "outgoing" && j.hidden[1] == 0 {
		by = by[:2]
	}
	return model.Groups(by...)
}

// warmUpAndSplit readies prepared time steps. They are held out only now, since a split table would have gaps.
func (j *job) warmUpAndSplit(classifies bool) (err error) {
	if j.train, err = j.train.WarmUp(j.warmUp); err == nil && j.given("holdout") {
		j.train, j.test, err = j.train.Split(dataset.SplitOptions{Holdout: j.holdout, Seed: j.seed, Stratify: classifies})
	}
	return err
}

// inputs returns what the model takes for each row of the table.
func (f *predictFlags) inputs(s streams, model *deploy.Model, table *dataset.Table) (mat.Matrix, error) {
	if err := checkWarmUp(f.warmUp, model); err != nil {
		return nil, err
	}
	if f.warmUp == 0 {
		return table.Inputs(model.Preparation(), s.warn)
	}
	return table.WarmInputs(model.Preparation(), f.warmUp, s.warn)
}

func declareWarmUp(flags *pflag.FlagSet, count *int) {
	flags.IntVar(count, "warm-up", 0, "let the first `N` targets of each record set its first state")
}

func checkWarmUp(count int, model *deploy.Model) error {
	if count != 0 && !model.Preparation().Steps {
		return errors.New("--warm-up needs a model of time steps, and this one takes each row by itself")
	}
	return nil
}
