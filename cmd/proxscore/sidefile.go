package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/proxscore/proxscore/internal/format/csvtext"
)

// readSideFile visits the rows of a CSV file that describes the data's columns. Each row
// has the cells of the required fields and then of the optional ones, in that order and
// none empty, but for an optional field that the header lacks.
func readSideFile(path string, required, optional []string, visit func(row []string) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // Nothing was written, so nothing can be lost.
	text, err := csvtext.Read(file)
	if err == nil {
		err = visitRows(csvtext.NewRecords(text), required, optional, visit)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func visitRows(records *csvtext.Records, required, optional []string, visit func(row []string) error) error {
	var header sideHeader
	for rows := 0; ; rows++ {
		cells, err := records.Next()
		switch {
		case errors.Is(err, io.EOF) && rows > 1:
			return nil
		case errors.Is(err, io.EOF):
			return errors.New("the file has no rows below its header")
		case err != nil:
			return err
		}
		for cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		var row []string
		if rows == 0 {
			header, err = newSideHeader(cells, required, optional)
		} else if row, err = header.arrange(cells); err == nil {
			err = visit(row)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", records.Line(), err)
		}
	}
}

// sideHeader holds the fields that a file may have, and those that it has, in its order.
type sideHeader struct{ known, present []string }

// newSideHeader allows other fields only beside all the known ones, since a misspelt optional
// one would be lost in silence.
func newSideHeader(cells, required, optional []string) (sideHeader, error) {
	h := sideHeader{known: slices.Concat(required, optional)}
	repeats, others := false, false
	for _, cell := range cells {
		field := strings.ToLower(cell)
		known := slices.Contains(h.known, field)
		repeats, others = repeats || known && slices.Contains(h.present, field), others || !known
		h.present = append(h.present, field)
	}
	absent := func(field string) bool { return !slices.Contains(h.present, field) }
	if lacks := slices.ContainsFunc(required, absent) || others && slices.ContainsFunc(optional, absent); !lacks && !repeats {
		return h, nil
	}
	rule := strings.Join(required, " and ")
	if optional != nil {
		rule += ", and may name " + strings.Join(optional, " and ")
	}
	return h, fmt.Errorf("the first row is %q, but must be a header that names the fields %s", cells, rule)
}

func (h sideHeader) arrange(cells []string) ([]string, error) {
	if len(cells) > len(h.present) {
		return nil, fmt.Errorf("the row %q has %d cells, and the header %d", cells, len(cells), len(h.present))
	}
	row := make([]string, len(h.known))
	for k, field := range h.present {
		switch {
		case !slices.Contains(h.known, field):
			continue
		case k >= len(cells) || cells[k] == "":
			return nil, fmt.Errorf("the row %q has nothing under %q", cells, field)
		case !utf8.ValidString(cells[k]):
			return nil, fmt.Errorf("%q is not UTF-8: save the file as UTF-8", cells[k])
		}
		row[slices.Index(h.known, field)] = csvtext.Canonical(cells[k])
	}
	return row, nil
}
