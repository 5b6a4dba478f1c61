package main

import (
	"cmp"
	"fmt"
	"io"
	"strconv"

	"github.com/proxscore/proxscore/deploy"
)

// targets is what a model predicts, and how.
type targets struct {
	Target       string             `json:"target,omitempty"`
	Targets      []string           `json:"targets,omitempty"`
	Classes      []string           `json:"classes,omitempty"`
	ClassWeights map[string]float64 `json:"class_weights,omitempty"`
	Positive     string             `json:"positive,omitempty"`
	Threshold    float64            `json:"threshold,omitempty"`
	Offset       string             `json:"offset,omitempty"`
	Exposure     string             `json:"exposure,omitempty"`
	Power        float64            `json:"power,omitempty"`
	Quantile     float64            `json:"quantile,omitempty"`
	Delta        float64            `json:"delta,omitempty"`
}

func newTargets(model *deploy.Model) targets {
	p, d, l := model.Preparation(), model.Decision(), model.LossParameters()
	t := targets{Target: p.Target, Classes: model.Classes(), Positive: d.Positive, Threshold: d.Threshold, Power: l.Power, Quantile: l.Level, Delta: l.Delta}
	if p.MoreTargets != nil {
		t.Targets = p.Targets()
	}
	if weights := model.ClassWeights(); weights != nil {
		t.ClassWeights = map[string]float64{}
		for class, weight := range weights {
			t.ClassWeights[t.Classes[class]] = weight
		}
	}
	if o := model.Offset(); o != nil && o.Exposure {
		t.Exposure = o.Name
	} else if o != nil {
		t.Offset = o.Name
	}
	return t
}

func (t targets) writeTarget(table io.Writer) {
	switch target := printable(cmp.Or(t.Target, "(unnamed)")); {
	case t.Classes != nil:
		fmt.Fprintf(table, "target\t%s, with %d classes: %s\n", target, len(t.Classes), someOf(t.Classes))
	case t.Targets != nil:
		fmt.Fprintf(table, "targets\t%s\n", someOf(t.Targets))
	case t.Target != "":
		fmt.Fprintf(table, "target\t%s\n", target)
	}
	if t.Threshold != 0 && t.Threshold != 0.5 {
		fmt.Fprintf(table, "threshold\t%s above a probability of %v\n", printable(t.Positive), t.Threshold)
	}
	if t.ClassWeights != nil {
		var weights []string
		for _, class := range t.Classes {
			weights = append(weights, fmt.Sprintf("%s %.3g", class, t.ClassWeights[class]))
		}
		fmt.Fprintf(table, "class weights\t%s\n", someOf(weights))
	}
	switch {
	case t.Offset != "":
		fmt.Fprintf(table, "offset\t%s\n", printable(t.Offset))
	case t.Exposure != "":
		fmt.Fprintf(table, "exposure\t%s\n", printable(t.Exposure))
	}
	switch {
	case t.Power != 0:
		fmt.Fprintf(table, "power\t%v\n", t.Power)
	case t.Quantile != 0:
		fmt.Fprintf(table, "quantile\t%v; delta %.3g rounds off the kink, which adds at most %.2g to the loss\n", t.Quantile, t.Delta, t.Delta/8*float64(max(1, len(t.Targets))))
	}
}

// outputNames returns a name for each of a model's outputs, if it has several.
func outputNames(model *deploy.Model, outputs int) []string {
	if names := model.Classes(); names != nil {
		return names
	}
	if names := model.Preparation().Targets(); len(names) == outputs {
		return names
	}
	names := make([]string, outputs)
	for k := range names {
		names[k] = strconv.Itoa(k + 1)
	}
	return names
}
