package csvtext

import (
	"regexp"
	"strings"
)

var (
	// A spreadsheet that expects another separator also starts a cell after each of these.
	cellPart     = regexp.MustCompile(`[^;\t\r\n]+`)
	formulaStart = regexp.MustCompile(`^[\s\pZ"]*[-+=@－＋＝＠]`)
	harmless     = regexp.MustCompile(`^ *([-+][\d.,]+([eE][-+]?\d+)? ?%?|[-+]+) *$`)
)

// Inert puts an apostrophe before text that a spreadsheet would run as a formula. A signed
// number stays as it is, and so do signs alone.
func Inert(cell string) string {
	if !strings.ContainsAny(cell, "-+=@－＋＝＠") {
		return cell
	}
	return cellPart.ReplaceAllStringFunc(cell, func(part string) string {
		if formulaStart.MatchString(part) && !harmless.MatchString(part) {
			return "'" + part
		}
		return part
	})
}
