package table

import (
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
)

// countSubheaders returns how many rows at the start of the body hold units or more names. Such a
// row has no number, and has text above numbers in several columns, or else nothing but that.
func countSubheaders(body []record, names []string, codes cell.Codes) int {
	const most = 4
	isValue := func(text string) bool { return isQuantity(text) || text != "" && codes.HasText(text) }
	count := 0
	for count < min(most, len(body)-1) && !slices.ContainsFunc(body[count].cells, isValue) {
		count++
	}
	for k, r := range body[:count] {
		above, others, unnamed := 0, 0, 0
		for j, text := range r.cells {
			if newWord(text).Kind != Text {
				continue
			}
			if j < len(names) && names[j] == "" {
				unnamed++
			}
			switch quantities, texts, recurs := profile(body[count:], j, text); {
			case recurs:
				return k
			case quantities > texts:
				above++
			default:
				others++
			}
		}
		isAlone := above == 1 && others == 0 && r.filled() < len(names) && !slices.ContainsFunc(r.cells, isMissingMark)
		namesIndex := k > 0 && unnamed == r.filled() // As pandas does, on a row of its own.
		if above < 2 && !isAlone && !namesIndex {
			return k
		}
	}
	return count
}

// profile counts what some rows have in column j, and reports whether any has a text.
func profile(rows []record, j int, text string) (quantities, texts int, recurs bool) {
	for _, r := range rows {
		switch {
		case j >= len(r.cells):
		case isQuantity(r.cells[j]):
			quantities++
		case isText(r.cells[j]):
			texts, recurs = texts+1, recurs || r.cells[j] == text
		}
	}
	return quantities, texts, recurs
}

// extend joins the names of further rows to those of the first, if these cannot tell the columns apart.
func (h *header) extend(rows []record) {
	_, _, repeats := findRepeat(h.names)
	for _, r := range rows {
		for j, name := range cleanNames(r.cells[:min(len(r.cells), len(h.names))]) {
			if repeats && name != h.names[j] || h.names[j] == "" {
				h.names[j] = strings.TrimSpace(h.names[j] + " " + name)
			}
		}
	}
}
