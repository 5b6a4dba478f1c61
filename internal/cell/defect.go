package cell

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Defect says why text is neither a number nor a class label, in words that follow it in
// a message. It returns "" if the text could be a label.
func Defect(text string) string {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return "is too large for a 64-bit number"
	case math.IsInf(value, 0):
		return "is not a finite number"
	case slices.Contains(spreadsheetErrors, text) || len(text) > 1 && strings.Trim(text, "#") == "":
		return "is a spreadsheet's error value"
	case strings.Contains(text, "\n"):
		return "runs over several lines, perhaps from a stray quote"
	case strings.Contains(text, "\x1b"):
		return "has a terminal's escape codes"
	}
	return ""
}

var spreadsheetErrors = []string{"#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NULL!", "#NAME?"}
