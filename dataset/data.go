package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/blocks"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
)

// Data is a set of rows, each with its inputs and its target.
// Exactly one of Y and Labels holds the targets.
type Data struct {
	// X is rows × inputs: a *mat.Dense, a *Sparse, or any other gonum matrix. Several
	// goroutines may read it at once.
	X mat.Matrix
	// Y holds numeric targets, row after row: one per row, or several per row
	// for a model with several outputs.
	Y []float64
	// Labels holds one class label per row, in place of Y.
	Labels []string
	// RowWeights holds one weight per row. Nil means equal weights.
	RowWeights []float64
	// RowGroups, unless it is nil, names each row's group, such as its patient. Every split
	// and every validation then holds out whole groups.
	RowGroups []string
	// Times, unless it is nil, holds each row's time, in any unit. Every split and every validation
	// then holds out only rows that are later than those it trains on. It rules out RowGroups.
	Times []float64
	// Columns names the inputs. It may be nil.
	Columns []string
	// Target names the column that the targets came from, or is "".
	Target string
	// Shape is the shape of one row of X, the last axis varying fastest, such as an
	// image's height and width. It is nil if rows are flat.
	Shape []int
	// Preparation says how X was made from a [Table]. It is nil if X was not.
	Preparation *prep.Preparation
	// Ranks, if it is not nil, says that these are one rank's rows of data that is spread over
	// a group. A fit, a score, Classes, Categorical and Scaler are then of all rows, and all ranks
	// must call them together. On a rank with no rows, X is nil.
	Ranks cluster.Group
}

// Check reports the first reason why d cannot be trained on: a missing part,
// lengths that disagree, a value that is NaN or infinite, weights that are
// negative or all zero, or a repeated column name.
func (d *Data) Check() error {
	if err := d.checkShape(); err != nil {
		return err
	}
	if err := checkFinite(d.X, d.Columns); err != nil {
		return err
	}
	rows, _ := d.X.Dims()
	if k := slices.IndexFunc(d.Y, notFinite); k >= 0 {
		outputs := len(d.Y) / rows
		return fmt.Errorf("the target Y is %v at row %d, column %d, counting from 0", d.Y[k], k/outputs, k%outputs)
	}
	if err := checkWeights(d.RowWeights, rows); err != nil && (d.Ranks == nil || !errors.Is(err, errNoWeight)) {
		return err
	}
	if i := slices.IndexFunc(d.Times, notFinite); i >= 0 {
		return fmt.Errorf("the time of row %d, counting from 0, is %v", i, d.Times[i])
	}
	if first, second, found := slice.FindRepeat(d.Columns); found {
		return fmt.Errorf("columns %d and %d, counting from 0, are both named %s", first, second, cell.Quote(d.Columns[first]))
	}
	return nil
}

// checkShape is the part of Check that makes indexing safe. It reads no values.
func (d *Data) checkShape() error {
	if d == nil {
		return errors.New("the data is nil")
	}
	rows, columns := dims(d.X)
	switch {
	case rows == 0 || columns == 0:
		return errNoInputs
	case len(d.Y) > 0 && len(d.Labels) > 0:
		return errors.New("the data has both Y and Labels: set only one")
	case len(d.Y) == 0 && len(d.Labels) == 0:
		return errors.New("the data has no targets: set Y or Labels")
	case len(d.Y)%rows != 0:
		return fmt.Errorf("the data has %s but Y has %s: every row needs the same number", phrase.Count(rows, "row"), phrase.Count(len(d.Y), "value"))
	case len(d.Labels) > 0 && len(d.Labels) != rows:
		return fmt.Errorf("the data has %s but %s", phrase.Count(rows, "row"), phrase.Count(len(d.Labels), "label"))
	case d.RowGroups != nil && d.Times != nil:
		return blocks.ErrBoth
	case d.RowGroups != nil && len(d.RowGroups) != rows:
		return fmt.Errorf("the data has %s but RowGroups has %d", phrase.Count(rows, "row"), len(d.RowGroups))
	case d.Times != nil && len(d.Times) != rows:
		return fmt.Errorf("the data has %s but %s", phrase.Count(rows, "row"), phrase.Count(len(d.Times), "time"))
	case d.Columns != nil && len(d.Columns) != columns:
		return fmt.Errorf("the data has %s but %s", phrase.Count(columns, "column"), phrase.Count(len(d.Columns), "column name"))
	case d.Shape != nil && slice.Product(d.Shape) != columns:
		return fmt.Errorf("the data has %s, which do not fill the shape %v", phrase.Count(columns, "column"), d.Shape)
	case d.Preparation != nil && d.Preparation.Width() != columns:
		return fmt.Errorf("the data has %s but its preparation gives %d: set Preparation to nil after changing X", phrase.Count(columns, "column"), d.Preparation.Width())
	}
	return checkWeightCount(d.RowWeights, rows)
}

