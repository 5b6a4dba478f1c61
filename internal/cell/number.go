package cell

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"strings"
)

// A Spelling is how a number was written: sign, digits, mark, digits, exponent.
type Spelling struct {
	Whole, Fraction int  // How many digits stand before and after the mark.
	Mark            byte // '.', ',' or 0.
	HasExponent     bool
}

// Decimal parses a finite number whose mark is a point or a comma, correctly rounded.
// It allocates only for a number that is out of range or very long.
func Decimal(text string) (value float64, s Spelling, ok bool) {
	if text == "" {
		return 0, s, false
	}
	// Signs, and the lengths of small counts, vary at random down a column: no branch is on them.
	if n := len(text); n < len(placeValues) {
		first, middle, last := text[0]-'0', text[n/2]-'0', text[n-1]-'0'
		if worth := &placeValues[n]; first <= 9 && middle <= 9 && last <= 9 {
			return float64(worth[0]*int(first) + worth[1]*int(middle) + int(last)), Spelling{Whole: n}, true
		}
	}
	signed, sign := 0, uint64(0)
	if isSign(text[0]) {
		signed = 1
	}
	if text[0] == '-' {
		sign = 1
	}
	i, digits := signed, uint64(0)
	for ; uint(i) < uint(len(text)) && isDigit(text[i]); i++ {
		digits = 10*digits + uint64(text[i]-'0')
	}
	s.Whole = i - signed
	if uint(i) < uint(len(text)) && (text[i] == '.' || text[i] == ',') {
		s.Mark = text[i]
		i++
		start := i
		for len(text)-i >= 8 && areDigits(eightAt(text, i)) {
			digits, i = 1e8*digits+eightDigits(eightAt(text, i)), i+8
		}
		if left := uint(len(text) - i); i > start && left < 8 && areDigits(eightAt(text, len(text)-8)) {
			unread := eightAt(text, len(text)-8) &^ (math.MaxUint64 >> (8 * left))
			digits, i = powersOfTen[left]*digits+eightDigits(unread), len(text)
		} else if left >= 4 && left < 8 {
			if four := uint64(binary.LittleEndian.Uint32([]byte(text[i:i+4]))^ones>>32*'0') << 32; areDigits(four) {
				digits, i = 1e4*digits+eightDigits(four), i+4
			}
		}
		for ; uint(i) < uint(len(text)) && isDigit(text[i]); i++ {
			digits = 10*digits + uint64(text[i]-'0')
		}
		s.Fraction = i - start
	}
	count, places := uint(s.Whole+s.Fraction), uint(s.Fraction)
	if i < len(text) {
		exponent, ok := parseExponent(text[i:])
		if !ok {
			return 0, s, false
		}
		s.HasExponent, places = true, places-uint(exponent)
	}
	switch {
	case count == 0:
		return 0, s, false
	case count <= maxExactDigits && places <= maxExactDigits: // Both operands are exact.
		value = float64(int64(digits)) / float64(int64(powersOfTen[places]))
	case count <= maxDigits && places < uint(len(powersOfFive)):
		value = quotient(digits, int(places))
	default:
		value, ok = parseAny(text, s.Mark)
		return value, s, ok
	}
	return math.Float64frombits(sign<<63 | math.Float64bits(value)), s, true
}

// placeValues gives what the first and the middle digit of so many are worth, if not the last.
var placeValues = [4][2]int{2: {10, 0}, 3: {100, 10}}

// LeadingZero returns 1 if the digits of a number start with a zero, and otherwise 0.
func LeadingZero(number string) int {
	first, zero := 0, 0
	if isSign(number[0]) {
		first = 1
	}
	if number[first] == '0' {
		zero = 1
	}
	return zero
}

func isSign(c byte) bool { return (c-'+')&^2 == 0 } // '-' is '+' + 2.

const ones = 0x0101010101010101

// eightAt returns eight bytes, the first lowest, with each digit replaced by its value.
func eightAt(text string, i int) uint64 {
	return binary.LittleEndian.Uint64([]byte(text[i:i+8])) ^ ones*'0'
}

