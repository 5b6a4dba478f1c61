package report

import (
	"strings"
	"unicode"

	"github.com/proxscore/proxscore/internal/compare"
)

// comparisonCard sets an imported model beside what the fit has made of it.
func comparisonCard(comparison *compare.Comparison) card {
	if comparison == nil {
		return card{}
	}
	c := card{
		ID: "comparison", Wide: true, Title: "Before and after", Caption: "The trained model as it came, and as it is now.",
		Table: &table{Class: "list", Head: []string{"Figure", "Before", "After"}},
	}
	if comparison.On == compare.Unlabelled {
		c.Note = "The rows had no targets, so on this whole page the original's predictions stand for them."
	}
	for _, line := range comparison.Lines() {
		name := line[0]
		if first := rune(name[0]); first < unicode.MaxASCII {
			name = strings.ToUpper(name[:1]) + name[1:]
		}
		c.Table.Rows = append(c.Table.Rows, tableRow{name, []cell{{Class: "number", Text: line[1]}, {Class: "number", Text: line[2]}}})
	}
	return c
}
