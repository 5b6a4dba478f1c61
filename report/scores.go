package report

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/metrics"
)

// meanings explain the scores to a reader who has not met them.
var meanings = map[metrics.Name]string{
	metrics.RMSE:             "The typical miss; large ones count more",
	metrics.MAE:              "The mean miss",
	metrics.R2:               "The share of the variance that is explained",
	metrics.Deviance:         "The misfit that training lowers",
	metrics.PinballLoss:      "The misfit that training lowers",
	metrics.Coverage:         "Targets at or below the prediction",
	metrics.Accuracy:         "Rows that are right",
	metrics.BalancedAccuracy: "The same, if all labels were equally common",
	metrics.LogLoss:          "Surprise at the true label; lower is better",
	metrics.AUC:              "How well it ranks; 1 is perfect",
	metrics.AveragePrecision: "Precision, over all thresholds",
	metrics.Precision:        "Rows given a label that have it",
	metrics.Recall:           "Rows with a label that are given it",
	metrics.F1:               "Precision and recall in one",
}

func (s *subject) scoresCard() card {
	e := s.evaluation
	c := card{
		ID: "scores", Title: "Scores", Caption: fmt.Sprintf("On the %s, beside the best guess that reads no input.", s.judgedRows()),
		Table: &table{Class: "list", Head: []string{"Score", "Model", "Guess", ""}},
	}
	for _, name := range e.Model.Names() {
		c.Table.Rows = append(c.Table.Rows, tableRow{name.Title(), []cell{
			{Class: "number strong", Text: scoreText(e.Model, name)}, {Class: "number", Text: scoreText(e.Constant, name)}, {Class: "muted", Text: meanings[name]},
		}})
	}
	switch classes := s.classes(); {
	case len(classes) == 2:
		c.Note = fmt.Sprintf("Precision, recall and F1 are of “%s”, which is predicted where its probability is above %v.", classes[s.positive], s.threshold)
	case len(classes) > 2:
		c.Note = "From AUC on, these are means over the labels, each against the rest."
	}
	if s.small != nil && s.small.Offset() != nil {
		c.Note = sentences(c.Note, fmt.Sprintf("The model and the guess both include “%s”, which has no weight to learn.", s.small.Offset().Name))
	}
	return c
}

func scoreText(all metrics.Scores, name metrics.Name) string {
	switch value, ok := all[name]; {
	case !ok || !finite(value):
		return "–"
	case name.IsShare():
		return percent(value)
	case name.HasUnits():
		return amount(value)
	default:
		return fmt.Sprintf("%.3f", value)
	}
}

const mostCurvePoints = 400

// curveCards plots what each threshold would give, for two classes.
func (s *subject) curveCards() []card {
	curve := s.evaluation.Curve
	if curve == nil {
		return nil
	}
	label := s.classes()[s.positive]
	roc := card{
		ID: "roc", Title: "How well it ranks (ROC)",
		Caption: fmt.Sprintf("A lower threshold finds more of the “%s” rows, and raises more false alarms. The dashed line is chance.", label),
	}
	precision := card{
		ID: "precision", Title: "What finding more costs",
		Caption: fmt.Sprintf("How many of the rows called “%s” are so, as the threshold falls. The dashed line is chance.", label),
	}
	rocPoints, precisions := []point{{}}, []point(nil)
	for _, k := range spread(len(curve), mostCurvePoints) {
		rocPoints = append(rocPoints, point{100 * curve[k].FalsePositiveRate(), 100 * curve[k].Recall()})
		precisions = append(precisions, point{100 * curve[k].Recall(), 100 * curve[k].Precision()})
	}
	recall, share := s.evaluation.Model[metrics.Recall], 100*s.evaluation.Parts[s.positive].Share
	alarms := 1 - s.evaluation.Parts[1-s.positive].Scores[metrics.Recall]
	found := axis{title: "Found (recall)", suffix: "%"}

	p := newPlot(roc.Title, axis{title: "False alarms, among the other rows", suffix: "%"}, found, rocPoints)
	p.line("guide", p.placeAll(point{}, point{100, 100})...)
	p.line("positive", p.placeAll(rocPoints...)...)
	p.mark(point{100 * alarms, 100 * recall}, "now", recall > 0.5)
	roc.Picture = p.finish()

	now := point{100 * recall, 100 * s.evaluation.Model[metrics.Precision]}
	p = newPlot(precision.Title, found, axis{title: "Right (precision)", suffix: "%"}, append(precisions, point{}, now))
	p.line("guide", p.placeAll(point{0, share}, point{100, share})...)
	if p.line("positive", p.placeAll(precisions...)...); recall > 0 {
		p.mark(now, "now", false)
	}
	precision.Picture = p.finish()
	return []card{roc, precision}
}

func (s *subject) calibrationCard() card {
	classes := s.classes()
	if classes == nil {
		return card{}
	}
	c := card{ID: "calibration", Title: "Can its probabilities be believed?"}
	x := axis{title: "Probability of the predicted label", suffix: "%"}
	if len(classes) == 2 {
		x.title = "Probability of " + shorten(classes[s.positive], 24)
	}
	c.Caption = "Each dot is a group of rows with about the same probability. On the dashed line, it comes true as often as it says."
	if s.small != nil && s.small.ClassWeights() != nil {
		c.Note = "The classes were weighted in training, which moves the probabilities away from that line."
	}
	var dots []point
	for _, bin := range s.evaluation.Calibration {
		dots = append(dots, point{100 * bin.Predicted, 100 * bin.Observed})
	}
	both := slices.Concat(coordinates(dots))
	diagonal := []point{{slices.Min(both), slices.Min(both)}, {slices.Max(both), slices.Max(both)}}
	p := newPlot(c.Title, x, axis{title: "Came true", suffix: "%"}, diagonal)
	p.line("guide", p.placeAll(diagonal...)...)
	p.line("positive", p.placeAll(dots...)...)
	for _, at := range p.placeAll(dots...) {
		p.dot("positive", at, 3.5)
	}
	c.Picture = p.finish()
	return c
}
