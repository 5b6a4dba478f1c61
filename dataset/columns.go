package dataset

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/slice"
)

// Select returns the inputs with the given names, in that order, as a *Sparse if X is
// sparse and a *mat.Dense otherwise. If those are all of d's columns as they stand, it
// returns X itself.
func (d *Data) Select(names []string) (mat.Matrix, error) {
	if err := d.checkShape(); err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, errNoInputs
	}
	if slices.Equal(names, d.Columns) {
		return d.X, nil
	}
	if steps, ok := d.X.(timeSteps); ok {
		whole, err := (&Data{X: steps.Whole(), Y: make([]float64, steps.Steps()), Columns: d.Columns}).Select(names)
		return steps.WithInputs(whole), err
	}
	places := make(map[string]int, len(d.Columns))
	for j, name := range d.Columns {
		places[name] = j
	}
	destinations := slices.Repeat([]int{-1}, len(d.Columns))
	for to, name := range names {
		from, found := places[name]
		if !found {
			return nil, fmt.Errorf("the data has no column named %s", cell.Quote(name))
		}
		if destinations[from] >= 0 {
			return nil, fmt.Errorf("the column %s is selected twice", cell.Quote(name))
		}
		destinations[from] = to
	}
	rows, _ := d.X.Dims()
	selected, row := emptySparse(len(names), rows, 0), rowReader(d.X)
	for i := range rows {
		indices, values := row(i)
		for k, from := range indices {
			if to := destinations[from]; to >= 0 {
				selected.csr.Add(to, values[k])
			}
		}
		selected.csr.EndRow() // No index was added twice.
	}
	if isSparse(d.X) {
		return selected, nil
	}
	return denseRows(selected, slice.Sequence(rows)), nil
}
