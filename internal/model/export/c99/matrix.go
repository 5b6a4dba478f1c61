package c99

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// form is a way to store the lines of a matrix.
type form int

const (
	dense   form = iota // every weight
	indexed             // the nonzeros, each with its column
	gapped              // the nonzeros, each with a byte for its distance from the one before. Zeros bridge longer gaps.
)

var formNames = [...]string{"dense", "with indices", "with gaps"}

// entry is a nonzero of a line.
type entry struct {
	column int
	value  float64
}

// matrix is one form of some lines.
type matrix struct {
	form           form
	widest         *cType // of the weights
	weights        []float64
	places, counts []int
	hasZeros       bool
	stored         [2]*table
}

// smallest returns the form with the fewest bytes, and of equals the fastest. The others must be admitted.
func smallest(lines [][]entry, columns int, widest *cType, admits func(*matrix) bool) (best *matrix) {
	nonzeros := 0
	for _, line := range lines {
		slices.SortStableFunc(line, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
		nonzeros += len(line)
	}
	for _, f := range []form{dense, indexed, gapped} {
		const hopeless = 16 // times the nonzeros
		if f == dense && len(lines)*columns > hopeless*nonzeros {
			continue
		}
		if m := newMatrix(lines, columns, f, widest); admits(m) && (best == nil || m.bytes() < best.bytes()) {
			best = m
		}
	}
	return best
}

func newMatrix(lines [][]entry, columns int, f form, widest *cType) *matrix {
	m := &matrix{form: f, widest: widest}
	for _, line := range lines {
		first, last := len(m.weights), 0
		if f == dense {
			m.weights, m.hasZeros = append(m.weights, make([]float64, columns)...), m.hasZeros || len(line) < columns
		}
		for _, e := range line {
			switch f {
			case dense:
				m.weights[first+e.column] = e.value
			case indexed:
				m.weights, m.places = append(m.weights, e.value), append(m.places, e.column)
			case gapped:
				for ; e.column-last > math.MaxUint8; last += math.MaxUint8 {
					m.weights, m.places, m.hasZeros = append(m.weights, 0), append(m.places, math.MaxUint8), true
				}
				m.weights, m.places, last = append(m.weights, e.value), append(m.places, e.column-last), e.column
			}
		}
		m.counts = append(m.counts, len(m.weights)-first)
	}
	return m
}

func (m *matrix) bytes() int {
	return len(m.weights)*narrowest(m.weights, m.widest).bytes + len(m.places)*narrowest(asFloats(m.places), int32Type).bytes + indexBytes(m.counts)
}

func (m *matrix) String() string {
	return fmt.Sprintf("%d weights, %s", len(m.weights), formNames[m.form])
}

// seek declares the pointers into a matrix, at the weight that an int expression counts to.
func (r *routine) seek(m *matrix, first string) {
	weights, places := r.tablesOf(m)
	r.line("const %s *weight = &%s[%s];", weights.kind.name, weights, first)
	if places != nil {
		r.line("const %s *place = &%s[%s];", places.kind.name, places, first)
	}
}

func (r *routine) tablesOf(m *matrix) (weights, places *table) {
	if m.stored[0] == nil {
		m.stored[0] = r.data.store(m.weights, narrowest(m.weights, m.widest))
		if m.form != dense {
			m.stored[1] = r.data.store(asFloats(m.places), narrowest(asFloats(m.places), int32Type))
		}
	}
	return m.stored[0], m.stored[1]
}

// eachWeight writes a loop that takes the pointers over so many weights, which are one line. Its body gets the
// expression of a weight, whose column is at. That starts as given: it is an int, or a pointer into the input.
func (r *routine) eachWeight(m *matrix, count, start string, body func(weight string)) {
	weights, places := r.tablesOf(m)
	r.line("%s;", start)
	r.line("for (const %s *const end = weight + (%s); weight != end; weight++) {", weights.kind.name, count)
	if places != nil {
		r.line("at %s (int)%s(*place);", map[form]string{indexed: "=", gapped: "+="}[m.form], places.kind.macro)
		r.line("place++;")
	}
	if body(weights.kind.macro + "(*weight)"); places == nil {
		r.line("at++;")
	}
	r.line("}")
}