// Subset returns a copy of the given rows, in the given order. A row may be
// listed more than once. The new X is a *Sparse if d.X is sparse, a view if
// d.X is a *Bytes, and a *mat.Dense otherwise. The Preparation is shared.
func (d *Data) Subset(rows []int) (*Data, error) {
	if err := d.checkShape(); err != nil {
		return nil, err
	}
	total, _ := d.X.Dims()
	if err := checkRows(rows, total); err != nil {
		return nil, err
	}
	return &Data{
		X:           copyRows(d.X, rows),
		Y:           slice.Gather(d.Y, rows, len(d.Y)/total),
		Labels:      slice.Gather(d.Labels, rows, 1),
		RowWeights:  slice.Gather(d.RowWeights, rows, 1),
		RowGroups:   slice.Gather(d.RowGroups, rows, 1),
		Times:       slice.Gather(d.Times, rows, 1),
		Columns:     slices.Clone(d.Columns),
		Target:      d.Target,
		Shape:       slices.Clone(d.Shape),
		Preparation: d.Preparation,
		Ranks:       d.Ranks,
	}, nil
}

func checkRows(rows []int, total int) error {
	if len(rows) == 0 {
		return errors.New("a subset needs at least one row")
	}
	for _, i := range rows {
		if i < 0 || i >= total {
			return fmt.Errorf("there is no row %d: the data has rows 0 to %d", i, total-1)
		}
	}
	return nil
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// checkFinite reports the first NaN or infinity in x. The names may be nil.
func checkFinite(x mat.Matrix, names []string) error {
	if steps, ok := x.(timeSteps); ok {
		x = steps.Whole()
	}
	if b, ok := x.(*Bytes); ok && b.isFinite() {
		return nil
	}
	rows, _ := x.Dims()
	row := rowReader(x)
	for i := range rows {
		indices, values := row(i)
		if !notFinite(kernel.Dot(values, values)) { // the quick way, which overflow alone can fail
			continue
		}
		k := slices.IndexFunc(values, notFinite)
		if k < 0 {
			continue
		}
		column := strconv.Itoa(indices[k])
		if names != nil {
			column += " (" + cell.Quote(names[indices[k]]) + ")"
		}
		return fmt.Errorf("the input X is %v at row %d, column %s, counting from 0", values[k], i, column)
	}
	return nil
}

func checkWeightCount(weights []float64, rows int) error {
	if weights != nil && len(weights) != rows {
		return fmt.Errorf("the data has %s but %s", phrase.Count(rows, "row"), phrase.Count(len(weights), "weight"))
	}
	return nil
}

var errNoWeight = errors.New("every weight is zero")

func checkWeights(weights []float64, rows int) error {
	if err := checkWeightCount(weights, rows); err != nil {
		return err
	}
	for i, w := range weights {
		if w < 0 || notFinite(w) {
			return fmt.Errorf("the weight of row %d, counting from 0, is %v: weights must be finite and not negative", i, w)
		}
	}
	if len(weights) > 0 && slices.Max(weights) == 0 {
		return errNoWeight
	}
	return nil
}
