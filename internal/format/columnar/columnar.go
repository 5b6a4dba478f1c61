// Package columnar reads the flat columns of an Apache Parquet file.
package columnar

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// A Column is a dataset.Column.
type Column struct {
	Name    string
	Numbers []float64
	Text    []string
	Times   []time.Time
}

// Read returns the columns that a table can hold, and the names of the others. The library may
// panic on a damaged file.
func Read(content []byte) (columns []Column, others []string, err error) {
	file, err := open(content)
	if err == nil {
		err = checkSize(file)
	}
	if err == nil && strings.HasPrefix(file.Metadata().CreatedBy, "fastparquet") {
		file, err = withoutPadding(file, content)
	}
	if err != nil {
		return nil, nil, err
	}
	halves, units := halfColumns(file.Metadata().Schema), durationUnits(file)
	for _, source := range indexFirst(file) {
		appendValue := appenderFor(source, halves[source.Name()], units[source.Name()])
		if appendValue == nil {
			others = append(others, source.Name())
			continue
		}
		column := Column{Name: source.Name()}
		if err := visit(source, file.NumRows(), func(v pq.Value) { appendValue(&column, v) }); err != nil {
			return nil, nil, fmt.Errorf("column %s of the Parquet file is damaged: %w", cell.Quote(source.Name()), err)
		}
		columns = append(columns, column)
	}
	return columns, others, nil
}

func open(content []byte) (*pq.File, error) {
	file, err := pq.OpenFile(bytes.NewReader(content), int64(len(content)), pq.SkipPageIndex(true), pq.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("the Parquet file is damaged or cut short: %w", err)
	}
	return file, nil
}

// halfColumns names the top-level columns of float16, the one type that the library's columns
// do not tell. The schema lists a tree depth first.
func halfColumns(schema []format.SchemaElement) map[string]bool {
	halves, nested := map[string]bool{}, 0 // How many elements are still to come inside a group.
	for _, element := range schema[min(1, len(schema)):] {
		if _, isHalf := element.LogicalType.Value.(*format.Float16Type); isHalf && nested == 0 {
			halves[element.Name] = true
		}
		nested = max(nested-1, 0) + int(element.NumChildren.V)
	}
	return halves
}

// checkSize goes by the footer, before anything is decompressed. A run of equal values
// takes almost no room in the file, so each cell counts as a byte.
func checkSize(file *pq.File) error {
	cells, size := float64(file.NumRows())*float64(len(file.Root().Columns())), 0.0
	for _, group := range file.Metadata().RowGroups {
		for _, chunk := range group.Columns {
			size += float64(max(chunk.MetaData.TotalUncompressedSize, 0))
		}
	}
	switch {
	case cells > limit.Cells:
		return fmt.Errorf("the table has more than the limit of %d cells", limit.Cells)
	case max(cells, size) > float64(limit.Expanded(file.Size())):
		return fmt.Errorf("the file expands to more than the limit of %d times its size, or of %d GiB", limit.Expansion, limit.Bytes>>30)
	}
	return limit.CheckMemory("the file, as a table,", float64(file.Size())+16*cells)
}

// indexFirst returns the columns in the order that pandas shows. It stores an index last,
// where it would be taken for the target.
func indexFirst(file *pq.File) []*pq.Column {
	pandas := pandasMetadata(file)
	var index, others []*pq.Column
	for _, c := range file.Root().Columns() {
		if slices.Contains(pandas.Index, any(c.Name())) {
			index = append(index, c)
		} else {
			others = append(others, c)
		}
	}
	return append(index, others...)
}

// visit passes on each value of a column, which must have so many rows.
func visit(column *pq.Column, rows int64, fn func(pq.Value)) error {
	pages := column.Pages()
	defer func() { _ = pages.Close() }() // They are in memory.
	buffer, seen := make([]pq.Value, min(max(rows, 1), 1024)), int64(0)
	for {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if seen += page.NumValues(); seen > rows {
			break
		}
		for values, n := page.Values(), 1; n > 0 && err == nil; {
			n, err = values.ReadValues(buffer)
			for _, v := range buffer[:n] {
				fn(v)
			}
		}
		if pq.Release(page); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	if seen != rows {
		return fmt.Errorf("it does not have the %d rows that the file declares", rows)
	}
	return nil
}
