package proxscore

import (
	"context"
	"slices"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/fit/diagnose"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/train"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/rows"
)

// converter shows the solutions of one problem as the user sees them.
type converter struct {
	problem  *problem.Problem
	statuses diagnose.Statuses
	warnings []string // about the data
	// Copies of the data's, for all fitted models to share.
	columns     []string
	preparation *prep.Preparation
}

func newConverter(p *problem.Problem) converter {
	data := p.AllColumns()
	return converter{problem: p, statuses: diagnose.NewStatuses(p), warnings: diagnose.Data(p), columns: slices.Clone(data.Columns), preparation: preparationOf(data)}
}

// fromSolution takes over a solution's results.
func (c converter) fromSolution(s tune.Solution, phases train.Phases) (*Fitted, error) {
	p, warnings := c.problem, slices.Concat(c.warnings, c.statuses.Check(s))
	f := &Fitted{
		Result: *s.Result, Selection: s.Selection, Lambda: s.Lambda * p.Units.Lambda, Choice: noChoice, History: s.History, Warnings: warnings,
		model: p.Graph, loss: p.Loss, units: &units{classes: p.Classes, offset: p.Offset}, classWeights: p.ClassWeights, columns: c.columns, preparation: c.preparation,
	}
	for _, phase := range phases {
		f.Phases = append(f.Phases, Phase(phase))
	}
	if p.Graph.Linear() {
		if p.Units.FoldInto(f.X, p.Graph); f.Selection != nil {
			p.Units.FoldInto(f.Selection.X, p.Graph)
		}
		if err := p.CheckFolded(f.X); err != nil {
			return nil, err
		}
		if f.folded = p.Units.Inputs; p.Wide != nil {
			f.widen(p.Wide)
		}
		return f, nil
	}
	f.units.inputs, f.units.targets = p.Units.Inputs, p.Units.Targets
	if p.Units.Inputs != nil && (*plan.Program)(p.Graph).Wrapped() {
		f.Warnings = append(f.Warnings, standardizedWrap+": those that it started from were read so too, and WriteBack will refuse")
	}
	if p.Graph.States() > 0 {
		return f, f.finishRecurrent(p)
	}
	return f, nil
}

var methods = map[tune.Method]Method{tune.ByBudget: Budget, tune.ByHoldout: Holdout, tune.ByCrossValidation: CrossValidation}

// fromOutcome also says how the solution was found.
func (c converter) fromOutcome(ctx context.Context, o train.Outcome, budget problem.Budget) (*Fitted, error) {
	f, err := c.fromSolution(o.Solution, o.Phases)
	if err != nil {
		return nil, err
	}
	warnings, err := diagnose.Model(ctx, c.problem, budget, o.Outcome)
	if err != nil {
		return nil, err
	}
	f.Passes, f.Warnings = o.Passes, slices.Concat(f.Warnings, o.Warnings, warnings)
	if choice := o.Choice; choice != nil {
		f.Choice = Choice{
			By: methods[choice.By], Folds: choice.Folds, Keep: budget.Weights, KeepInputs: budget.Inputs, KeepUnits: budget.Units,
			Chosen: choice.Chosen, Best: choice.Best, OneStandardError: choice.OneStandardError, Supported: choice.Supported,
		}
	}
	for _, point := range o.Path {
		f.Path = append(f.Path, PathPoint{
			Lambda: point.Lambda * c.problem.Units.Lambda, Nonzeros: point.Weights, UsedInputs: point.Inputs,
			Refit: point.Refit, Reweighted: point.Reweighted, OverBudget: point.OverBudget,
			Training: Score(point.Training), Validation: (*Score)(point.Validation), History: point.History,
		})
	}
	return f, nil
}

// preparationOf returns the preparation of checked data. A user's own matrix gets one that
// takes its columns as they are and, if they have names, fills a missing cell with the mean.
func preparationOf(data *dataset.Data) *prep.Preparation {
	if data.Preparation != nil {
		return data.Preparation.Clone()
	}
	p := &prep.Preparation{Target: data.Target, Labels: len(data.Labels) > 0}
	_, p.Steps = data.X.(rows.Steps)
	if data.Columns != nil {
		if means, err := data.Scaler(true); err == nil {
			for j, name := range data.Columns {
				p.Columns = append(p.Columns, prep.Column{Name: name, Kind: prep.Number, Fill: means.Center[j]})
			}
			return p
		}
	}
	_, count := data.X.Dims()
	p.Indexed = &prep.Indexed{Count: count, Shape: slices.Clone(data.Shape)}
	return p
}
