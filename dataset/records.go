package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/records"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
	"github.com/proxscore/proxscore/internal/table/prepare"
)

// AsRecords takes the rows as time steps, for a recurrent model. They are records of the given lengths,
// one after another, or with no lengths a single record. A target may be missing: NaN in Y, or "" in Labels.
//
// The result has only the rows with a target. Its X still carries every step, and so does that of any subset
// or split: a model runs through them all, and predicts at the rows. [Data.AllSteps] gives the others too.
func (d *Data) AsRecords(lengths ...int) (*Data, error) {
	if err := d.checkShape(); err != nil {
		return nil, err
	}
	if _, ok := d.X.(rows.Steps); ok {
		return nil, errors.New("the data is in records already")
	}
	set := records.Whole(d.X)
	if steps := set.Steps(); lengths != nil {
		set.Starts = []int{0}
		for _, length := range lengths {
			if length < 1 || length > steps {
				return nil, fmt.Errorf("a record cannot have %d of the %s", length, phrase.Count(steps, "row"))
			}
			set.Starts = append(set.Starts, set.Steps()+length)
		}
		if set.Steps() != steps {
			return nil, fmt.Errorf("the records have %s together, and the data has %s", phrase.Count(set.Steps(), "step"), phrase.Count(steps, "row"))
		}
	}
	observed, err := d.rowsWithTargets()
	if err != nil {
		return nil, err
	}
	all := *d
	if all.X, set.Targets = (rows.Steps{Set: set}), d.Y; d.Preparation != nil {
		all.Preparation = d.Preparation.Clone()
		all.Preparation.Steps = true
	}
	return all.Subset(observed)
}

func (d *Data) rowsWithTargets() (observed []int, err error) {
	count, _ := d.X.Dims()
	for i, outputs := 0, len(d.Y)/count; i < count; i++ {
		switch known := slices.DeleteFunc(slices.Clone(d.Y[i*outputs:][:outputs]), math.IsNaN); {
		case len(known) > 0 && len(known) < outputs:
			return nil, fmt.Errorf("row %d, counting from 0, has %d of its %d targets: give all of them or none", i, len(known), outputs)
		case len(known) > 0 || outputs == 0 && d.Labels[i] != "":
			observed = append(observed, i)
		}
	}
	if observed == nil {
		return nil, errors.New("no row has a target")
	}
	return observed, nil
}

// WarmUp returns the data with the first count targets of each record as the source of its first state.
// Predictions and scores then start each record from the state that explains those best. A fit to several
// records gives each a first state of its own, and never holds those targets out.
func (d *Data) WarmUp(count int) (_ *Data, err error) {
	if err := d.checkShape(); err != nil {
		return nil, err
	}
	if _, ok := d.X.(rows.Steps); !ok {
		if d, err = d.AsRecords(); err != nil {
			return nil, err
		}
	}
	warm := *d
	warm.X, err = withWarmUp(*records.Of(d.X), count)
	return &warm, err
}

func withWarmUp(set records.Set, count int) (mat.Matrix, error) {
	switch set.WarmUp = count; {
	case count < 0:
		return nil, fmt.Errorf("a warm-up cannot have %d targets", count)
	case count > 0 && len(set.Targets) == 0:
		return nil, errors.New("a warm-up needs targets that are numbers, and these are labels")
	}
	return rows.Steps{Set: &set}, nil
}

// AllSteps returns the inputs of every time step, with a target or not, record after record. For data that is
// not in records, that is X.
func (d *Data) AllSteps() mat.Matrix {
	if d == nil {
		return nil
	}
	if steps, ok := d.X.(rows.Steps); ok {
		return rows.Steps{Set: steps.All()}
	}
	return d.X
}

// WarmInputs is [Table.Inputs] for a recurrent model, with a warm-up as in [Data.WarmUp]. The table needs
// the target, but only in the first count rows of each record.
func (t *Table) WarmInputs(p *prep.Preparation, count int, warn func(message string)) (mat.Matrix, error) {
	if p != nil && !p.Steps {
		return nil, records.ErrNoWarmUp
	}
	data, err := t.PrepareLike(p, nil)
	if err != nil {
		return nil, fmt.Errorf("reading the targets of the warm-up: %w", err)
	}
	inputs, err := t.Inputs(p, warn)
	if err != nil {
		return nil, err
	}
	set, short := *records.Of(inputs), 0
	set.Targets, set.WarmUp = records.Of(data.X).Targets, count
	for record := range set.Count() {
		if steps, _ := set.WarmUpSteps(record); len(steps) < count {
			short++
		}
	}
	if short > 0 && warn != nil {
		warn(fmt.Sprintf("%d of %s had fewer than the %s of the warm-up", short, phrase.Count(set.Count(), "record"), phrase.Count(count, "target")))
	}
	return withWarmUp(set, count)
}

// steps returns the table's rows as time steps, given their inputs. Those of a record need not be neighbours.
func (t *Table) steps(x mat.Matrix, p *prep.Preparation) (rows.Steps, error) {
	set := records.Whole(x)
	if p.Record == "" {
		return rows.Steps{Set: set}, nil
	}
	members, err := prepare.Records(&t.cells, p.Record)
	if err != nil {
		return rows.Steps{}, err
	}
	order := slices.Concat(members...)
	set.Inputs, set.Starts = copyRows(x, order), []int{0}
	for _, own := range members {
		set.Starts = append(set.Starts, set.Steps()+len(own))
	}
	for step, row := range order {
		set.Picked[row] = step
	}
	return rows.Steps{Set: set}, nil
}

// observedSteps returns the X of the rows that have targets. All other rows stay time steps.
func (t *Table) observedSteps(targets *prepare.Targets, p *prep.Preparation, warn table.Warner) (mat.Matrix, error) {
	x, err := t.inputsInTime(p, warn)
	if err != nil {
		return nil, err
	}
	set := records.Of(x)
	if observations, all := t.cells.Observations(); !all {
		set.Picked = slice.Gather(set.Picked, observations, 1)
	}
	if targets.Kept != nil {
		set.Picked = slice.Gather(set.Picked, targets.Kept, 1)
	}
	if outputs := len(targets.Y) / len(set.Picked); outputs > 0 {
		set.Targets = slices.Repeat([]float64{math.NaN()}, outputs*set.Steps())
		for row, step := range set.Picked {
			copy(set.Targets[step*outputs:], targets.Y[row*outputs:][:outputs])
		}
	}
	return x, nil
}

// inputsInTime is inputs, as time steps if that is what the preparation has.
func (t *Table) inputsInTime(p *prep.Preparation, warn table.Warner) (mat.Matrix, error) {
	if p.Steps && t.cells.Team != nil {
		return nil, records.ErrRanks
	}
	x, err := t.inputs(p, warn)
	if err != nil || !p.Steps {
		return x, err
	}
	return t.steps(x, p)
}

// groupsAndTimes returns what a split of so large a share keeps to. Time steps that have neither are held
// out as whole records, or if those are too few, from the end of each.
func (d *Data) groupsAndTimes(share float64) (groups []string, times []float64) {
	steps, ok := d.X.(rows.Steps)
	if !ok || d.RowGroups != nil || d.Times != nil {
		return d.RowGroups, d.Times
	}
	spans := steps.Spans()
	if float64(len(spans))*share >= 1 || len(spans) == len(steps.Picked) {
		return records.Label(steps.Stretches(len(steps.Picked))), nil
	}
	times = make([]float64, len(steps.Picked))
	for _, span := range spans {
		for k, row := range span.Rows {
			times[row] = float64(k) / float64(len(span.Rows))
		}
	}
	return nil, times
}
