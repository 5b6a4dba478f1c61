package deploy

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// rowReader turns a raw row into the graph's inputs. It touches only the columns that
// the graph reads, so the others cost no time.
type rowReader struct {
	width   int   // of a raw row
	columns []int // that are read

	indexed *prep.Indexed
	// For named columns: an encoder of those that are read, the length of its result,
	// and where each input lies in that.
	encoder *prep.Encoder
	encoded int
	places  []int
	// needsText refuses a row of numbers, if that cannot hold some column's categories.
	needsText error
}

type rowBuffers struct {
	numbers, encoded, inputs []float64
	cells                    []string
}

func newRowReader(c *file.Contents) (r *rowReader, err error) {
	r = &rowReader{width: c.RawWidth(), indexed: c.Preparation.Indexed}
	var used prep.Preparation
	first := 0
	for _, source := range c.Sources() {
		if n := len(r.columns); n == 0 || r.columns[n-1] != source.Column {
			if r.columns = append(r.columns, source.Column); r.indexed == nil {
				column := c.Preparation.Columns[source.Column]
				used.Columns, first, r.encoded = append(used.Columns, column), r.encoded, r.encoded+column.Width()
			}
		}
		r.places = append(r.places, first+source.Part)
	}
	if j := slices.IndexFunc(used.Columns, file.HoldsText); j >= 0 {
		r.needsText = fmt.Errorf("column %s holds text, which a row of numbers cannot: use PredictText", cell.Quote(used.Columns[j].Name))
	}
	if len(used.Columns) > 0 {
		r.encoder, err = prep.NewEncoder(&used)
	}
	return r, err
}

func (r *rowReader) newBuffers(inputs []float64) rowBuffers {
	b := rowBuffers{inputs: inputs}
	if r.encoder != nil {
		b.numbers, b.cells, b.encoded = make([]float64, len(r.columns)), make([]string, len(r.columns)), make([]float64, r.encoded)
	}
	return b
}

// readNumbers fills b.inputs.
func (r *rowReader) readNumbers(b *rowBuffers, row []float64) (unseen int, err error) {
	if err := r.checkWidth(len(row)); err != nil {
		return 0, err
	}
	if r.needsText != nil {
		return 0, r.needsText
	}
	if r.encoder != nil {
		gather(b.numbers, row, r.columns)
		unseen, err = r.encoder.Numbers(b.encoded, b.numbers)
		gather(b.inputs, b.encoded, r.places)
		return unseen, err
	}
	for i, j := range r.columns {
		if b.inputs[i] = row[j]; !ir.Finite(row[j]) {
			return 0, fmt.Errorf("column %d: %v is not a finite number", r.indexed.First+j, row[j])
		}
	}
	return 0, nil
}

// readText fills b.inputs.
func (r *rowReader) readText(b *rowBuffers, row []string) (unseen int, err error) {
	if err := r.checkWidth(len(row)); err != nil {
		return 0, err
	}
	if r.encoder != nil {
		gather(b.cells, row, r.columns)
		unseen, err = r.encoder.Text(b.encoded, b.cells)
		gather(b.inputs, b.encoded, r.places)
		return unseen, err
	}
	for i, j := range r.columns {
		var ok bool
		if b.inputs[i], ok = cell.Number(cell.Trim(row[j])); !ok {
			return 0, fmt.Errorf("column %d: %s is not a number such as -1234.5", r.indexed.First+j, cell.Quote(row[j]))
		}
	}
	return 0, nil
}

func (r *rowReader) checkWidth(width int) error {
	if width != r.width {
		return fmt.Errorf("the row has %d values, but the training data had %d columns besides its target", width, r.width)
	}
	return nil
}

func gather[T any](dst, src []T, places []int) {
	for i, place := range places {
		dst[i] = src[place]
	}
}
