package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/metrics"
)

// errorMisleads reports whether the rows wrong or the RMSE say little: where most rows have one label, or the aim is a quantile.
func (s *subject) errorMisleads() bool {
	const most = 0.75
	_, isQuantile := s.evaluation.Model[metrics.PinballLoss]
	return isQuantile || s.evaluation.Constant[metrics.Accuracy] > most
}

// pathCard plots the error of the models that were tried against their size.
func pathCard(fitted *proxscore.Fitted, byLoss bool) card {
	if fitted.Auto != nil {
		return candidatesCard(fitted, byLoss)
	}
	c := card{ID: "path", Title: "Error against size"}
	choice, path := fitted.Choice, fitted.Path
	if len(path) == 0 {
		c.Caption = fmt.Sprintf("Only one size was tried, since the charge for weights was given (λ = %.3g). "+
			"Let it be chosen to compare smaller and larger models here.", fitted.Lambda)
		return c
	}
	c.Caption = "Each dot is a model that was tried. Those on the left are smaller, and lower is better."
	if path[len(path)-1].OverBudget {
		c.Caption += " Those over the budget are stages on the way to it, and had less training."
	}
	c.Note = fmt.Sprintf("The charge for weights, λ = %.3g, was %s.", fitted.Lambda, choice)
	x, size := axis{title: "Weights kept", whole: true}, func(p proxscore.PathPoint) int { return p.Nonzeros }
	if choice.KeepInputs > 0 && choice.Keep == 0 {
		x.title, size = "Inputs kept", func(p proxscore.PathPoint) int { return p.UsedInputs }
	}
	y, scale := axis{title: "Typical miss (RMSE)"}, 1.0
	errorOf := func(s *proxscore.Score) float64 { return scale * s.Error }
	if byLoss {
		y, errorOf = axis{title: "Misfit (loss)"}, func(s *proxscore.Score) float64 { return s.Loss }
	} else if fitted.Classes() != nil {
		y, scale = axis{title: "Rows wrong", suffix: "%"}, 100
		if choice.Best >= 0 {
			c.Note += " The choice weighs how sure a model is, and not only how often it is wrong."
		}
	}
	var training, validation []point
	for _, p := range path {
		training = append(training, point{float64(size(p)), errorOf(&p.Training)})
		if p.Validation != nil {
			validation = append(validation, point{float64(size(p)), errorOf(p.Validation)})
		}
	}
	// A model with no weights has no place on a logarithmic axis, and is the guess that the score is set beside.
	if sizes, _ := coordinates(training); slices.Max(sizes) > 100 && slices.Min(sizes) < slices.Max(sizes)/30 && size(path[max(0, choice.Chosen)]) > 0 {
		x.log = true
		isEmpty := func(p point) bool { return p.x == 0 }
		training, validation = slices.DeleteFunc(training, isEmpty), slices.DeleteFunc(validation, isEmpty)
	}
	p := newPlot(c.Title, x, y, slices.Concat(training, validation))
	p.series("faint", "on training rows", training)
	p.series("positive", "on rows held out", validation)
	mark := func(i int, name string, below bool) {
		p.mark(point{float64(size(path[i])), errorOf(cmp.Or(path[i].Validation, &path[i].Training))}, name, below)
	}
	if choice.Best >= 0 && choice.Best != choice.Chosen && size(path[choice.Best]) != size(path[choice.Chosen]) {
		mark(choice.Best, "best", true)
	}
	if choice.Chosen >= 0 {
		mark(choice.Chosen, "chosen", false)
	}
	c.Picture = p.finish()
	return c
}
