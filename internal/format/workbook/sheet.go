package workbook

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// The extent of a sheet in Excel.
const mostRows, mostColumns = 1 << 20, 1 << 14

var errTooManyCells = fmt.Errorf("it spans more than the limit of %d cells: remove stray cells, or save it as CSV", limit.SheetCells)

type place struct{ row, column int } // Counting from 0.

func parsePlace(name string) (p place, err error) {
	digits := strings.TrimLeft(strings.ToUpper(name), "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	for _, letter := range strings.TrimSuffix(strings.ToUpper(name), digits) {
		p.column = min(26*p.column+int(letter-'A')+1, mostColumns+1)
	}
	if p.row, err = strconv.Atoi(digits); err != nil || p.row < 1 || p.row > mostRows || p.column < 1 || p.column > mostColumns {
		return p, fmt.Errorf("%s names no cell", cell.Quote(name))
	}
	return place{p.row - 1, p.column - 1}, nil
}

func (p place) String() string {
	letters := ""
	for n := p.column + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters + strconv.Itoa(p.row+1)
}

// formulas describes those of one column.
type formulas struct {
	first             place
	hasZero, hasOther bool // Of their saved results.
}

type sheetReader struct {
	*Book
	rows     [][]string
	width    int
	next     place // Of a cell that does not name its own.
	merged   [][2]place
	formulas map[int]formulas
}

// Read returns the rows of a sheet, all of one length, up to the last that holds something.
// Every cell of a merged range has its value. The warning tells of formulas that have no result.
func (b *Book) Read(sheet Sheet) (rows [][]string, warning string, err error) {
	r := sheetReader{Book: b, next: place{row: -1}, formulas: map[int]formulas{}}
	if err := b.parts.decode(sheet.part, r.visit); err != nil {
		return nil, "", err
	}
	for _, j := range slices.Backward(slices.Sorted(maps.Keys(r.formulas))) {
		const remedy = "open the file in a spreadsheet program, and save it"
		switch f := r.formulas[j]; {
		case f.hasOther:
		case !f.hasZero:
			warning = fmt.Sprintf("formulas such as that in %v have no saved result, and were read as missing values: %s", f.first, remedy)
		case b.isStale: // XlsxWriter saves 0 as every result.
			return nil, "", fmt.Errorf("formulas such as that in %v were never calculated, and hold 0 in place of their results: %s", f.first, remedy)
		}
	}
	if err := limit.CheckMemory("the sheet", 16*float64(len(r.rows))*float64(r.width)); err != nil {
		return nil, "", err
	}
	blank := make([]string, r.width)
	for i, row := range r.rows {
		r.rows[i] = append(row, blank[len(row):]...)
	}
	return r.rows, warning, r.fillMerged()
}

func (r *sheetReader) visit(decoder *xml.Decoder, e xml.StartElement) (err error) {
	switch e.Name.Local {
	case "row":
		r.next = place{row: r.next.row + 1}
		if number := attribute(e, "r"); number != "" {
			r.next, err = parsePlace("A" + number)
		}
	case "c":
		if name := attribute(e, "r"); name != "" {
			r.next, err = parsePlace(name)
		}
		if err == nil {
			err = r.readCell(decoder, e)
		}
		r.next.column++
	case "mergeCell":
		if from, to, isRange := strings.Cut(attribute(e, "ref"), ":"); isRange {
			first, firstErr := parsePlace(from)
			last, lastErr := parsePlace(to)
			r.merged, err = append(r.merged, [2]place{first, last}), cmp.Or(firstErr, lastErr)
		}
	}
	return err
}

func (r *sheetReader) readCell(decoder *xml.Decoder, e xml.StartElement) error {
	text, hasFormula, err := readContent(decoder)
	if err != nil {
		return err
	}
	at, kind := r.next, attribute(e, "t")
	if hasFormula {
		f, known := r.formulas[at.column]
		if !known {
			f.first = at
		}
		f.hasZero, f.hasOther = f.hasZero || text == "0", f.hasOther || text != "0" && (text != "" || kind == "str")
		r.formulas[at.column] = f
	}
	switch text = strings.TrimSpace(text); {
	case text == "":
		return nil
	case kind == "s":
		k, err := strconv.Atoi(text)
		if err != nil || k < 0 || k >= len(r.texts) {
			return fmt.Errorf("cell %v has %s for the number of its text, and there are %d shared texts", at, cell.Quote(text), len(r.texts))
		}
		text = r.texts[k]
	case kind == "b":
		text = strings.ToUpper(strconv.FormatBool(isTrue(text)))
	case kind == "" || kind == "n":
		s := numberStyle
		if k, _ := strconv.Atoi(attribute(e, "s")); 0 <= k && k < len(r.styles) { // With none, it is the first.
			s = r.styles[k]
		}
		text = r.numberText(text, s)
	}
	return r.set(at, text)
}

func (r *sheetReader) set(at place, text string) error {
	if at.row < 0 {
		return errors.New("a cell stands outside the rows")
	}
	if cell.Trim(text) == "" {
		return nil
	}
	if r.width = max(r.width, at.column+1); max(len(r.rows), at.row+1) > limit.SheetCells/r.width {
		return errTooManyCells
	}
	if at.row >= len(r.rows) {
		r.rows = append(r.rows, make([][]string, at.row+1-len(r.rows))...)
	}
	if row := r.rows[at.row]; at.column >= len(row) {
		r.rows[at.row] = append(row, make([]string, at.column+1-len(row))...)
	}
	r.rows[at.row][at.column] = text
	return nil
}

// fillMerged leaves a range as it is if it is all that its row holds, as a title or a note is.
func (r *sheetReader) fillMerged() error {
	filled := make([]int, len(r.rows))
	for i := 0; i < len(r.rows) && len(r.merged) > 0; i++ {
		for _, text := range r.rows[i] {
			filled[i] += min(len(text), 1)
		}
	}
	room := len(r.rows) * r.width
	for _, corners := range r.merged {
		first, last := corners[0], place{min(corners[1].row, len(r.rows)-1), min(corners[1].column, r.width-1)}
		if first.row > last.row || first.column > last.column || filled[first.row] == 1 && first.column < last.column {
			continue
		}
		if room -= (last.row - first.row + 1) * (last.column - first.column + 1); room < 0 {
			return errors.New("the workbook is damaged: its merged cells overlap")
		}
		for _, row := range r.rows[first.row : last.row+1] {
			for j := first.column; j <= last.column; j++ {
				row[j] = r.rows[first.row][first.column]
			}
		}
	}
	return nil
}
