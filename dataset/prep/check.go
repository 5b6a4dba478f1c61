package prep

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// Check reports the first fault of a Preparation that was read from a file or filled in by hand.
func (p *Preparation) Check() error {
	switch {
	case p == nil:
		return errors.New("the preparation is nil")
	case p.Indexed != nil && len(p.Columns) > 0:
		return errors.New("the preparation has both named and indexed columns")
	case p.Decimal != "" && p.Decimal != "." && p.Decimal != ",":
		return fmt.Errorf("the preparation has the unknown decimal mark %s", cell.Quote(p.Decimal))
	case p.Version < 0 || p.Version > 1:
		return fmt.Errorf("the preparation is of version %d, but only 0 and 1 are known", p.Version)
	case p.Indexed != nil:
		if err := p.Indexed.check(); err != nil {
			return err
		}
	}
	names := make(map[string]bool, len(p.Columns))
	for _, c := range p.Columns {
		if err := c.check(); err != nil {
			return fmt.Errorf("the preparation's column %s %w", cell.Quote(c.Name), err)
		}
		if names[c.Name] {
			return fmt.Errorf("the preparation has two columns named %s", cell.Quote(c.Name))
		}
		names[c.Name] = true
	}
	if width := p.Width(); width < 1 || width > limit.Width+1 {
		return fmt.Errorf("the preparation gives %d values for each row, but must give from 1 to %d", width, limit.Width+1)
	}
	return nil
}

func (x *Indexed) check() error {
	if x.First != 0 && x.First != 1 {
		return fmt.Errorf("the preparation's indices start at %d, and not at 0 or 1", x.First)
	}
	for k, j := range x.Used {
		if j < 0 || j >= x.Count || k > 0 && j <= x.Used[k-1] || x.Shape != nil {
			return fmt.Errorf("the preparation's used columns must ascend, and lie in a flat row of %d", x.Count)
		}
	}
	if x.Count > limit.Index+1 {
		return fmt.Errorf("the preparation has %d columns, above the limit of %d", x.Count, limit.Index+1)
	}
	size := 1.0 // A float cannot wrap around.
	for _, length := range x.Shape {
		size *= float64(max(length, 0))
	}
	if len(x.Shape) > 0 && size != float64(x.Count) {
		return fmt.Errorf("the preparation has %d columns, which do not fill the shape %v", x.Count, x.Shape)
	}
	return nil
}

func (c *Column) check() error {
	switch {
	case !slices.Contains([]Kind{Number, Category, Date, Omitted}, c.Kind):
		return fmt.Errorf("has the unknown kind %s", cell.Quote(string(c.Kind)))
	case !isFinite(c.Fill):
		return fmt.Errorf("is filled with %v", c.Fill)
	case c.Kind == Category && len(c.Categories) == 0:
		return errors.New("has no categories")
	case c.Kind != Category && len(c.Categories)+len(c.Others) > 0:
		return fmt.Errorf("has categories, but is of the kind %q", c.Kind)
	case c.Kind != Date && (len(c.Periods) > 0 || c.DateOrder != ""):
		return fmt.Errorf("has a date's periods or order, but is of the kind %q", c.Kind)
	case slices.ContainsFunc(c.Periods, func(p float64) bool { return !isFinite(p) || p <= 0 }):
		return errors.New("has a period that is not a positive number")
	case c.DateOrder != "" && c.DateOrder != cell.DayFirst && c.DateOrder != cell.MonthFirst:
		return fmt.Errorf("has the unknown date order %s", cell.Quote(c.DateOrder))
	case c.FirstYear < 0 || c.FirstYear > 9999:
		return fmt.Errorf("has a century that starts in the year %d", c.FirstYear)
	}
	all := slices.Concat(c.Categories, c.Others)
	if slices.Sort(all); len(slices.Compact(all)) < len(c.Categories)+len(c.Others) {
		return errors.New("lists a category twice")
	}
	return nil
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
