package problem

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/blocks"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/records"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/jacobian"
	"github.com/proxscore/proxscore/optim"
)

// recurrentL1Ratio is the 1-norm's share in the default penalty. Alone it leaves a few steep units, which simulate new inputs worse.
const recurrentL1Ratio = 0.02

// inRecords makes one record of a recurrent model's data, unless it has its own.
func inRecords(model *graph.Model, data *dataset.Data) (*dataset.Data, error) {
	if model.States() == 0 || data == nil {
		return data, nil
	}
	switch _, has := data.X.(rows.Steps); {
	case data.Ranks != nil:
		return nil, records.ErrRanks
	case has:
		return data, nil
	case data.Preparation != nil && !data.Preparation.Steps:
		return nil, errors.New("the model is recurrent, and the table was prepared as independent rows: set Steps in its PrepareOptions")
	}
	return data.AsRecords()
}

// Recurrent is a recurrent model on some time steps. A sample of its rows is whole records.
type Recurrent struct {
	*jacobian.Jacobian
	Set *records.Set
}

// StoresAllOfJ implements forward.Unfactored.
func (Recurrent) StoresAllOfJ() {}

// OnSteps returns the problem's model on a set.
func (p *Problem) OnSteps(set *records.Set) (optim.Model, error) {
	j, err := jacobian.New(p.Graph, rows.Steps{Set: set})
	return Recurrent{j, set}, err
}

// setRecurrentModel gives each record a first state of its own, if there is a warm-up and the model's cannot serve.
func (p *Problem) setRecurrentModel() (err error) {
	const mostShifts = 2000 // each is a column of J
	set := *records.Of(p.Inputs)
	if set.WarmUp > 0 && !PredictsTargets(p.Loss) {
		return records.ErrNoWarmUp
	}
	if set.FreeShifts = set.WarmUp > 0 && (set.Count() > 1 || !(*plan.Program)(p.Graph).LearnsFirstState()); set.FreeShifts {
		shifts := set.Count() * p.Graph.States()
		if shifts > mostShifts {
			return fmt.Errorf("a warm-up gives each of the %d records its own %d states to fit, and the limit is %d in all: fit fewer records, or have no warm-up",
				set.Count(), p.Graph.States(), mostShifts)
		}
		p.Start, p.Biases = append(p.Start, make([]float64, shifts)...), p.Biases+shifts
	}
	p.Subset = func(rows []int) (optim.Model, error) { return p.OnSteps(set.Picking(Pick(set.Picked, rows, 1))) }
	p.Rows, p.StepsPerRow = len(set.Picked), float64(set.Steps())/float64(len(set.Picked))
	if p.Model, err = p.OnSteps(&set); err != nil {
		return err
	}
	return p.keepStretches(&set)
}

// keepStretches has validation hold out whole records, or stretches of them where they are few. The rows that
// set a first state stay in.
func (p *Problem) keepStretches(set *records.Set) (err error) {
	const enoughRecords, stretches = 10, 20
	spans, longest, kept := set.Spans(), p.Rows, set.WarmUp
	if len(spans) < enoughRecords {
		longest = max(1, p.Rows/stretches)
		kept = max(kept, min(p.Graph.States(), longest/2))
	}
	var free []int
	for _, span := range spans {
		count := min(kept, len(span.Rows)/2)
		p.NeverHeld, free = append(p.NeverHeld, span.Rows[:count]...), append(free, span.Rows[count:]...)
	}
	if p.Together != nil {
		return nil
	}
	// A row that stays in joins the stretch after it, so that every stretch has rows to hold out.
	groups := make([]string, p.Rows)
	for k, label := range records.Label(set.Picking(Pick(set.Picked, free, 1)).Stretches(longest)) {
		groups[free[k]] = label
	}
	for _, span := range spans {
		for k := len(span.Rows) - 2; k >= 0; k-- {
			groups[span.Rows[k]] = cmp.Or(groups[span.Rows[k]], groups[span.Rows[k+1]])
		}
	}
	p.Together, err = blocks.Of(nil, groups, nil)
	return err
}

// RowsAlike returns about how many rows tell as much as one that is independent of the others. The errors of a
// simulation change as slowly as its targets: that is (1 + ρ)/(1 − ρ) rows, where ρ is the correlation of neighbours.
func (p *Problem) RowsAlike() float64 {
	const longest = 100 // time steps
	recurrent, ok := p.Model.(Recurrent)
	if !ok {
		return 1
	}
	outputs, mean := p.Graph.Outputs(), make([]float64, p.Graph.Outputs())
	for k, y := range p.Targets {
		mean[k%outputs] += y / float64(p.Rows)
	}
	sums, differences := 0.0, 0.0
	for _, span := range recurrent.Set.Spans() {
		for k, row := range span.Rows[1:] {
			for c := range outputs {
				now, before := p.Targets[row*outputs+c]-mean[c], p.Targets[span.Rows[k]*outputs+c]-mean[c]
				sums, differences = sums+(now+before)*(now+before), differences+(now-before)*(now-before)
			}
		}
	}
	if !(sums > differences) {
		return 1
	}
	return max(1, min(sums/differences, longest/p.StepsPerRow, float64(p.Rows)/float64(recurrent.Set.Count())))
}

// drawRecords is [Draw] for a recurrent model. Fewer rows of the same records would cost as much to simulate.
func (r Recurrent) drawRecords(size int, shuffle func(n int) []int) (sample []int) {
	const fewest = 30 // records in a sample, so that it covers the system's range
	spans := r.Set.Spans()
	for drawn, k := range shuffle(len(spans)) {
		if drawn >= fewest && len(sample) >= size {
			slices.Sort(sample)
			return sample
		}
		sample = append(sample, spans[k].Rows...)
	}
	return nil
}
