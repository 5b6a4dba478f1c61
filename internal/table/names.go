package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/cases"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
)

// CanonicalName also joins the lines of a name that was wrapped in its cell.
func CanonicalName(name string) string {
	return strings.Join(strings.Fields(csvtext.Canonical(name)), " ")
}

// A Directory finds columns by name.
type Directory struct {
	names  []string
	exact  map[string]int
	folded map[string][]int // Made on first use.
	fold   cases.Caser      // Unlike strings.EqualFold, it knows that ß is SS.
}

// NewDirectory keeps the slice.
func NewDirectory(names []string) *Directory {
	d := &Directory{names: names, exact: make(map[string]int, len(names)), fold: cases.Fold()}
	for j, name := range names {
		d.exact[name] = j
	}
	return d
}

// Matches returns the column with this name or, failing that, those that have it in
// another letter case, or as the same number or date.
func (d *Directory) Matches(name string) []int {
	name = CanonicalName(name)
	if j, ok := d.exact[name]; ok {
		return []int{j}
	}
	if d.folded == nil {
		d.folded = make(map[string][]int, len(d.names))
		for j, other := range d.names {
			key := d.key(other)
			d.folded[key] = append(d.folded[key], j)
		}
	}
	return d.folded[d.key(name)]
}

// Find returns the only match.
func (d *Directory) Find(name string) (int, error) {
	switch matches := d.Matches(name); len(matches) {
	case 0:
		return 0, fmt.Errorf("no column is named %s; the columns are %s", cell.Quote(name), phrase.List(d.names))
	case 1:
		return matches[0], nil
	default:
		return 0, fmt.Errorf("%s could be any of %s", cell.Quote(name), phrase.List(slice.Gather(d.names, matches, 1)))
	}
}

// ChooseTarget makes the named column the target. With no name, the target stays as it is.
func (t *Table) ChooseTarget(name string) (err error) {
	switch {
	case name == "":
	case t.Indexed != nil:
		return fmt.Errorf("the target %s cannot be chosen: this %s file has no column names", cell.Quote(name), t.Format)
	default:
		if t.Target, err = NewDirectory(t.Names()).Find(name); err != nil {
			return fmt.Errorf("cannot find the target: %w", err)
		}
	}
	return nil
}

// NoTarget is the error for a table that has none.
func (t *Table) NoTarget() error {
	if t.Format == "IDX" || t.Format == "NPY" {
		return errors.New("the file has no target, and none lies beside it under the usual name (images → labels, X → y): name the target's file")
	}
	return errors.New("the table has no target")
}

// checkNames refuses a name that two columns have.
func checkNames(names []string) error {
	if first, second, found := findRepeat(names); found {
		return fmt.Errorf("columns %d and %d are both named %s", first+1, second+1, cell.Quote(names[first]))
	}
	return nil
}

// Exact returns the column that has this very name.
func (d *Directory) Exact(name string) (j int, ok bool) {
	j, ok = d.exact[name]
	return j, ok
}

// key is the same for 400 and 400.0, as formats differ in how they write such a name.
func (d *Directory) key(name string) string {
	if value, ok := cell.Number(name); ok {
		return cell.Format(cell.Shortest(value))
	}
	if w := newWord(name); w.Kind == Date {
		return w.canonical()
	}
	return d.fold.String(name)
}

// findRepeat passes over the columns that have no name.
func findRepeat(names []string) (first, second int, found bool) {
	named := slices.DeleteFunc(slice.Sequence(len(names)), func(j int) bool { return names[j] == "" })
	if first, second, found = slice.FindRepeat(slice.Gather(names, named, 1)); !found {
		return 0, 0, false
	}
	return named[first], named[second], true
}
