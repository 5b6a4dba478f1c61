package cell

import (
	"strings"
	"unicode"
)

// Formatted parses a number as people and spreadsheets write it, given its decimal mark,
// '.' or ','. It may have grouped digits, a currency sign or a percent sign, and be made
// negative by any dash before it, a minus after it, or parentheses.
func Formatted(text string, mark byte) (value float64, ok bool) {
	const maxLength = 100
	if len(text) > maxLength || !strings.ContainsAny(text, "0123456789") {
		return 0, false
	}
	// Spreadsheets write ="007" and '007 to keep a number as text.
	if inner, found := strings.CutPrefix(text, `="`); found {
		text = strings.TrimSuffix(inner, `"`)
	}
	text = trimCurrency(strings.TrimPrefix(text, "'"))
	sign := ""
	if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") {
		sign, text = "-", text[1:len(text)-1]
	} else if rest, found := strings.CutSuffix(text, "-"); found {
		sign, text = "-", rest
	} else {
		for _, dash := range []string{"-", "−", "–"} {
			if rest, found := strings.CutPrefix(text, dash); found {
				sign, text = "-", rest
				break
			}
		}
	}
	if sign == "" {
		text = strings.TrimPrefix(text, "+")
	}
	text, percent := strings.CutSuffix(trimCurrency(text), "%")
	text = Trim(text)
	end := strings.IndexAny(text, string(mark)+"eE")
	if end < 0 {
		end = len(text)
	}
	whole, ok := ungroup(text[:end])
	rest := strings.Replace(strings.Replace(text[end:], string(mark), ".", 1), "−", "-", 1)
	if percent {
		rest += "e-2" // Unlike dividing, this rounds only once.
	}
	if !ok {
		return 0, false
	}
	return Number(sign + whole + rest)
}

func trimCurrency(text string) string {
	return Trim(strings.TrimFunc(text, func(r rune) bool { return unicode.Is(unicode.Sc, r) }))
}

// ungroup returns the digits of 1234567, 1,234,567 or, as in India, 12,34,567.
func ungroup(text string) (digits string, ok bool) {
	rest := strings.TrimLeft(text, "0123456789")
	if rest == "" {
		return text, true
	}
	const groupMarks = ",.'’ \u00a0\u202f\u2009"
	separator := string([]rune(rest)[0])
	if !strings.ContainsAny(separator, groupMarks) || text[0] == '0' {
		return "", false
	}
	groups := strings.Split(text, separator)
	for k, group := range groups {
		switch {
		case strings.Trim(group, "0123456789") != "" || group == "":
			return "", false
		case len(group) == 3, k == 0 && len(group) < 3:
		case len(group) != 2 || k == len(groups)-1 || separator != ",":
			return "", false
		}
	}
	return strings.Join(groups, ""), true
}

// IsFormatted reports whether text is a number under either decimal mark.
func IsFormatted(text string) bool {
	_, point := Formatted(text, '.')
	_, comma := Formatted(text, ',')
	return point || comma
}
