package report

import (
	"slices"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/optim"
)

const mostSteps = 400 // of the curve

// convergenceCard plots the duality gap if every step has one, and otherwise the objective.
func convergenceCard(fitted *proxscore.Fitted) card {
	c := card{
		ID: "convergence", Title: "How training went",
		Caption: "Training lowers a cost: the error on the training rows plus a charge for the weights.",
		Note:    statusMeanings[fitted.Status],
	}
	y, value := axis{title: "Cost (objective)"}, func(p optim.Progress) float64 { return p.Objective }
	history := fitted.History
	switch joined := wholeHistory(fitted); {
	case len(history) == 0:
		return card{}
	case len(history) < 5 && len(joined) > len(history): // A warm start leaves the last run little to show.
		history = joined
		c.Caption += " Each model that was tried went on from the one before, with a new charge."
	case !slices.ContainsFunc(history, func(p optim.Progress) bool { return !finite(p.Gap) }) && history[0].Gap > 0:
		c.Caption += " At each step, it is proven to be within this much of the lowest possible."
		// A gap of 0 means only that it is below the objective's rounding error.
		value = func(p optim.Progress) float64 { return max(p.Gap, 0x1p-52*p.Objective) }
		y = axis{title: "Cost left to gain (duality gap)", log: true}
	}
	if finite(fitted.Gap) && fitted.Status == optim.Converged {
		c.Note = "It ended at the lowest possible cost, proven to within " + amount(fitted.Gap) + "."
	}
	var curve []point
	for _, i := range spread(len(history), mostSteps) {
		curve = append(curve, point{float64(history[i].Iterations), value(history[i])})
	}
	if first, last := curve[0].y, curve[len(curve)-1].y; last > 0 && first > 5*last {
		y.log = true
	}
	p := newPlot(c.Title, axis{title: "Step", whole: true}, y, curve)
	places := p.placeAll(curve...)
	p.line("positive", places...)
	if len(places) <= 40 {
		for _, at := range places {
			p.dot("positive", at, 3)
		}
	}
	c.Picture = p.finish()
	return c
}

// wholeHistory joins the runs of the path, as far as the chosen model.
func wholeHistory(fitted *proxscore.Fitted) (joined []optim.Progress) {
	for _, model := range fitted.Path[:min(len(fitted.Path), fitted.Choice.Chosen+1)] {
		before := 0
		if len(joined) > 0 {
			before = joined[len(joined)-1].Iterations
		}
		for _, p := range model.History {
			p.Iterations += before
			joined = append(joined, p)
		}
	}
	return joined
}

var statusMeanings = map[optim.Status]string{
	optim.Converged:     "It ended where no small change to the weights lowers the cost.",
	optim.EarlyStop:     "It ended when more steps no longer paid, without proof that this is a minimum.",
	optim.Stalled:       "It ended when the cost stopped falling, without proof that this is a minimum.",
	optim.MaxIterations: "It ended at the limit on steps, and more of them may lower the cost.",
	optim.Canceled:      "It was stopped early, and this is the best model that it had reached.",
	optim.NoMinimum:     "The cost can fall for ever, as when the classes can be told apart perfectly.",
	optim.SmallStep:     "It ended when the steps became tiny, which need not be at a minimum.",
	optim.Diverged:      "The steps grew without limit, and this is the last model before they overflowed.",
}