func areDigits(v uint64) bool { return (v+ones*(0x80-10)|v)&(ones*0x80) == 0 }

// eightDigits returns the number that has a digit in each byte, the leading one lowest.
func eightDigits(v uint64) uint64 {
	v = (v * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	v = (v * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	return v * (10000<<32 + 1) >> 32
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// maxDigits is how many digits always fit in 64 bits, and maxExactDigits in a float64.
const maxDigits, maxExactDigits = 19, 15

var (
	powersOfTen  = [maxExactDigits + 1]uint64(powers(10))
	powersOfFive = [28]uint64(powers(5))
)

// powers returns those of base that fit in 64 bits.
func powers(base uint64) []uint64 {
	table := []uint64{1}
	for power := uint64(1); power <= math.MaxUint64/base; {
		power *= base
		table = append(table, power)
	}
	return table
}

func parseAny(text string, mark byte) (value float64, ok bool) {
	var err error
	if mark == ',' {
		pointed := append(make([]byte, 0, 32), text...)
		pointed[strings.IndexByte(text, ',')] = '.'
		value, err = strconv.ParseFloat(string(pointed), 64)
	} else {
		value, err = strconv.ParseFloat(text, 64)
	}
	return value, err == nil
}

// quotient returns digits/10^places, correctly rounded. It divides by the power of five;
// that of two only moves the exponent.
func quotient(digits uint64, places int) float64 {
	// With both shifted to the top, the quotient has at least 62 bits. The last one records
	// any remainder, so that a value just above a tie does not round as the tie.
	power := powersOfFive[places]
	up, down := bits.LeadingZeros64(digits)&63, bits.LeadingZeros64(power)&63
	q, remainder := bits.Div64(digits<<up>>2, digits<<up<<62, power<<down)
	const bias = 1023
	return float64(int64(q|min(remainder, 1))) * math.Float64frombits(uint64(bias+down-up-62-places)<<52)
}

// parseExponent reads e-12 or E+3. One that is absurdly large stays so, but is not exact.
func parseExponent(text string) (exponent int, ok bool) {
	if len(text) < 2 || text[0] != 'e' && text[0] != 'E' {
		return 0, false
	}
	sign, digits := 1, text[1:]
	if isSign(digits[0]) {
		sign, digits = ','-int(digits[0]), digits[1:]
	}
	for i := range len(digits) {
		if !isDigit(digits[i]) {
			return 0, false
		}
		exponent = min(10*exponent+int(digits[i]-'0'), 1<<20)
	}
	return sign * exponent, digits != ""
}

// Number parses a finite number as programs write it: -1234.5 or 1.2345e3.
func Number(text string) (value float64, ok bool) {
	value, s, ok := Decimal(text)
	if s.Mark == ',' {
		return 0, false
	}
	return value, ok
}

// Format returns the shortest decimal with no exponent that reads back as value.
func Format(value float64) string {
	if value == 0 {
		return "0" // Also for -0.
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// Shortest gives one value to a fraction, whether or not it was once a float32: it returns 0.1
// for 0.10000000149011612, and also for the 15 digits that a spreadsheet keeps of that.
func Shortest(value float64) float64 {
	single := float64(float32(value))
	if value == math.Trunc(value) || !(math.Abs(single-value) <= 1e-14*math.Abs(value)) {
		return value
	}
	var buffer [32]byte
	const mostDigits = 9 // No more can tell one float32 from another.
	if len(strconv.AppendFloat(buffer[:0], math.Abs(value), 'e', -1, 64)) <= mostDigits+len(".e+00") {
		return value
	}
	shortest, _ := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], single, 'e', -1, 32)), 64)
	return shortest
}

// IsLongInteger reports whether a number is whole, and so long that others round to the same float64.
func IsLongInteger(value float64, s Spelling) bool {
	return s.Whole > maxExactDigits && s.Mark == 0 && !s.HasExponent && math.Abs(value) >= 1<<53
}
