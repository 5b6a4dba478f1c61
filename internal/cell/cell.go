// Package cell reads the text of one cell of a table: a number, a date, a duration,
// a boolean, or a mark for a missing value. It imports only the standard library.
package cell

import (
	"strconv"
	"strings"
	"unicode"
)

// Trim removes surrounding space, including the invisible kinds that come with
// pasted text and joined files.
func Trim(text string) string {
	if n := len(text); n == 0 || isVisibleASCII(text[0]) && isVisibleASCII(text[n-1]) {
		return text
	}
	return trimSpace(text)
}

func trimSpace(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff'
	})
}

func isVisibleASCII(c byte) bool { return c-'!' <= '~'-'!' }

var (
	missingMarks = []string{"", "NA", "N/A", "N.A.", "<NA>", "#N/A", "NaN", "-NaN", "NaT", "null", `\N`, "?"}
	placeholders = []string{"-", "--", "–", "—", ".", "none", "nil", "missing"}
)

// IsMissing reports whether text marks a missing value in a column of any kind.
func IsMissing(text string) bool { return isAmong(text, missingMarks) }

// IsPlaceholder reports whether text marks a missing value among numbers or dates.
// Among other text it is a category like the rest.
func IsPlaceholder(text string) bool { return isAmong(text, placeholders) }

func isAmong(text string, marks []string) bool {
	for _, mark := range marks {
		if len(text) == len(mark) && strings.EqualFold(text, mark) {
			return true
		}
	}
	return false
}

// Quote quotes text from a file, cut short so that a message stays readable.
func Quote(text string) string {
	const maxRunes = 60
	runes := 0
	for offset := range text {
		if runes == maxRunes {
			return strconv.Quote(text[:offset] + "…")
		}
		runes++
	}
	return strconv.Quote(text)
}

// Boolean parses true or false, in any letter case, as 1 or 0.
func Boolean(text string) (value float64, ok bool) {
	if strings.EqualFold(text, "true") {
		return 1, true
	}
	return 0, strings.EqualFold(text, "false")
}
