package proxscore

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/optim"
)

// task is one call of [Fit] or [FitPath], with its data prepared.
type task struct {
	model   *graph.Model
	data    *dataset.Data
	options Options

	columns     []string          // a copy of the data's, for all fitted models to share
	preparation *prep.Preparation // likewise
	units       *units
	inputs      mat.Matrix    // in those units
	problem     optim.Problem // on all rows

	// The data, the inputs and the problem have this rank's rows. The team is nil in a single process.
	team    *ranks.Team
	allRows int

	// weightsByInput lists the weights that multiply each input. It is nil if λ is given
	// by the penalty, or if weights are shared among inputs.
	weightsByInput [][]int
	firstLambda    float64 // of a net's path; see walker.warmUp
	warnings       []string
	absence        string // see findAbsence
}

// stop is the solution at one λ.
type stop struct {
	lambda    float64
	result    *optim.Result
	selection *optim.Result // what result is the refit of, or nil
	history   []optim.Progress
}

// penalised returns the fit before any refit.
func (s stop) penalised() *optim.Result {
	if s.selection != nil {
		return s.selection
	}
	return s.result
}

func (s stop) canceled() bool { return s.result.Status == optim.Canceled }

// outcome is the model that a task ends with, and how it was found.
type outcome struct {
	stop
	path   []PathPoint
	choice Choice
	passes float64
}

func newTask(model *graph.Model, data *dataset.Data, options Options) (*task, error) {
	t, err := prepare(model, data, options, false)
	if err == nil && (options.searches() || options.Lambdas != nil) {
		err = t.settlePenalty()
	}
	return t, err
}

func (t *task) fit(ctx context.Context) (*outcome, error) {
	inBatches, err := t.usesMiniBatches()
	switch limit := t.options.budget(); {
	case err != nil:
		return nil, err
	case inBatches:
		return t.fitInBatches(ctx)
	case !t.options.searches():
		return t.fitAtGiven(ctx)
	case limit == budget{} && t.model.Linear():
		return t.validateLinear(ctx)
	case limit == budget{}:
		return t.validateNet(ctx)
	case t.model.Linear():
		return t.fitLinearWithin(ctx, limit)
	default:
		return t.fitNetWithin(ctx, limit)
	}
}

func (t *task) fitAtGiven(ctx context.Context) (*outcome, error) {
	w, lambda := t.newWalker(t.problem, nil), t.options.givenLambda()
	if w.problem.Penalty != nil && w.problem.Penalty.Strength() != lambda {
		w.problem.Penalty = atStrength{w.problem.Penalty, lambda}
	}
	minimize := minimizeFromConvex
	if t.options.Start != nil {
		minimize = optim.Minimize
	}
	s := stop{lambda: lambda}
	var err error
	if s.result, err = minimize(ctx, w.problem, t.options.Optimizer, w.recording(&s)); err == nil {
		s, err = w.refitIfAsked(ctx, s)
	}
	return &outcome{stop: s, choice: noChoice}, err
}

// fitted returns an outcome as the user sees it. It takes over the outcome's results.
func (t *task) fitted(ctx context.Context, o *outcome) (*Fitted, error) {
	f := t.inOwnUnits(o.stop)
	f.Path, f.Choice, f.Passes, f.Warnings = o.path, o.choice, o.passes, slices.Concat(t.warnings, f.Warnings)
	for k := range f.Path {
		f.Path[k].Lambda *= t.units.lambda
	}
	if t.model.Linear() && !ended(ctx) {
		f.warn("", t.dependenceWarning(o.lambda))
	}
	if o.choice.By != Given && (t.model.Linear() || o.result.Nonzeros == 0) {
		f.warn("", t.emptinessWarning(o))
		return f, nil
	}
	warning, err := futilityWarning(ctx, o.penalised(), f.Lambda, t.problem, t.data, t.options.Standardize)
	if err != nil {
		return nil, err
	}
	f.warn("", warning)
	return f, nil
}

func (t *task) inOwnUnits(s stop) *Fitted {
	warning, refitWarning := t.judge(s.penalised()), ""
	if s.selection != nil {
		refitWarning = t.judge(s.result)
	}
	f := &Fitted{
		Result: *s.result, Selection: s.selection, Lambda: s.lambda * t.units.lambda, Choice: noChoice, History: s.history,
		model: t.model, loss: t.problem.Loss, units: new(*t.units),
		columns: t.columns, preparation: t.preparation,
	}
	f.warn("", warning)
	f.warn("in the refit, ", refitWarning)
	if t.model.Linear() {
		if f.units.foldInto(f.X, t.model); f.Selection != nil {
			f.units.foldInto(f.Selection.X, t.model)
		}
		f.folded, f.units.inputs, f.units.targets = f.units.inputs, nil, nil
	} else if t.options.Standardize && (*plan.Program)(t.model).Wrapped() {
		f.warn("", standardizedWrap+": those that it started from were read so too, and WriteBack will refuse")
	}
	return f
}

// emptinessWarning says why a chosen model has no weights, or is "" if it has some.
func (t *task) emptinessWarning(o *outcome) string {
	const ignores = "every weight is 0, so the model ignores its inputs"
	switch {
	case o.result.Nonzeros > 0 || o.canceled():
		return ""
	case isConstant(t.problem):
		return constantTarget
	case o.choice.Keep > 0 && o.lambda > 0 && !slices.ContainsFunc(o.path, func(p PathPoint) bool { return p.Nonzeros > 0 }):
		return ignores + ": the weights come in groups, and each is more than may be kept"
	}
	return ignores + ": no other model on the path predicted the held-out rows clearly better"
}
