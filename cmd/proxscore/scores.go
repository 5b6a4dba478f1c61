package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/metrics"
)

// scores has the keys of [metrics.Scores].
type scores struct {
	score
	MAE              *float64 `json:"mae,omitempty"`
	R2               *float64 `json:"r2,omitempty"`
	Deviance         *float64 `json:"deviance,omitempty"`
	PinballLoss      *float64 `json:"pinball_loss,omitempty"`
	Coverage         *float64 `json:"coverage,omitempty"`
	BalancedAccuracy *float64 `json:"balanced_accuracy,omitempty"`
	LogLoss          *float64 `json:"log_loss,omitempty"`
	AUC              *float64 `json:"auc,omitempty"`
	AveragePrecision *float64 `json:"average_precision,omitempty"`
	Precision        *float64 `json:"precision,omitempty"`
	Recall           *float64 `json:"recall,omitempty"`
	F1               *float64 `json:"f1,omitempty"`
}

// finiteScores leaves out those that JSON cannot hold.
func finiteScores(all metrics.Scores) metrics.Scores {
	finite := metrics.Scores{}
	for name, value := range all {
		if ifFinite(value) != nil {
			finite[name] = value
		}
	}
	return finite
}

func newScores(all metrics.Scores) *scores {
	get := func(name metrics.Name) *float64 {
		if value, ok := all[name]; ok {
			return ifFinite(value)
		}
		return nil
	}
	return &scores{
		score: score{Accuracy: get(metrics.Accuracy), RMSE: get(metrics.RMSE)},
		MAE:   get(metrics.MAE), R2: get(metrics.R2), Deviance: get(metrics.Deviance), PinballLoss: get(metrics.PinballLoss), Coverage: get(metrics.Coverage),
		BalancedAccuracy: get(metrics.BalancedAccuracy), LogLoss: get(metrics.LogLoss), AUC: get(metrics.AUC), AveragePrecision: get(metrics.AveragePrecision),
		Precision: get(metrics.Precision), Recall: get(metrics.Recall), F1: get(metrics.F1),
	}
}

// judgement is what "fit" and "evaluate" both say of a model's predictions, besides their scores.
type judgement struct {
	Constant metrics.Scores `json:"constant,omitempty"`
	ByClass  []part         `json:"by_class,omitempty"`
	ByTarget []part         `json:"by_target,omitempty"`

	evaluation *metrics.Evaluation
	rows       string // such as "86 test rows"
	positive   string
}

type part struct {
	Name   string         `json:"name"`
	Share  *float64       `json:"share,omitempty"`
	Scores metrics.Scores `json:"scores"`
}

func newJudgement(model *deploy.Model, e *metrics.Evaluation, noun string) judgement {
	j := judgement{Constant: finiteScores(e.Constant), evaluation: e, rows: phrase.Count(e.Rows, noun), positive: model.Decision().Positive}
	for _, p := range e.Parts {
		if model.Classes() == nil {
			j.ByTarget = append(j.ByTarget, part{p.Name, nil, finiteScores(p.Scores)})
		} else {
			j.ByClass = append(j.ByClass, part{p.Name, &p.Share, finiteScores(p.Scores)})
		}
	}
	return j
}

func formatScore(all metrics.Scores, name metrics.Name) string {
	value, ok := all[name]
	switch {
	case !ok:
		return "-"
	case name.IsShare():
		return percent(value)
	case name.HasUnits():
		return readable(value)
	}
	return fmt.Sprintf("%.4f", value)
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

// writeScores sets the model beside the constant, and then goes through several targets.
func (j judgement) writeScores(table io.Writer) {
	e := j.evaluation
	if e == nil {
		return
	}
	fmt.Fprintf(table, "\non %s\tmodel\tconstant\n", j.rows)
	for _, name := range e.Model.Names() {
		title := name.Title()
		if j.positive != "" && slices.Contains([]metrics.Name{metrics.AveragePrecision, metrics.Precision, metrics.Recall, metrics.F1}, name) {
			title += " of " + printable(j.positive)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", title, formatScore(e.Model, name), formatScore(e.Constant, name))
	}
	writeParts(table, "target", j.ByTarget, e.Model.Names())
}

func writeParts(table io.Writer, heading string, parts []part, names []metrics.Name) {
	const mostParts = 30
	for k, p := range parts[:min(len(parts), mostParts)] {
		line := printable(p.Name)
		if p.Share != nil {
			heading, line = heading+"\tshare", line+"\t"+percent(*p.Share)
		}
		for _, name := range names {
			heading, line = heading+"\t"+name.Title(), line+"\t"+formatScore(p.Scores, name)
		}
		if k == 0 {
			fmt.Fprintf(table, "\n%s\n", heading)
		}
		fmt.Fprintln(table, line)
	}
	if more := len(parts) - mostParts; more > 0 {
		fmt.Fprintf(table, "and %d more; --json lists all\n", more)
	}
}
