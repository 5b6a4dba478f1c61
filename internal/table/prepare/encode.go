package prepare

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/bulk"
	"github.com/proxscore/proxscore/internal/category"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/csr"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/table"
)

// A columnEncoder gives the prepared values of one column, row by row.
type columnEncoder struct {
	*prep.Column
	first int          // Its first column in X.
	slots []table.Slot // Nil if the column is not read, and so is missing in every row.
	// words has the value of each word or, for categories, its position.
	words  []float64
	index  *category.Index
	source *table.Series
}

func newColumnEncoder(t *table.Table, c *prep.Column, s *table.Series, first int) (e columnEncoder, err error) {
	e = columnEncoder{Column: c, first: first, words: []float64{math.NaN()}}
	words := []table.Word{{Kind: table.Missing}}
	if s != nil {
		e.source, e.slots, words = s, s.Slots, s.Words
	}
	switch {
	case c.Kind == prep.Category:
		e.index, e.words = category.NewIndex(c.Categories, c.Others), make([]float64, len(words))
		for k, w := range words {
			e.words[k] = float64(e.index.Text(w.Text))
		}
	case s != nil && c.Kind == prep.Date:
		e.words, err = t.WordValues(s, table.Date, c.DateOrder)
	case s != nil:
		e.words, err = t.WordValues(s, table.Number, "")
	}
	return e, err
}

// position returns the place of the category in row i, or a negative mark of package category.
func (e *columnEncoder) position(at table.Slot, i int) int {
	switch {
	case !at.IsNumber():
		return int(e.words[at.Word()])
	case e.source.IsPadded(i):
		return e.index.Text(e.source.Text(i))
	}
	return e.index.Number(at.Number())
}

// appendRow adds the column's entries in row i to x.
func (e *columnEncoder) appendRow(x *csr.Matrix, i int) {
	at := table.Empty
	if e.slots != nil {
		at = e.slots[i]
	}
	if e.index != nil {
		if position := e.position(at, i); position >= 0 {
			x.Add(e.first+position, 1)
		}
		return
	}
	value := at.Value(e.words)
	if math.IsNaN(value) {
		value = e.Fill
	}
	x.Add(e.first, value)
	for k, period := range e.Periods {
		sin, cos := cell.Phase(value, period)
		x.Add(e.first+1+2*k, sin)
		x.Add(e.first+2+2*k, cos)
	}
}

// Encode returns the prepared rows. They are sparse if categories make them mostly zeros,
// which depends on p alone, so that training and test rows are stored alike.
func Encode(t *table.Table, p *prep.Preparation, warn table.Warner) (dense *mat.Dense, sparse *csr.Matrix, err error) {
	sources, err := match(t, p)
	if err != nil {
		return nil, nil, err
	}
	encoders := make([]columnEncoder, 0, len(p.Columns))
	var read []*table.Series
	width, entries := 0, 0
	for k := range p.Columns {
		c := &p.Columns[k]
		if c.Kind == prep.Omitted {
			continue
		}
		if sources[k] != nil {
			sources[k] = asTrained(t, sources[k], p, c, warn)
		}
		e, err := newColumnEncoder(t, c, sources[k], width)
		if err != nil {
			return nil, nil, err
		}
		encoders, read = append(encoders, e), append(read, sources[k])
		width, entries = width+c.Width(), entries+1+2*len(c.Periods)
	}
	isSparse := width > 64 && width > 8*entries
	stored, words := width, width // Values in a row, and the 8-byte words that they take.
	if isSparse {
		stored, words = entries, 2*entries
	}
	if t.Rows() > 2*(limit.Cells/stored) {
		return nil, nil, fmt.Errorf("the prepared table would have %d × %d values, above the limit of %d", t.Rows(), stored, 2*int64(limit.Cells))
	}
	if err := limit.CheckMemory("the prepared table", 8*float64(t.Rows())*float64(len(t.Columns)+words)); err != nil {
		return nil, nil, err
	}
	if isSparse {
		sparse = encodeSparse(encoders, t.Rows(), width, entries)
	} else {
		dense = encodeDense(encoders, t.Rows(), width)
	}
	unseen, missing := make([]table.Sighting, len(encoders)), make([]table.Sighting, len(encoders))
	parallel.For(len(encoders), func(_, k int) { unseen[k], missing[k] = encoders[k].gaps() })
	for k, s := range read {
		if s != nil {
			reportGaps(t, &encoders[k], s, unseen[k], missing[k], warn)
		}
	}
	return dense, sparse, nil
}

