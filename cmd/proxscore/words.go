package main

import (
	"math"
	"strconv"
	"strings"
	"unicode"
)

// printable quotes a name that a terminal or the table would act on.
func printable(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.Quote(name)
	}
	return name
}

// readable writes at least five digits, and an exponent only where it saves room.
func readable(x float64) string {
	if size := math.Abs(x); size >= 1e4 && size < 1e12 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 5, 64)
}

func indent(lines string) string {
	var text strings.Builder
	for line := range strings.Lines(lines) {
		text.WriteString("  " + line)
	}
	return text.String()
}
