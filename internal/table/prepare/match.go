package prepare

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
)

// match returns the table's column for each of p's, or nil for one that is not read.
func match(t *table.Table, p *prep.Preparation) ([]*table.Series, error) {
	columns, sources := table.NewDirectory(t.Names()), make([]*table.Series, len(p.Columns))
	// A column that has the very name of one training column cannot stand for another.
	owners := map[int]string{}
	if j, ok := columns.Exact(p.Target); ok {
		owners[j] = p.Target
	}
	for _, c := range p.Columns {
		if j, ok := columns.Exact(c.Name); ok {
			owners[j] = c.Name
		}
	}
	var absent []string
	for k, c := range p.Columns {
		if c.Kind == prep.Omitted || c.Unused {
			continue
		}
		matches := columns.Matches(c.Name)
		if len(matches) > 1 {
			_, err := columns.Find(c.Name)
			return nil, fmt.Errorf("the training data's column %w", err)
		}
		if len(matches) == 0 || owners[matches[0]] != "" && owners[matches[0]] != c.Name {
			absent = append(absent, c.Name)
			continue
		}
		owners[matches[0]], sources[k] = c.Name, &t.Columns[matches[0]]
	}
	if len(absent) > 0 {
		return nil, fmt.Errorf("the model needs %s that the file lacks: %s; its columns are %s", phrase.Count(len(absent), "column"), phrase.List(absent), phrase.List(t.Names()))
	}
	return sources, nil
}

// ByIndex takes named columns for indexed ones: by their names if those are the
// indices, and otherwise in order if there are just enough besides the target.
func ByIndex(t *table.Table, p *prep.Preparation, warn table.Warner) (mat.Matrix, error) {
	want := p.Indexed
	columns := table.NewDirectory(t.Names())
	var chosen []int
	for j := range min(want.Count, len(t.Columns)) {
		if place, ok := columns.Exact(strconv.Itoa(want.First + j)); ok {
			chosen = append(chosen, place)
		}
	}
	if len(chosen) < want.Count {
		if chosen = slice.Sequence(len(t.Columns)); len(chosen) > want.Count && t.Target >= 0 {
			chosen = slices.Delete(chosen, t.Target, t.Target+1)
		}
		if len(chosen) != want.Count {
			return nil, fmt.Errorf("the table has %s, but the training data has %d with no names, besides its target", phrase.Count(len(t.Columns), "column"), want.Count)
		}
		warn("the training data's columns have no names, so %s to %s were taken in order", cell.Quote(t.Columns[chosen[0]].Name), cell.Quote(t.Columns[chosen[len(chosen)-1]].Name))
	}
	x := mat.NewDense(t.Rows(), want.Count, nil)
	for j, place := range chosen {
		s := &t.Columns[place]
		values, err := t.Quantities(s.WithMark("", warn).WithBooleans())
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(values, math.IsNaN); i >= 0 {
			return nil, t.CellError(i, s.Name, "", "cannot be filled in, as the training data's columns have no names")
		}
		x.SetCol(j, values)
	}
	return x, nil
}
