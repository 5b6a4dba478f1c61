package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
)

// A Layout is what the files of one table must have in common. Its fields are sent between ranks.
type Layout struct {
	Path, Format, Unit string // Of the first file.
	Columns            []columnLayout
	Target             int
	Indexed            *prep.Indexed
	Given              Given
	Storage            string // The type of the matrix.
}

// A columnLayout has the files that show how a column is written.
type columnLayout struct {
	Name                    string
	DateOrder, DateFile     string
	MarkProven, MarkGuessed [2]string
}

// Layout takes the type of the matrix that holds any indexed inputs.
func (t *Table) Layout(storage string) *Layout {
	l := &Layout{Path: t.Path, Format: t.Format, Unit: t.Unit, Target: t.Target, Storage: storage, Given: t.Given}
	if t.Indexed != nil {
		l.Indexed = new(*t.Indexed)
	}
	for _, s := range t.Columns {
		c := columnLayout{Name: s.Name, DateOrder: s.DateOrder, DateFile: t.Path}
		if s.markProven {
			c.MarkProven[s.mark] = t.Path
		} else if s.guess != nil {
			c.MarkGuessed[s.mark] = t.Path
		}
		l.Columns = append(l.Columns, c)
	}
	return l
}

// Agree returns the layout that takes in the files of all ranks.
func Agree(team *ranks.Team, layouts []*Layout) (*Layout, error) {
	own, err := mergeLayouts(layouts)
	if err != nil {
		return nil, err
	}
	common, err := mergeLayouts(ranks.Gather(team, own))
	if common == nil && err == nil {
		return nil, errors.New("none of the files has any rows")
	}
	return common, err
}

// mergeLayouts passes over those that are nil, and keeps the order of columns of the first path.
func mergeLayouts(layouts []*Layout) (*Layout, error) {
	if layouts = slices.DeleteFunc(layouts, func(l *Layout) bool { return l == nil }); len(layouts) == 0 {
		return nil, nil
	}
	slices.SortStableFunc(layouts, func(a, b *Layout) int { return cmp.Compare(a.Path, b.Path) })
	for _, other := range layouts[1:] {
		if err := layouts[0].merge(other); err != nil {
			return nil, err
		}
	}
	return layouts[0], nil
}

func (l *Layout) merge(other *Layout) error {
	switch a, b := l.Indexed, other.Indexed; {
	case l.Storage != other.Storage:
		return fmt.Errorf("%s (%s) and %s (%s) hold their inputs in different ways, so they cannot make one table", l.Path, l.Format, other.Path, other.Format)
	case (l.Target < 0) != (other.Target < 0):
		return fmt.Errorf("only one of %s and %s has a target", l.Path, other.Path)
	case a == nil:
	case l.Format == "LIBSVM":
		first := min(a.First, b.First)
		a.First, a.Count = first, max(a.First+a.Count, b.First+b.Count)-first
	case a.Count != b.Count || !SameShape(a.Shape, b.Shape):
		return fmt.Errorf("the rows of %s have the shape %v, but those of %s have %v", other.Path, ShapeOf(b), l.Path, ShapeOf(a))
	}
	places := l.places()
	for _, c := range other.Columns {
		j, known := places[c.Name]
		if !known {
			return fmt.Errorf("%s has the column %s, which %s lacks", other.Path, cell.Quote(c.Name), l.Path)
		}
		delete(places, c.Name)
		if err := l.Columns[j].merge(c); err != nil {
			return err
		}
	}
	for _, c := range l.Columns {
		if _, lacking := places[c.Name]; lacking {
			return fmt.Errorf("%s lacks the column %s, which %s has", other.Path, cell.Quote(c.Name), l.Path)
		}
	}
	if l.Target >= 0 && l.Columns[l.Target].Name != other.Columns[other.Target].Name {
		return fmt.Errorf("%s and %s end in different columns: name the target", l.Path, other.Path)
	}
	return nil
}

func (l *Layout) places() map[string]int {
	places := make(map[string]int, len(l.Columns))
	for j, c := range l.Columns {
		places[c.Name] = j
	}
	return places
}

func (c *columnLayout) merge(other columnLayout) error {
	switch {
	case c.DateOrder == "":
		c.DateOrder, c.DateFile = other.DateOrder, other.DateFile
	case other.DateOrder != "" && other.DateOrder != c.DateOrder:
		return fmt.Errorf("column %s has dates in the order %s in %s, but %s in %s: write them alike", cell.Quote(c.Name), c.DateOrder, c.DateFile, other.DateOrder, other.DateFile)
	}
	for mark := range markNames {
		c.MarkProven[mark], c.MarkGuessed[mark] = cmp.Or(c.MarkProven[mark], other.MarkProven[mark]), cmp.Or(c.MarkGuessed[mark], other.MarkGuessed[mark])
	}
	for mark, guessed := range c.MarkGuessed {
		if proven := c.MarkProven[1-mark]; guessed != "" && proven != "" {
			return fmt.Errorf("column %s has a decimal %s in %s, and could have either mark in %s: %s", cell.Quote(c.Name), markNames[1-mark], proven, guessed, phrase.SetDecimal)
		}
	}
	return nil
}

// SameShape reports whether rows of one size are laid out alike. A flat row fits any shape.
func SameShape(a, b []int) bool {
	squeeze := func(shape []int) []int {
		return slices.DeleteFunc(slices.Clone(shape), func(length int) bool { return length == 1 })
	}
	return a == nil || b == nil || slices.Equal(squeeze(a), squeeze(b))
}

// ShapeOf returns the shape of a row, which has one axis if it is flat.
func ShapeOf(x *prep.Indexed) []int {
	if x.Shape == nil {
		return []int{x.Count}
	}
	return x.Shape
}
