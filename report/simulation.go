package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/records"
	"github.com/proxscore/proxscore/internal/rows"
)

func (s *subject) isRecurrent() bool {
	return s.small.States() > 0 || s.fitted != nil && s.fitted.Model().States() > 0
}

// simulationCard plots a recurrent regression's first output beside its target, against time.
func (s *subject) simulationCard() (card, error) {
	const width, mostRows, mostRecords = 1040, 1500, 12
	if !s.isRecurrent() || s.classes() != nil {
		return card{}, nil
	}
	predictions, err := s.predict(s.inputs)
	if err != nil {
		return card{}, err
	}
	set, outputs := records.Of(s.inputs), s.outputs()
	c := card{
		ID: "simulation", Wide: true, Title: "The simulation against the record",
		Caption: "The model runs from the inputs alone, and is never corrected. Grey is what was measured in the " + s.judgedRows() + ", and blue is the model.",
	}
	var measured, simulated [][]point
	shown, before, spans := 0, 0, set.Spans()
	if len(spans) > mostRecords && len(spans) == len(set.Picked) { // A record with one target has no course to show.
		return card{}, nil
	}
	for _, span := range spans[:min(len(spans), mostRecords)] {
		var targets, values []point
		for _, row := range span.Rows[:min(len(span.Rows), mostRows-shown)] {
			time := float64(before + set.Picked[row] - span.First + 1)
			targets, values = append(targets, point{time, s.judged.Y[row*outputs]}), append(values, point{time, predictions[row*outputs]})
		}
		measured, simulated, shown, before = append(measured, targets), append(simulated, values), shown+len(targets), before+span.Length
	}
	p := newPlotOfSize(width, plotHeight, c.Title, axis{title: "Time step", whole: true}, axis{title: s.targetName(0)}, slices.Concat(slices.Concat(measured, simulated)...))
	for k := range measured {
		p.line("measured", p.placeAll(measured[k]...)...)
		p.line("simulated", p.placeAll(simulated[k]...)...)
	}
	if c.Picture = p.finish(); shown < len(set.Picked) {
		c.Note = "These are the first " + count(shown, "row") + "."
	}
	if len(spans) > 1 {
		c.Note = sentences(c.Note, "The records follow one another, and each starts afresh.")
	}
	if set.WarmUp > 0 {
		c.Note = sentences(c.Note, "The first state was found from a record's first "+count(set.WarmUp, "target")+".")
	}
	return c, nil
}

// measureInTime is measureParts for a recurrent model. Each step takes the part from half of all steps later, so
// that the part keeps its course in time.
func (s *subject) measureInTime(parts []part) ([]part, error) {
	set := *records.Of(s.inputs)
	set.WarmUp = 0
	steps := rows.Steps{Set: &set}
	before, err := s.predict(steps)
	if err != nil {
		return nil, err
	}
	count, columns := steps.Whole().Dims()
	moved, divisor := kernel.NewMatrix(count, columns), float64(len(before))
	if s.classes() != nil {
		divisor = 2 * float64(len(set.Picked))
	}
	for k, p := range parts {
		rows.Copy(moved, steps.Whole(), 0)
		for _, j := range p.columns {
			for i := range count {
				moved.Row(i)[j] = set.Inputs.At((i+count/2)%count, j)
			}
		}
		after, err := s.predict(steps.WithInputs(mat.NewDense(count, columns, moved.Data)))
		if err != nil {
			return nil, err
		}
		for i, value := range after {
			parts[k].move += math.Abs(value/divisor - before[i]/divisor)
		}
	}
	return parts, nil
}
