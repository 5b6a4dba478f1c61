package proxscore

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/model/link"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/model/signature"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
)

// trained is what a fit knows of a model from [Import]. It is nil for any other.
type trained struct {
	*plan.Origin
	model *graph.Model
	// Under Options.Distill, these are what the result predicts by.
	loss    losses.Loss
	classes []string
}

// settleTrained completes the options, and under Distill replaces the data's targets.
func settleTrained(model *graph.Model, data *dataset.Data, o *Options) (*trained, *dataset.Data, error) {
	program := (*plan.Program)(model)
	if err := o.checkTrained(program.IsTrainedNet()); err != nil || program.Origin() == nil {
		return nil, data, err
	}
	if data == nil {
		return nil, nil, data.Check()
	}
	t := &trained{Origin: program.Origin(), model: model}
	if saved := t.Saved; saved != nil {
		if names := saved.Preparation.Names(); data.Columns != nil && saved.Preparation.Indexed == nil && !slices.Equal(data.Columns, names) {
			return nil, nil, errors.New("the data's columns are not those of the saved model: prepare them with PrepareLike")
		}
		if saved.Certificate.Knots > 0 && o.forSearch().HasBudget() {
			return nil, nil, errors.New("an automatic model's knots cannot be pruned: fit one anew, with the smaller budget")
		}
		if saved.ClassWeights != nil && o.ClassWeights == nil && !o.BalanceClasses && !o.Distill { // Its probabilities, and any threshold, are under them.
			o.ClassWeights = map[string]float64{}
			for k, weight := range saved.ClassWeights {
				o.ClassWeights[saved.Classes[k]] = weight
			}
		}
		if o.Loss == nil {
			loss, err := restoreLoss(saved, nil)
			if o.Loss = loss; err != nil {
				return nil, nil, err
			}
			o.Loss = problem.InUnitsOf(1/saved.Scales[0], loss)
		}
	}
	hasTargets := problem.HasTargets(data)
	if o.Loss == nil && t.classifies(data, hasTargets) {
		if o.Loss = (losses.Softmax{}); model.Outputs() == 1 {
			o.Loss = losses.Logistic{}
		}
	}
	_, classifies := o.Loss.(losses.Classifier)
	switch {
	case !o.Distill && t.Signature.HasHead(signature.Sigmoid) && model.Outputs() > 1:
		return nil, nil, fmt.Errorf("the net ends in %d sigmoids, which are not one row's classes: distil it, or import it as a regression", model.Outputs())
	case !o.Distill && !classifies && t.Signature.HasHead(signature.Heads...):
		return nil, nil, errors.New("the net ends in a softmax, a sigmoid or a label, and the loss is not a classifier's: import it as a regression")
	case !o.Distill:
		return t, data, nil
	}
	if t.loss, o.Loss = cmp.Or[losses.Loss](o.Loss, losses.Squared{}), (losses.Squared{}); classifies {
		if err := t.nameClasses(data, hasTargets); err != nil {
			return nil, nil, err
		}
	}
	count, _ := rows.Dims(data.X)
	blank := *data
	blank.Y, blank.Labels = make([]float64, count*model.Outputs()), nil
	return t, &blank, nil
}

// classifies guesses, where no loss says so.
func (t *trained) classifies(data *dataset.Data, hasTargets bool) bool {
	count, _ := rows.Dims(data.X)
	if t.Signature.HasHead(signature.Sigmoid) && t.model.Outputs() > 1 {
		return false
	}
	return t.Classes != nil || t.Signature.HasHead(signature.Heads...) ||
		hasTargets && ranks.Of(data.Ranks).Any(data.Labels != nil || t.model.Outputs() > 1 && len(data.Y) == count && count > 0)
}

func (t *trained) nameClasses(data *dataset.Data, hasTargets bool) error {
	count := max(t.model.Outputs(), 2)
	if t.classes = t.Classes; hasTargets {
		t.classes = problem.ClassesOf(t.model, data)
	}
	for k := 0; len(t.classes) < count && t.Classes == nil && !hasTargets; k++ {
		t.classes = append(t.classes, strconv.Itoa(k))
	}
	if needed, err := t.loss.(losses.Classifier).Outputs(len(t.classes)); err != nil || needed != t.model.Outputs() {
		return fmt.Errorf("the net has %d outputs, which do not suit the %d classes %s", t.model.Outputs(), len(t.classes), problem.ListClasses(t.classes))
	}
	return nil
}

// checkTrained refuses the options that are only for a trained net, or else those that it has no use for.
func (o Options) checkTrained(isTrainedNet bool) error {
	if !isTrainedNet {
		if o.Distill || o.Freeze != nil || o.Dense != nil || o.Passes != 0 {
			return errors.New("distilling, passes, and frozen or dense tensors are for a trained net that was imported, and not for a new or a linear model")
		}
		return nil
	}
	for _, option := range []struct {
		name  string
		isSet bool
	}{
		{"Penalty", o.Penalty != nil}, {"Lambdas", o.Lambdas != nil}, {"Validation", o.Validation != nil}, {"Refit", o.Refit}, {"Optimizer", o.Optimizer != nil},
		{"Standardize", o.Standardize}, {"Offset", o.Offset != ""}, {"Exposure", o.Exposure != ""}, {"MiniBatchNever", o.MiniBatch == MiniBatchNever},
		{"Checkpoint", o.Checkpoint != ""}, {"Tolerance", o.Tolerance != 0}, {"MaxIterations", o.MaxIterations != 0},
		{"class weights under Distill", o.Distill && (len(o.ClassWeights) > 0 || o.BalanceClasses)},
	} {
		if option.isSet {
			return fmt.Errorf("a trained net is pruned to a budget and fine-tuned, so it takes no %s", option.name)
		}
	}
	switch {
	case !(o.Passes >= 0 && o.Passes < 1e9):
		return fmt.Errorf("cannot make %v passes over the rows", o.Passes)
	case o.Distill && !o.forSearch().HasBudget():
		return errors.New("distilling needs a number of weights, inputs or units to keep: without one, the net is its own best copy")
	}
	return nil
}

// complete gives a result what it has from the model's origin.
func (t *trained) complete(f *Fitted) {
	if t == nil {
		return
	}
	if t.loss != nil {
		f.loss, f.units.classes = t.loss, t.classes
	}
	_, own := describeLoss(f.loss)
	if t.Signature != nil && own == link.Exp {
		f.Warnings = append(f.Warnings, "the net's outputs are logarithms of the predictions, and so are those of its ONNX export")
	}
	if t.Saved != nil && own == t.Saved.Link {
		f.decision = t.Saved.Decision
	}
	if t.Saved != nil {
		f.knots = t.Saved.Certificate.Knots
		f.Nonzeros += f.knots
	}
	before := &Fitted{
		Result: optim.Result{Status: optim.EarlyStop, X: t.model.Start(0)}, Choice: noChoice,
		model: t.model, loss: f.loss, units: f.units, columns: f.columns, preparation: f.preparation, decision: f.decision, knots: f.knots,
	}
	before.Nonzeros = problem.Layout{Weights: t.model.Weights()}.Size(before.X).Weights + f.knots
	f.Original = before
}
