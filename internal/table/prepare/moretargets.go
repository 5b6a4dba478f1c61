package prepare

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
)

// learnMoreTargets records in p how the targets after the first are read.
func learnMoreTargets(t *table.Table, p *prep.Preparation, names []string, warn table.Warner) error {
	columns := table.NewDirectory(t.Names())
	for _, name := range names {
		j, err := columns.Find(name)
		if err != nil {
			return err
		}
		own, view := &prep.Preparation{Decimal: p.Decimal}, *t
		view.Target = j
		if _, err := learnTarget(&view, own, false, warn); err != nil {
			return err
		}
		switch {
		case slices.Contains(p.Targets(), own.Target):
			return fmt.Errorf("the target %s is listed twice", cell.Quote(own.Target))
		case own.Labels || p.Labels:
			return errors.New("several targets must all hold numbers: fit a model of its own to one that holds classes")
		}
		p.MoreTargets = append(p.MoreTargets, prep.Target{Name: own.Target, Unit: own.TargetUnit})
	}
	return nil
}

// addMore puts the numbers of p's further targets after each row's first, and leaves out the rows that lack any.
func (targets *Targets) addMore(p *prep.Preparation, warn table.Warner) error {
	for width, more := range p.MoreTargets {
		t := targets.Table
		j, err := table.NewDirectory(t.Names()).Find(more.Name)
		if err != nil {
			return fmt.Errorf("cannot find a target: %w", err)
		}
		like := *p
		like.TargetUnit, like.Labels = more.Unit, false
		next, err := takeTarget(t, targetAsTrained(t, &t.Columns[j], &like, warn), &like, warn)
		if err != nil {
			return err
		}
		if next.Kept != nil {
			if targets.Y = slice.Gather(targets.Y, next.Kept, width+1); targets.Kept != nil {
				next.Kept = slice.Gather(targets.Kept, next.Kept, 1)
			}
			targets.Table, targets.Kept = next.Table, next.Kept
		}
		joined := make([]float64, 0, len(targets.Y)+len(next.Y))
		for i, y := range next.Y {
			joined = append(append(joined, targets.Y[i*(width+1):][:width+1]...), y)
		}
		targets.Y = joined
	}
	return nil
}