func encodeSparse(encoders []columnEncoder, rows, width, entries int) *csr.Matrix {
	x := csr.New(width, rows, rows*entries)
	for i := range rows {
		for k := range encoders {
			encoders[k].appendRow(x, i)
		}
		x.EndRow() // No index was added twice.
	}
	return x
}

// encodeDense goes by blocks of rows, which stay in the cache while each column visits them.
func encodeDense(encoders []columnEncoder, rows, width int) *mat.Dense {
	const blockValues, taskValues = 1 << 14, 1 << 16
	block := min(max(blockValues/width, 32), 256)
	values, taskRows := bulk.Make[float64](rows*width), block*(1+taskValues/block/width)
	parallel.For((rows+taskRows-1)/taskRows, func(_, task int) {
		var entries csr.Matrix
		for start := task * taskRows; start < min((task+1)*taskRows, rows); start += block {
			for k := range encoders {
				encoders[k].put(values, width, start, min(start+block, rows), &entries)
			}
		}
	})
	return mat.NewDense(rows, width, values)
}

// put writes what appendRow gives in rows start up to end, the common cases without it.
func (e *columnEncoder) put(values []float64, width, start, end int, entries *csr.Matrix) {
	isPlain, isCategory := e.Kind == prep.Number && e.slots != nil, e.Kind == prep.Category && e.slots != nil
	slots, first := e.slots, e.first
	for i := start; i < end; i++ {
		switch {
		case isPlain && slots[i].IsNumber():
			values[i*width+first] = slots[i].Number()
		case isCategory:
			if position := e.position(slots[i], i); position >= 0 {
				values[i*width+first+position] = 1
			}
		default:
			entries.Indices, entries.Values = entries.Indices[:0], entries.Values[:0]
			e.appendRow(entries, i)
			for n, j := range entries.Indices {
				values[i*width+j] = entries.Values[n]
			}
		}
	}
}

// gaps finds the rows with a category that training never saw, or else with a missing quantity.
func (e *columnEncoder) gaps() (unseen, missing table.Sighting) {
	for i, at := range e.slots {
		if e.index == nil {
			if !at.IsNumber() && math.IsNaN(e.words[at.Word()]) {
				missing.Add(i, "")
			}
		} else if e.position(at, i) == category.Unseen {
			unseen.Add(i, "")
		}
	}
	return unseen, missing
}

func reportGaps(t *table.Table, e *columnEncoder, s *table.Series, unseen, missing table.Sighting, warn table.Warner) {
	if u := unseen; u.Count > 0 {
		warn("column %s has %s with a category that no training row had, such as %s on %s: encoded as all zeros", cell.Quote(s.Name), phrase.Count(u.Count, "row"), cell.Quote(s.Text(u.Row)), t.Place(u.Row))
	}
	// Where training rows had gaps too, the summary has told how they are filled.
	if m := missing; m.Count > 0 && e.Missing == 0 {
		warn("column %s has %s, the first on %s: filled with the training rows' mean", cell.Quote(s.Name), phrase.Count(m.Count, "missing value"), t.Place(m.Row))
	}
	if e.index != nil && e.Missing == 0 {
		if missing := s.Census()[table.Missing]; missing > 0 {
			warn("column %s has %s, which no training row had: encoded as all zeros", cell.Quote(s.Name), phrase.Count(missing, "missing value"))
		}
	}
}
