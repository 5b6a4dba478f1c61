// Package prepare learns from the training rows of a table how its columns become numbers,
// and applies that to any table.
package prepare

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/table"
)

// Options mean what those of dataset.PrepareOptions do.
type Options struct {
	Ignore, Categories []string
	MoreTargets        []string
	Weights            string
	SplitBy, Time      string
	Steps              bool
	Record             string
	Unlabelled         bool
	// Used is as in [prep.Indexed].
	Used []int
}

// Targets are what the rows that can be trained or scored on have besides their inputs.
type Targets struct {
	// Table has those rows, and Kept their places in the whole. Kept is nil if they are all.
	Table *table.Table
	Kept  []int

	Name    string
	Y       []float64
	Labels  []string
	Weights []float64
	Groups  []string
	Times   []float64
}

// Learn returns the preparation of a table, and its targets.
func Learn(t *table.Table, options Options, warn table.Warner) (*prep.Preparation, *Targets, error) {
	if options.Unlabelled && !options.Steps {
		t = new(*t)
		t.Target = -1
	} else if t.Target < 0 {
		return nil, nil, t.NoTarget()
	}
	roles, err := findRoles(t, options)
	if err != nil {
		return nil, nil, err
	}
	p := &prep.Preparation{Version: 1, Decimal: t.Decimal(), Steps: options.Steps}
	if j := slices.Index(roles, recordRole); j >= 0 {
		p.Record = t.Columns[j].Name
	}
	whole := t
	targets := &Targets{Table: t}
	if t.Target >= 0 {
		if targets, err = learnTargets(t, p, roles, options, warn); err != nil {
			return nil, nil, err
		}
		t = targets.Table
	}
	if j := slices.Index(roles, weightRole); j >= 0 {
		p.Weights = t.Columns[j].Name
		if targets.Weights, err = readWeights(t, &t.Columns[j], p, warn); err != nil {
			return nil, nil, err
		}
	}
	if targets.Groups, targets.Times, err = GroupsAndTimes(t, options.SplitBy, options.Time, warn); err != nil {
		return nil, nil, err
	}
	weights := targets.Weights
	if p.Steps { // A model reads the rows that have no target too.
		t, weights = whole, nil
	}
	if t.Indexed != nil {
		p.Indexed = (&prep.Preparation{Indexed: t.Indexed}).Clone().Indexed
		p.Indexed.Used = options.Used
	} else if p.Columns, err = learnColumns(t, p.Decimal, roles, weights, warn); err != nil {
		return nil, nil, err
	}
	if p.Width() == 0 {
		return nil, nil, noInputs(t, p)
	}
	return p, targets, p.Check()
}

func learnTargets(t *table.Table, p *prep.Preparation, roles []role, options Options, warn table.Warner) (*Targets, error) {
	target, err := learnTarget(t, p, roles[t.Target] == categoryRole, warn)
	if err != nil {
		return nil, err
	}
	if err := learnMoreTargets(t, p, options.MoreTargets, warn); err != nil {
		return nil, err
	}
	targets, err := takeTarget(t, target, p, warn)
	if err == nil {
		err = targets.addMore(p, warn)
	}
	if err != nil {
		return nil, err
	}
	if targets.Kept != nil {
		target = target.Subset(targets.Kept)
	}
	if t = targets.Table; !p.Labels && p.MoreTargets == nil {
		p.Spellings = t.Spellings(target, targets.Y)
	} else if p.Labels && roles[t.Target] != categoryRole {
		warnOfDoubtfulText(t.Tally(target), "classes", warn)
	}
	return targets, nil
}

// TargetsLike finds the target and any weights by the names that they had in training.
func TargetsLike(t *table.Table, p *prep.Preparation, warn table.Warner) (_ *Targets, err error) {
	target, columns := t.Target, table.NewDirectory(t.Names())
	if p.Target != "" && t.Indexed == nil && p.Indexed == nil {
		if target, err = columns.Find(p.Target); err != nil {
			return nil, fmt.Errorf("cannot find the target: %w", err)
		}
	}
	if target < 0 {
		return nil, t.NoTarget()
	}
	targets, err := takeTarget(t, targetAsTrained(t, &t.Columns[target], p, warn), p, warn)
	if err == nil {
		err = targets.addMore(p, warn)
	}
	if err != nil || p.Weights == "" {
		return targets, err
	}
	if matches := columns.Matches(p.Weights); len(matches) == 1 {
		targets.Weights, err = readWeights(targets.Table, &targets.Table.Columns[matches[0]], p, warn)
	} else {
		warn("no column is named %s, so the rows have equal weights", cell.Quote(p.Weights))
	}
	return targets, err
}

func noInputs(t *table.Table, p *prep.Preparation) error {
	switch {
	case p.Indexed != nil:
		return errors.New("the file has no input columns: no row has an index:value pair")
	case len(p.Columns) > 0:
		return fmt.Errorf("no input columns are left:\n%s", strings.TrimSpace(p.Summary()))
	case t.Format == "CSV":
		return fmt.Errorf("the file has only one column, %s, so there are no input columns: separate the columns with commas, semicolons or tabs", cell.Quote(p.Target))
	}
	return errors.New("the table has no input columns besides its target")
}
