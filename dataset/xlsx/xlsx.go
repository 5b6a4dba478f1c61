// Package xlsx lets the dataset package read Excel workbooks:
//
//	table, err := dataset.ReadFile(path, dataset.ReadOptions{Formats: []dataset.Format{xlsx.Format{}}})
package xlsx

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/workbook"
)

// Format is a [dataset.Format]. It reads one sheet by the rules of a CSV file.
//
// Numbers have all their digits however they are shown, and every cell of a merged range has its
// value. A formula gives its saved result, or else a missing value with a warning. It is an error
// if the results of a column are only placeholders, as XlsxWriter saves them, and so is a wrong
// checksum or faulty XML in a part that is read.
type Format struct {
	// Sheet names the sheet, in any letter case. The default is the first visible one
	// that has more than one row and column.
	Sheet string
}

// Name returns "xlsx".
func (Format) Name() string { return "xlsx" }

// Detect looks for a zip archive, since the parts of a workbook may come in any order.
func (Format) Detect(start []byte) bool { return bytes.HasPrefix(start, []byte("PK\x03\x04")) }

// Read makes a table of the sheet.
func (f Format) Read(content []byte, options dataset.ReadOptions) (*dataset.Table, error) {
	book, err := workbook.Open(content)
	if err != nil {
		return nil, err
	}
	sheets, err := f.candidates(book)
	if err != nil {
		return nil, err
	}
	var rows [][]string
	var chosen, doubt string
	for _, sheet := range sheets {
		found, warning, err := book.Read(sheet)
		if err != nil {
			return nil, fmt.Errorf("sheet %s: %w", cell.Quote(sheet.Name), err)
		}
		if len(rows) == 0 || isTable(found) {
			chosen, rows, doubt = sheet.Name, found, warning
		}
		if isTable(found) {
			break
		}
	}
	if len(sheets) > 1 && options.Warn != nil {
		options.Warn(fmt.Sprintf("read the sheet %s, of %q", cell.Quote(chosen), names(sheets)))
	}
	if doubt != "" && options.Warn != nil {
		options.Warn(doubt)
	}
	return dataset.FromRecords(rows, options)
}

// candidates returns the named sheet, or else the visible ones.
func (f Format) candidates(book *workbook.Book) ([]workbook.Sheet, error) {
	sheets := slices.DeleteFunc(slices.Clone(book.Sheets), func(sheet workbook.Sheet) bool {
		if f.Sheet != "" {
			return !strings.EqualFold(sheet.Name, f.Sheet)
		}
		return !sheet.IsVisible
	})
	switch {
	case len(sheets) > 0:
		return sheets, nil
	case f.Sheet != "" && len(book.Sheets) > 0:
		return nil, fmt.Errorf("no sheet is named %s; the sheets are %q", cell.Quote(f.Sheet), names(book.Sheets))
	}
	return nil, errors.New("the zip archive is not a workbook with a visible sheet: unpack it first")
}

func names(sheets []workbook.Sheet) (names []string) {
	for _, sheet := range sheets {
		names = append(names, sheet.Name)
	}
	return names
}

// isTable tells data from a cover sheet or notes, which have one row or one column.
func isTable(rows [][]string) bool {
	return len(rows) > 1 && len(rows[0]) > 1
}
