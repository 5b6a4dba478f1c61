package cell

import "strings"

// A format that knows its types passes rows on as text too. A zero byte, which no text file
// has, then marks what must not be read by the rules for text.
const storedMark = "\x00"

// Stored returns the cell for a value that its format holds as a number, given as [Number] takes
// it. Such a cell says nothing of the decimal mark of others, and 1.234 is never a thousand.
func Stored(number string) string {
	if !strings.Contains(number, ".") {
		return number
	}
	return storedMark + number
}

// StoredDuration returns the cell for a count of one of NumPy's units of time, such as "us".
func StoredDuration(count, unit string) string { return storedMark + count + " " + unit }

// CutStored undoes [Stored] and [StoredDuration]. Other text comes back as it is.
func CutStored(text string) (content string, isStored bool) {
	return strings.CutPrefix(text, storedMark)
}
