package prepare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/blocks"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/table"
)

// GroupsAndTimes reads each row's group or its time from the column of that name. Either name may be "".
func GroupsAndTimes(t *table.Table, splitBy, time string, warn table.Warner) (groups []string, times []float64, err error) {
	switch {
	case splitBy == "" && time == "":
		return nil, nil, nil
	case splitBy != "" && time != "":
		return nil, nil, blocks.ErrBoth
	case t.Indexed != nil:
		return nil, nil, fmt.Errorf("the rows cannot be split by %s: these inputs have no names", cell.Quote(splitBy+time))
	}
	j, err := table.NewDirectory(t.Names()).Find(splitBy + time)
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("cannot find a column to split the rows by: %w", err)
	case j == t.Target:
		return nil, nil, fmt.Errorf("the column %s is the target, so the rows cannot be split by it", cell.Quote(t.Columns[j].Name))
	case splitBy != "":
		return readGroups(t, &t.Columns[j], warn), nil, nil
	}
	times, err = readTimes(t, &t.Columns[j])
	return nil, times, err
}

func readGroups(t *table.Table, s *table.Series, warn table.Warner) []string {
	s = s.WithMark("", table.Silent).Canonical()
	if missing := t.Census(s)[table.Missing]; missing > 0 {
		warn("column %s has %s, whose rows were kept together as one group", cell.Quote(s.Name), phrase.Count(missing, "missing value"))
	}
	return s.Labels()
}

func readTimes(t *table.Table, s *table.Series) ([]float64, error) {
	kind := table.Number
	if counts := t.Census(s); counts[table.Date] > counts[table.Number] {
		s, kind = s.WithCentury(cmp.Or(t.Given.FirstYear, t.Century(s))), table.Date
	} else {
		s = s.WithUnit(t.CommonUnit(s)).WithMark("", table.Silent)
	}
	times, err := t.QuantitiesInto(make([]float64, t.Rows()), s, kind)
	if err != nil {
		return nil, fmt.Errorf("the rows' times must be dates or numbers: %w", err)
	}
	if i := slices.IndexFunc(times, math.IsNaN); i >= 0 {
		return nil, t.CellError(i, s.Name, s.Text(i), "cannot be a time: each row needs a date or a number")
	}
	return times, nil
}
