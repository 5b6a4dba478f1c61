package proxscore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/minibatch"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// MiniBatch says whether a net is trained by mini-batches. Empty leaves it to the problem's size.
type MiniBatch string

// The choices.
const (
	MiniBatchAlways MiniBatch = "always"
	MiniBatchNever  MiniBatch = "never"
)

// usesMiniBatches decides by rows × parameters. Exact steps have a certificate to offer
// where λ is given, so they are kept for longer there than where it is sought.
func (t *task) usesMiniBatches() (bool, error) {
	const largeToSearch, largeAtGiven, fewestRows = 1e7, 1e9, 1000
	o := t.options
	count := t.allRows
	size := float64(count) * float64(t.model.Size())
	wanted := o.MiniBatch == MiniBatchAlways || o.KeepUnits > 0
	large := !t.model.Linear() && count >= fewestRows && (size >= largeAtGiven || size >= largeToSearch && o.searches())
	if wanted || large && o.MiniBatch == "" {
		switch obstacle := t.obstacleToMiniBatches(); {
		case obstacle == nil:
			return true, nil
		case o.KeepUnits > 0:
			return false, fmt.Errorf("a number of units to keep needs the mini-batch phase, which %w", obstacle)
		case wanted:
			return false, fmt.Errorf("the mini-batch phase %w", obstacle)
		}
	}
	if o.Checkpoint != "" {
		t.warnings = append(t.warnings, "no checkpoint was kept, since only the mini-batch phase has them and this fit has none")
	}
	return false, nil
}

// obstacleToMiniBatches completes the sentence "The mini-batch phase …".
func (t *task) obstacleToMiniBatches() error {
	switch o := t.options; {
	case o.MiniBatch == MiniBatchNever:
		return errors.New("is turned off")
	case t.model.Linear():
		return errors.New("is for nets: exact steps are faster for a linear model")
	case optimizers.IsPublished(o.Optimizer):
		return errors.New("leads to exact steps: the published step has batches of its own")
	case o.Validation != nil && (o.Validation.Folds > 0 || o.Validation.OneStandardError || o.Lambdas != nil):
		return errors.New("holds rows out once, and takes the best of its own values of lambda: it has no folds, one-standard-error rule or given path")
	}
	blocks, err := t.penaltyBlocks()
	if err == nil && slices.ContainsFunc(blocks, func(block penalties.Block) bool {
		_, bounded := block.Term.(penalties.Bounded)
		_, fusing := block.Term.(penalties.Fusing)
		return bounded || fusing
	}) {
		return errors.New("cannot keep to bounds, or fuse weights")
	}
	return nil
}

func (t *task) penaltyBlocks() ([]penalties.Block, error) {
	if t.problem.Penalty == nil {
		return nil, nil
	}
	return t.problem.Penalty.Blocks(t.model.Weights())
}

// fitInBatches runs the mini-batch phase, and then exact steps.
func (t *task) fitInBatches(ctx context.Context) (*outcome, error) {
	problem, err := t.miniBatchProblem()
	if err != nil {
		return nil, err
	}
	phase := &batchPhase{task: t}
	if err := phase.train(ctx, problem); err != nil {
		return nil, err
	}
	o := &outcome{choice: noChoice, passes: phase.passes()}
	if o.stop, err = phase.finish(ctx); err != nil {
		return nil, err
	}
	if t.options.searches() {
		o.path, o.choice = phase.path(o.stop)
	}
	return o, nil
}

func (t *task) miniBatchProblem() (p minibatch.Problem, err error) {
	o := t.options
	p = minibatch.Problem{
		Program: (*plan.Program)(t.model), Inputs: t.inputs, Loss: t.problem.Loss, Targets: t.problem.Targets, RowWeights: t.problem.RowWeights,
		Start: t.problem.Start, Lambda: o.givenLambda(), Predictive: o.searches(), Search: o.Validation != nil,
		Weights: o.Keep, ByInput: t.weightsByInput, Score: t.scoreBatch, Seed: o.Seed, Team: t.team,
	}
	if !(p.Lambda >= 0) || math.IsInf(p.Lambda, 1) {
		return p, fmt.Errorf("lambda is %v, and must be finite and not negative", p.Lambda)
	}
	if p.Blocks, err = t.penaltyBlocks(); err != nil || !o.searches() {
		return p, err
	}
	// A gradient on the rows is uncertain by about √(loss/rows), and λ is a small part of that.
	weights := shares(t.data)
	p.Lambda = 0.01 * math.Sqrt(cmp.Or(constantLoss(t.problem, weights), 1)*t.team.Total(floats.Dot(weights, weights)))
	if _, err := t.newPruner(o.budget()); err != nil { // it refuses a budget that cannot be kept
		return p, err
	}
	if o.KeepInputs > 0 {
		p.Quotas = append(p.Quotas, minibatch.Quota{Sets: t.weightsByInput, Most: o.KeepInputs})
	}
	if o.KeepUnits > 0 {
		units, err := t.unitQuotas(p.Program.HiddenUnits())
		p.Quotas = append(p.Quotas, units...)
		return p, err
	}
	return p, nil
}

// unitQuotas shares KeepUnits among the layers by their widths, so that none is cut through.
func (t *task) unitQuotas(units []plan.HiddenUnit) ([]minibatch.Quota, error) {
	var layers []minibatch.Quota
	for _, parameter := range t.model.Parameters() {
		var layer minibatch.Quota
		for _, unit := range units {
			if first := unit.Incoming[0]; first >= parameter.Offset && first < parameter.Offset+parameter.Size {
				layer.Sets = append(layer.Sets, slices.Concat(unit.Incoming, unit.Outgoing))
			}
		}
		if layer.Most = 1; layer.Sets != nil {
			layers = append(layers, layer)
		}
	}
	if len(layers) == 0 || len(layers) > t.options.KeepUnits {
		return nil, fmt.Errorf("cannot keep %s of a model with %s", counted(t.options.KeepUnits, "unit"), counted(len(layers), "hidden layer"))
	}
	for range min(t.options.KeepUnits, len(units)) - len(layers) {
		thinnest := &layers[0]
		for k := range layers {
			if layer := &layers[k]; layer.Most*len(thinnest.Sets) < thinnest.Most*len(layer.Sets) {
				thinnest = layer
			}
		}
		thinnest.Most++
	}
	return layers, nil
}

func (t *task) scoreBatch(b losses.Batch, weights []float64) minibatch.Score {
	s := &sample{
		problem: optim.Problem{Loss: t.problem.Loss, Targets: b.Targets}, team: t.team, shares: t.team.Shares(weights, len(weights)),
		scales: t.outputScales(), outputs: b.Predictions, values: make([]float64, len(weights)),
	}
	return minibatch.Score(s.scoreOutputs())
}
