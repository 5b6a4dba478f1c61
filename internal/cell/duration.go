package cell

import (
	"strings"
	"time"
)

// DurationUnit is what all durations are measured in, as dates and times of day are.
const DurationUnit = "days"

// A year and a month are the Gregorian calendar's mean ones, as in NumPy.
var unitsPerDay = map[string]float64{
	"ns": 86400e9, "us": 86400e6, "ms": 86400e3, "s": 86400, "m": 1440, "h": 24, "D": 1,
	"W": 1.0 / 7, "M": 12 / 365.2425, "Y": 1 / 365.2425,
}

// CountOfTime parses what [StoredDuration] marked.
func CountOfTime(content string) (count, days float64, ok bool) {
	number, unit, _ := strings.Cut(content, " ")
	count, ok = Number(number)
	return count, count / unitsPerDay[unit], ok && unitsPerDay[unit] > 0
}

// Duration parses a length of time in days, as pandas and Python write it (1 days 02:00:00,
// -1 day, 23:00:00) or as ISO 8601 does (P1DT2H). It does not allocate.
func Duration(text string) (days float64, ok bool) {
	s, sign := scanner{text}, 1.0
	if s.word("-") {
		sign = -1
	}
	if strings.HasPrefix(s.rest, "P") {
		nanoseconds, ok := isoDuration(s.rest[1:])
		return sign * nanoseconds / unitsPerDay["ns"], ok
	}
	whole, digits := s.number(9)
	if digits == 0 || !s.word(" days") && !s.word(" day") {
		return 0, false
	}
	var clock time.Duration
	if ok = s.rest == ""; s.skip(", +") != "" {
		clock, ok = s.clock(hoursPerDay)
	}
	return (sign*float64(whole)*unitsPerDay["ns"] + float64(clock)) / unitsPerDay["ns"], ok
}

// isoDuration reads what follows the P.
func isoDuration(text string) (nanoseconds float64, ok bool) {
	date, clock, _ := strings.Cut(text, "T")
	take := func(rest *string, designator string, seconds float64) {
		if number, after, found := strings.Cut(*rest, designator); found {
			count, isNumber := Number(number)
			nanoseconds, *rest, ok = nanoseconds+count*seconds*1e9, after, ok && isNumber
		}
	}
	ok = date != "" || clock != ""
	take(&date, "D", secondsPerDay)
	take(&clock, "H", 3600)
	take(&clock, "M", 60)
	take(&clock, "S", 1)
	return nanoseconds, ok && date == "" && clock == "" && nanoseconds-nanoseconds == 0
}
