package cell

import (
	"strings"
	"unicode"
)

// CutUnit splits text such as "74 bhp" or "3.5m²" at the start of its unit. The rest may not be a number.
func CutUnit(text string) (amount, unit string, found bool) {
	const longest = 24
	at := strings.IndexFunc(text, func(r rune) bool { return unicode.IsLetter(r) || r == '°' })
	if at > 0 && at+1 < len(text) && isDigit(text[at-1]) && text[at]|' ' == 'e' && (isDigit(text[at+1]) || isSign(text[at+1])) {
		next := strings.IndexFunc(text[at+1:], func(r rune) bool { return unicode.IsLetter(r) || r == '°' })
		if at += 1 + next; next < 0 { // That was an exponent.
			return "", "", false
		}
	}
	if at <= 0 || len(text)-at > longest || strings.Count(text[at:], " ") > 1 || strings.ContainsFunc(text[at:], isNotOfUnit) {
		return "", "", false
	}
	return Trim(text[:at]), text[at:], true
}

// isNotOfUnit allows no digit but an exponent's, so that 12AB34 stays a code.
func isNotOfUnit(r rune) bool {
	return !unicode.IsLetter(r) && !strings.ContainsRune(" °/·*^.-⁻¹²³23", r)
}
