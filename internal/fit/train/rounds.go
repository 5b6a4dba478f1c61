package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/train/adamw"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/optim"
)

// roundProgress has the loss of a sample of the rows, and no certificate.
func roundProgress(history []adamw.Record, k int) optim.Progress {
	record := history[k]
	return optim.Progress{
		Iterations: k + 1, Loss: record.Training.Loss, Objective: record.Training.Loss + record.Penalty,
		Gap: math.Inf(1), KKT: math.Inf(1), Nonzeros: record.Weights,
	}
}

// trialHistory returns the progress of one trial's rounds.
func trialHistory(history []adamw.Record, trial int) (progress []optim.Progress) {
	for k, record := range history {
		if record.Trial == trial {
			progress = append(progress, roundProgress(history, k))
		}
	}
	return progress
}

// roundsPath lists the end of each other trial of a search, or else the stages of pruning, and the
// chosen model, which stems from the given trial. Its validation score is from before the held-out
// rows joined the others.
func roundsPath(history []adamw.Record, trial int, searched bool, budget problem.Budget, chosen tune.Point) ([]tune.Point, *tune.Choice) {
	const muchSmaller = 0.7 // keeps the stages to a few that differ
	choice := &tune.Choice{By: tune.ByBudget, Best: -1, OneStandardError: -1}
	var path []tune.Point
	for k, record := range history {
		point := tune.Point{
			Lambda: record.Lambda, Size: problem.Size{Weights: record.Weights, Inputs: record.Inputs},
			Training: problem.Score(record.Training), Validation: (*problem.Score)(record.HeldOut),
		}
		if record.Trial == trial {
			if chosen.Training = point.Training; point.Validation != nil {
				chosen.Validation, choice.Folds = point.Validation, 1
			}
		}
		endsTrial := k+1 == len(history) || history[k+1].Trial != record.Trial
		isStage := float64(chosen.Weights) < muchSmaller*float64(point.Weights) &&
			(path == nil || float64(point.Weights) < muchSmaller*float64(path[len(path)-1].Weights))
		if searched && endsTrial && record.Trial != trial || !searched && isStage {
			point.OverBudget = !budget.Admits(point.Size)
			path = append(path, point)
		}
	}
	path = append(path, chosen)
	slices.Reverse(path) // the smallest first
	if searched {
		slices.SortStableFunc(path, func(a, b tune.Point) int { return cmp.Compare(b.Lambda, a.Lambda) })
	}
	choice.Chosen = slices.IndexFunc(path, func(point tune.Point) bool { return point.History != nil })
	if searched {
		choice.By, choice.Best = tune.ByHoldout, choice.Chosen
	}
	return path, choice
}
