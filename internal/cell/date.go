package cell

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"
)

// The orders in which a date such as 01/02/2024 can be meant.
const (
	DayFirst   = "dmy"
	MonthFirst = "mdy"
)

const hoursPerDay, secondsPerDay = 24, 24 * 60 * 60

// Days returns the days since 1970-01-01 00:00 UTC.
func Days(t time.Time) float64 {
	return (float64(t.Unix()) + float64(t.Nanosecond())/1e9) / secondsPerDay
}

// A Calendar settles what the text of a date leaves open.
type Calendar struct {
	// Order matters only if a date starts with two small numbers and no dot between them.
	Order string
	// FirstYear starts the century of two-digit years. Zero means 1969, as in POSIX.
	FirstYear int
}

// Moment parses a date or a bare time of day, in days. With no order, a date that
// depends on the order is taken the only way that is valid, and is ambiguous if both are.
func (c Calendar) Moment(text string) (days float64, ok, ambiguous bool) {
	if days, ok = Clock(text); ok {
		return days, true, false
	}
	if days, ok = c.Date(text); c.Order != "" || StartsWithYear(text) {
		return days, ok, false
	}
	swapped, swappedOK := Calendar{MonthFirst, c.FirstYear}.Date(text)
	if !ok {
		return swapped, swappedOK, false
	}
	return days, true, swappedOK && swapped != days
}

// StartsWithYear reports whether a date can be read in only one way, as it starts with four digits.
func StartsWithYear(text string) bool {
	_, digits := (&scanner{text}).number(4)
	return digits == 4
}

