// Package parquet lets the dataset package read Apache Parquet files:
//
//	table, err := dataset.ReadFile(path, dataset.ReadOptions{Formats: []dataset.Format{parquet.Format{}}})
package parquet

import (
	"bytes"
	"fmt"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/columnar"
)

// Format is a [dataset.Format]. It reads numbers, decimals, booleans, text, dates, times, and the
// durations of Arrow and pandas. It leaves out columns of lists, maps and structs, with a warning.
// A pandas index comes first, as in its CSV.
type Format struct{}

// Name returns "Parquet".
func (Format) Name() string { return "Parquet" }

// Detect looks for the magic, which no printable character follows in a Parquet file.
func (Format) Detect(start []byte) bool {
	return len(start) > 4 && string(start[:4]) == "PAR1" && start[4] < ' ' && !bytes.ContainsAny(start[4:5], "\t\r\n")
}

// Read makes a table of the file's flat columns.
func (Format) Read(content []byte, options dataset.ReadOptions) (*dataset.Table, error) {
	flat, others, err := columnar.Read(content)
	if err != nil {
		return nil, err
	}
	for _, name := range others {
		if options.Warn != nil {
			options.Warn(fmt.Sprintf("column %s was left out, as it holds neither single numbers, text nor times", cell.Quote(name)))
		}
	}
	columns := make([]dataset.Column, len(flat))
	for j, c := range flat {
		columns[j] = dataset.Column(c)
	}
	return dataset.FromColumns(columns, options)
}
