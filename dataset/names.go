package dataset

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/cases"

	"github.com/proxscore/proxscore/internal/format/csvtext"
)

// canonicalName also joins the lines of a name that was wrapped in its cell.
func canonicalName(name string) string {
	return strings.Join(strings.Fields(csvtext.Canonical(name)), " ")
}

// A directory finds columns by name.
type directory struct {
	names  []string
	exact  map[string]int
	folded map[string][]int // Made on first use.
	fold   cases.Caser      // Unlike strings.EqualFold, it knows that ß is SS.
}

func newDirectory(names []string) *directory {
	d := &directory{names: names, exact: make(map[string]int, len(names)), fold: cases.Fold()}
	for j, name := range names {
		d.exact[name] = j
	}
	return d
}

// matches returns the column with this name or, failing that, those that have it in
// another letter case.
func (d *directory) matches(name string) []int {
	name = canonicalName(name)
	if j, ok := d.exact[name]; ok {
		return []int{j}
	}
	if d.folded == nil {
		d.folded = make(map[string][]int, len(d.names))
		for j, other := range d.names {
			key := d.fold.String(other)
			d.folded[key] = append(d.folded[key], j)
		}
	}
	return d.folded[d.fold.String(name)]
}

// find returns the only match.
func (d *directory) find(name string) (int, error) {
	switch matches := d.matches(name); len(matches) {
	case 0:
		return 0, fmt.Errorf("no column is named %s; the columns are %s", quote(name), quoteList(d.names))
	case 1:
		return matches[0], nil
	default:
		return 0, fmt.Errorf("%s could be any of %s", quote(name), quoteList(gather(d.names, matches, 1)))
	}
}

// chooseTarget makes the named column the target. With no name, the target stays as it is.
func (t *Table) chooseTarget(name string) (err error) {
	switch {
	case name == "":
	case t.indexed != nil:
		return fmt.Errorf("the target %s cannot be chosen: this %s file has no column names", quote(name), t.format)
	default:
		if t.target, err = newDirectory(t.Names()).find(name); err != nil {
			return fmt.Errorf("cannot find the target: %w", err)
		}
	}
	return nil
}

func (t *Table) noTarget() error {
	if t.format == "IDX" || t.format == "NPY" {
		return errors.New("the file has no target, and none lies beside it under the usual name (images → labels, X → y): name the target's file")
	}
	return errors.New("the table has no target")
}

// checkNames refuses a name that two columns have.
func checkNames(names []string) error {
	if first, second, found := findRepeat(names); found {
		return fmt.Errorf("columns %d and %d are both named %s", first+1, second+1, quote(names[first]))
	}
	return nil
}
