package prepare

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
)

// learnTarget records in p how the target is read, and returns it so.
func learnTarget(t *table.Table, p *prep.Preparation, isListed bool, warn table.Warner) (*table.Series, error) {
	target := &t.Columns[t.Target]
	p.Target, p.TargetMissingCodes = target.Name, slices.Clone(t.Given.MissingCodes)
	if !isListed {
		target, p.TargetUnit = findUnit(t, target, warn)
	}
	counts := t.Census(target)
	switch p.Labels = isListed || t.HasLabels(target); {
	case !p.Labels && counts[table.Date] > counts[table.Number]:
		return nil, fmt.Errorf("the target %s holds dates or times: choose another column, convert them to numbers, or %s", cell.Quote(target.Name), phrase.ListAsCategories)
	case !p.Labels:
		return target.WithMark("", warn), nil
	case counts[table.Text] > 0:
		target, p.TargetMissingCodes = asText(t, target, warn)
	}
	p.Spellings = t.LabelSpellings(target)
	return target.Canonical(), nil
}

// targetAsTrained reads a target as [learnTarget] did.
func targetAsTrained(t *table.Table, target *table.Series, p *prep.Preparation, warn table.Warner) *table.Series {
	if !p.Labels {
		return asNumbers(t, target.WithMark(p.Decimal, warn).WithMissing(p.TargetMissingCodes), p, p.TargetUnit, warn)
	}
	if len(p.TargetMissingCodes) > 0 {
		target = target.WithMissing(p.TargetMissingCodes)
		if counts := t.Census(target); counts[table.Text] > 0 || counts[table.Number]+counts[table.Date] == 0 {
			target = target.WithMarksAsText(isAnyMark)
		}
	}
	if p.Version == 0 {
		return target.WithoutPadding()
	}
	return target.Canonical()
}

// Categorical reports whether the target holds labels, and otherwise returns its numbers.
// An odd cell is for [Learn] to report.
func Categorical(t *table.Table) (hasLabels bool, numbers []float64) {
	target := &t.Columns[t.Target]
	target = target.WithUnit(t.CommonUnit(target))
	numbers, _ = t.Quantities(target)
	return t.HasLabels(target), numbers
}

// takeTarget leaves out the rows that have no target.
func takeTarget(t *table.Table, target *table.Series, p *prep.Preparation, warn table.Warner) (*Targets, error) {
	data, asLabels := &Targets{Table: t, Name: target.Name}, p.Labels
	var err error
	if asLabels {
		data.Labels, err = classLabels(t, target)
	} else {
		data.Y, err = t.Quantities(target)
	}
	if err != nil {
		return nil, err
	}
	var missing table.Sighting
	kept := slices.DeleteFunc(slice.Sequence(t.Rows()), func(i int) bool {
		isMissing := asLabels && data.Labels[i] == "" || !asLabels && math.IsNaN(data.Y[i])
		if isMissing {
			missing.Add(i, "")
		}
		return isMissing
	})
	switch none := t.Team.All(len(kept) == 0); {
	case none && target.Name == "":
		return nil, errors.New("no row has a target")
	case none:
		return nil, fmt.Errorf("no row has a value for the target %s", cell.Quote(target.Name))
	case missing.Count == 0:
		return data, nil
	case !p.Steps:
		warn("left out %s with no target, the first on %s", phrase.Count(missing.Count, "row"), t.Place(missing.Row))
	}
	data.Y, data.Labels = slice.Gather(data.Y, kept, 1), slice.Gather(data.Labels, kept, 1)
	data.Table, data.Kept = t.Subset(kept), kept
	return data, nil
}

func classLabels(t *table.Table, target *table.Series) ([]string, error) {
	labels, seen := target.Labels(), map[string]bool{"": true}
	for i, label := range labels {
		if seen[label] {
			continue
		}
		if problem := cell.Defect(label); problem != "" {
			return nil, t.CellError(i, target.Name, label, problem+": correct it, or empty the cell")
		}
		if seen[label] = true; len(seen)-1 > limit.Classes {
			break
		}
	}
	if len(ranks.Distinct(t.Team, slices.Collect(maps.Keys(seen))))-1 > limit.Classes {
		return nil, fmt.Errorf("the target %s has more than the limit of %d classes: is it the right column?", cell.Quote(target.Name), limit.Classes)
	}
	return labels, nil
}

// readWeights returns the rows' weights, from a column that must hold one for each.
func readWeights(t *table.Table, s *table.Series, p *prep.Preparation, warn table.Warner) ([]float64, error) {
	weights, err := t.Quantities(s.WithMark(p.Decimal, warn))
	if err != nil {
		return nil, err
	}
	for i, w := range weights {
		if w < 0 || math.IsNaN(w) {
			return nil, t.CellError(i, s.Name, s.Text(i), "cannot be a weight: each row needs a number that is not negative")
		}
	}
	if !t.Team.Any(slices.ContainsFunc(weights, func(w float64) bool { return w > 0 })) {
		return nil, fmt.Errorf("every weight in column %s is zero", cell.Quote(s.Name))
	}
	return weights, nil
}
