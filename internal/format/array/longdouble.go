package array

import (
	"encoding/binary"
	"iter"
	"math"
)

// NumPy's longdouble is f16 both on x86, where it is 10 bytes and padding that may hold anything,
// and on other processors, where it is IEEE binary128. The file does not say which.

const longBias = 16383

// split returns the sign, the biased exponent and the leading 64 bits of the significand.
func (e element) split(b []byte) (isNegative bool, exponent int, significand uint64) {
	top := binary.LittleEndian.Uint16(b[8:])
	significand = binary.LittleEndian.Uint64(b)
	if e.isQuad {
		high, low := e.order.Uint64(b[8:]), e.order.Uint64(b)
		if e.order == binary.BigEndian {
			high, low = low, high
		}
		if top, significand = uint16(high>>48), high<<16>>1|low>>49|min(low<<15, 1); top<<1 != 0 {
			significand |= 1 << 63
		}
	}
	return top>>15 != 0, int(top & 0x7fff), significand
}

func (e element) longDouble(b []byte) float64 {
	isNegative, exponent, significand := e.split(b)
	value := math.Ldexp(float64(significand), exponent-longBias-63)
	if exponent == 0x7fff && significand<<1 != 0 {
		return math.NaN()
	}
	if isNegative {
		return -value
	}
	return value
}

// looksLikeQuads reports whether more values are ordinary numbers as binary128 than as x87's.
func looksLikeQuads(e element, values iter.Seq[[]byte]) bool {
	isOrdinary := func(isQuad bool, b []byte) bool {
		e.isQuad = isQuad
		_, exponent, significand := e.split(b)
		return significand>>63 == 1 && (exponent == 0x7fff || max(exponent-longBias, longBias-exponent) < 1100)
	}
	quads, others := 0, 0
	for b := range values {
		if isOrdinary(false, b) {
			others++
		} else if isOrdinary(true, b) {
			quads++
		}
	}
	return quads > others || e.order == binary.BigEndian
}
