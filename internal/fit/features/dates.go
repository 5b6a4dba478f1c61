package features

import "github.com/proxscore/proxscore/internal/model/ir"

// A part is a function of the days since 1970.
type part struct {
	name string
	// cycle is the period, in whole days, that the dates must cover for the part to be learnt.
	cycle               float64
	isNumber, hasLevels bool
	of                  func(days *ir.Value) *ir.Value
}

// A holiday is a level of the day of the year, or a weekday times a level of the week of the month.
var dateParts = []*part{
	{"hour", 1, true, false, hour},
	{"weekday", 7, true, true, weekday},
	{"day of year", 365, true, true, dayOfYear},
	{"day of month", 365, true, false, dayOfMonth},
	{"week of month", 365, false, true, weekOfMonth},
}

func floor(x *ir.Value) *ir.Value { return ir.Unary(ir.Floor, x) }

func minus(x, y *ir.Value) *ir.Value { return ir.Binary(ir.Sub, x, y) }

// quotient is ⌊(n + shift) / length⌋. The shift keeps a whole n clear of the steps, in float32 too.
func quotient(n *ir.Value, shift, length float64) *ir.Value {
	return floor(ir.Affine(n, 1/length, shift/length))
}

func hour(days *ir.Value) *ir.Value { return ir.Affine(minus(days, floor(days)), 24, 0) }

// weekday is 0 on Monday.
func weekday(days *ir.Value) *ir.Value {
	n := ir.Affine(floor(days), 1, 3) // 1970 began on a Thursday
	return minus(n, ir.Affine(quotient(n, 0.5, 7), 7, 0))
}

// dayOfYear is 0 on 1 March, so that a leap day comes last and moves no other.
func dayOfYear(days *ir.Value) *ir.Value {
	const march2000 = 11017
	n := ir.Affine(floor(days), 1, -march2000)
	centuries := quotient(n, 0.875, 36524.25)
	n = ir.Binary(ir.Add, n, minus(centuries, quotient(centuries, 0.5, 4))) // as if every fourth year were a leap year
	return minus(n, floor(ir.Affine(quotient(n, 0.875, 365.25), 365.25, 0)))
}

// monthAndDay counts both from 0, and the months from March. Each five of those have 153 days.
func monthAndDay(days *ir.Value) (month, day *ir.Value) {
	n := dayOfYear(days)
	month = quotient(n, 0.5, 30.6)
	return month, minus(n, floor(ir.Affine(month, 30.6, 0.5)))
}

func dayOfMonth(days *ir.Value) *ir.Value {
	_, day := monthAndDay(days)
	return day
}

// weekOfMonth is 5·month + 0 for a month's first seven days, + 1 for the next seven, and so on.
func weekOfMonth(days *ir.Value) *ir.Value {
	month, day := monthAndDay(days)
	return ir.Binary(ir.Add, ir.Affine(month, 5, 0), quotient(day, 0.5, 7))
}
