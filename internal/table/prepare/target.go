package prepare

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
)

// takeTarget leaves out the rows that have no target.
func takeTarget(t *table.Table, column int, asLabels bool, warn table.Warner) (*Targets, error) {
	target := &t.Columns[column]
	data := &Targets{Table: t, Name: target.Name}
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
	}
	warn("left out %s with no target, the first on %s", phrase.Count(missing.Count, "row"), t.Place(missing.Row))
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
func readWeights(t *table.Table, s *table.Series) ([]float64, error) {
	weights, err := t.Quantities(s)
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