// Date parses a date, with or without a time, as [Days]. A month stands for its first day, and
// a time with no zone is in UTC. It does not allocate.
func (c Calendar) Date(text string) (days float64, ok bool) {
	if year, month, ok := yearAndMonth(text); ok {
		return Days(time.Date(year, time.Month(month), 1, 0, 0, 0, 0, time.UTC)), true
	}
	s := scanner{text}
	year, month, day, ok := s.date(c.Order)
	if first := cmp.Or(c.FirstYear, 1969); year.digits == 2 {
		year.value = first + (year.value+100-first%100)%100
	}
	midnight := time.Date(year.value, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if !ok || month < 1 || month > 12 || midnight.Day() != day {
		return 0, false
	}
	var clock time.Duration
	if s.rest != "" {
		if s.skip("T, ") == "" {
			return 0, false
		}
		if clock, ok = s.clock(hoursPerDay); !ok {
			return 0, false
		}
	}
	return Days(midnight.Add(clock)), true
}

// ShortYear returns the year of a date that gives only its last two digits.
func ShortYear(text string) (year int, ok bool) {
	if StartsWithYear(text) {
		return 0, false
	}
	part, _, _, ok := (&scanner{text}).date("")
	return part.value, ok && part.digits == 2
}

// IsMonth reports whether a date names no day, as 2023-01, Jan 2023 and 2023Q1 do.
func IsMonth(text string) bool {
	_, _, ok := yearAndMonth(text)
	return ok
}

func yearAndMonth(text string) (year, month int, ok bool) {
	if len(text) > len("September, 2024") {
		return 0, 0, false
	}
	s := scanner{text}
	a, gap := s.part(), s.skip("-/, ")
	var b datePart
	switch {
	case a.digits == 4 && s.word("Q"):
		b = s.part()
		ok, b.value = b.digits == 1, 3*b.value-2
	case a.digits == 4 && gap == "" && s.word("M"):
		b = s.part()
		ok = b.isSmall()
	default:
		if b = s.part(); b.digits == 4 {
			a, b = b, a
		}
		ok = a.digits == 4 && (b.named || b.digits == 2 && (gap == "-" || gap == "/"))
	}
	// Outside these years, 1234-05 is a code.
	return a.value, b.value, ok && s.rest == "" && 1700 <= a.value && a.value <= 2200 && 1 <= b.value && b.value <= 12
}

// Clock parses a time of day, such as 14:30 or 2:30:15 PM, as a fraction of a day. It may run
// into the next day, as 25:10 does in a timetable. With seconds, which a ratio such as 60:40
// lacks, it may have any hours and a sign.
func Clock(text string) (days float64, ok bool) {
	s, hours, sign := scanner{text}, 2*hoursPerDay, 1.0
	if strings.Count(text, ":") > 1 {
		if hours = math.MaxInt32; s.word("-") {
			sign = -1
		}
	}
	clock, ok := s.clock(hours)
	return sign * clock.Seconds() / secondsPerDay, ok
}

type scanner struct{ rest string }

// skip consumes and returns the leading bytes that are in the set.
func (s *scanner) skip(set string) string {
	before := s.rest
	s.rest = strings.TrimLeft(s.rest, set)
	return before[:len(before)-len(s.rest)]
}

// word consumes a prefix in any letter case.
func (s *scanner) word(prefix string) bool {
	found := len(s.rest) >= len(prefix) && s.rest[0]|' ' == prefix[0]|' ' && strings.EqualFold(s.rest[:len(prefix)], prefix)
	if found {
		s.rest = s.rest[len(prefix):]
	}
	return found
}

func (s *scanner) number(maxDigits int) (value, digits int) {
	for ; digits < min(maxDigits, len(s.rest)) && isDigit(s.rest[digits]); digits++ {
		value = 10*value + int(s.rest[digits]-'0')
	}
	s.rest = s.rest[digits:]
	return value, digits
}

// A datePart is a number, or the name of a month.
type datePart struct {
	value, digits int
	named         bool
}

func (p datePart) isSmall() bool { return p.digits == 1 || p.digits == 2 }

func (s *scanner) part() (p datePart) {
	if p.value, p.digits = s.number(4); p.digits > 0 {
		_ = p.isSmall() && (s.word("st") || s.word("nd") || s.word("rd") || s.word("th"))
		return p
	}
	if month := time.Month(1 + s.abbreviation("janfebmaraprmayjunjulaugsepoctnovdec")); month > 0 {
		_ = s.word(month.String()) || month == time.September && s.word("Sept") || s.word(month.String()[:3])
		return datePart{value: int(month), named: true}
	}
	return p
}

func (s *scanner) date(order string) (year datePart, month, day int, ok bool) {
	const separators = "-/., "
	s.weekday()
	a := s.part()
	if a == (datePart{}) {
		return year, 0, 0, false
	}
	gap := s.skip(separators)
	b := s.part()
	secondGap := s.skip(separators)
	c := s.part()
	numeric := gap == secondGap && (gap == "-" || gap == "/" || gap == "." || gap == ". ")
	switch {
	case gap == "" || secondGap == "" || !numeric && !a.named && !b.named:
		return year, 0, 0, false
	case a.digits == 4:
		return a, b.value, c.value, (b.isSmall() || b.named) && c.isSmall()
	case c.digits == 2 && gap == "." && a.digits+b.digits < 4 && !b.named:
		return year, 0, 0, false // A version, such as 1.2.10.
	case c.digits != 2 && c.digits != 4:
		return year, 0, 0, false
	}
	if a.named || !b.named && gap[0] != '.' && order == MonthFirst {
		a, b = b, a
	}
	return c, b.value, a.value, a.isSmall() && (b.isSmall() || b.named)
}

// clock reads the rest of the text as the time since midnight UTC, of fewer than so many hours.
func (s *scanner) clock(hours int) (clock time.Duration, ok bool) {
	hour, hourDigits := s.number(6)
	ok = hourDigits > 0 && s.word(":")
	minute, digits := s.number(2)
	ok = ok && digits == 2 && hour < hours && minute < 60
	if s.word(":") {
		second, digits := s.number(2)
		ok = ok && digits == 2 && second <= 60
		clock = time.Duration(second) * time.Second
		if s.word(".") || s.word(",") {
			fraction, digits := s.number(9)
			clock += time.Duration(fraction) * time.Second / time.Duration(powersOfTen[digits])
		}
	}
	s.skip(" \u00a0\u202f")
	if afternoon := s.word("PM"); afternoon || s.word("AM") {
		ok = ok && hour <= 12
		if hour %= 12; afternoon {
			hour += 12
		}
	}
	clock += time.Duration(60*hour+minute)*time.Minute - s.zone()
	return clock, ok && s.rest == ""
}

// zone consumes an offset from UTC, if there is one.
func (s *scanner) zone() time.Duration {
	s.skip(" ")
	_ = s.word("Z") || s.word("UTC") || s.word("GMT")
	ahead := *s
	sign := ahead.skip("+-")
	hours, digits := ahead.number(2)
	if len(sign) != 1 || digits != 2 {
		return 0
	}
	ahead.word(":")
	minutes, _ := ahead.number(2)
	*s = ahead
	offset := time.Duration(60*hours+minutes) * time.Minute
	if sign == "-" {
		return -offset
	}
	return offset
}

// weekday consumes the name of one, which adds nothing to a date.
func (s *scanner) weekday() {
	if day := time.Weekday(s.abbreviation("sunmontuewedthufrisat")); day >= 0 {
		_ = s.word(day.String()) || s.word(day.String()[:3])
		s.skip("., ")
	}
}

// abbreviation returns which of some names of three letters the text starts with, or −1.
func (s *scanner) abbreviation(names string) int {
	if len(s.rest) < 3 || s.rest[0] < 'A' {
		return -1
	}
	for at := 0; at < len(names); at += 3 {
		if s.rest[0]|' ' == names[at] && s.rest[1]|' ' == names[at+1] && s.rest[2]|' ' == names[at+2] {
			return at / 3
		}
	}
	return -1
}

// FormatClock writes a time of day as [Clock] reads it, also beyond 24 hours.
func FormatClock(clock time.Duration) string {
	sign := ""
	if clock < 0 {
		sign, clock = "-", -clock
	}
	return fmt.Sprintf("%s%02d%s", sign, clock/time.Hour, time.Time{}.Add(clock%time.Hour).Format(":04:05.999999999"))
}
