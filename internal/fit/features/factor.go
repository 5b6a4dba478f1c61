package features

import "iter"

// Factor is a function of one variable, from 0 to 1. Of a number it is a ramp, which rises in a straight line from knot
// Low to knot High: a hinge if one of them ends the range. Otherwise it is 1 at level Low, and High is Low + 1.
// The zero value is no factor.
type Factor struct {
	Variable, Low, High int32
	// Flipped stands for 1 less the function.
	Flipped bool
}

// Whole returns the ramp over all of a number's range.
func (s *Set) Whole(variable int) Factor {
	return Factor{Variable: int32(variable), High: int32(len(s.Variables[variable].Knots) - 1)}
}

// IsLinear reports whether a factor is a level, or all of a number.
func (s *Set) IsLinear(f Factor) bool {
	knots := s.Variables[f.Variable].Knots
	return knots == nil || f.Low == 0 && int(f.High) == len(knots)-1
}

// Support returns the only rows in which a factor is not 0, or nil if they have to be sought.
func (s *Set) Support(f Factor) []int32 {
	if v := &s.Variables[f.Variable]; v.Levels != nil && !f.Flipped {
		return v.Levels[f.Low].Rows
	}
	return nil
}

// Multiply multiplies the values in some rows by a factor, in place, and drops those that become 0.
func (s *Set) Multiply(f Factor, rows []int32, values []float64) ([]int32, []float64) {
	v, kept := &s.Variables[f.Variable], 0
	if v.Levels != nil {
		for k, row := range rows {
			if rows[kept], values[kept] = row, values[k]; (v.Cells[row] == f.Low) != f.Flipped {
				kept++
			}
		}
		return rows[:kept], values[:kept]
	}
	foot, slope := s.foot(f), 1/s.span(f)
	for k, row := range rows {
		height := (v.values[row] - foot) * slope
		if rows[kept], values[kept] = row, values[k]*min(height, 1); height > 0 {
			kept++
		}
	}
	return rows[:kept], values[:kept]
}

// foot returns the knot at which a ramp is 0.
func (s *Set) foot(f Factor) float64 {
	if f.Flipped {
		return s.Variables[f.Variable].Knots[f.High]
	}
	return s.Variables[f.Variable].Knots[f.Low]
}

// span returns the way from a ramp's foot to its top, and 1 for a level.
func (s *Set) span(f Factor) float64 {
	switch knots := s.Variables[f.Variable].Knots; {
	case knots == nil:
		return 1
	case f.Flipped:
		return knots[f.Low] - knots[f.High]
	default:
		return knots[f.High] - knots[f.Low]
	}
}

// Knot is a learnt number that factors may share, and that counts as a weight: a knot inside a range, the origin
// of a logarithm, or the value of a date's part that a level looks for. The two ends of a range do not count. They
// stand in for the centre and the scale that any other model has for each input.
type Knot struct{ Variable, Index int32 }

// Origin is the Index of a logarithm's origin.
const Origin = -1

// Knots yields those that a factor needs.
func (s *Set) Knots(f Factor) iter.Seq[Knot] {
	return func(yield func(Knot) bool) {
		v := &s.Variables[f.Variable]
		if v.Straightened && !yield(Knot{f.Variable, Origin}) {
			return
		}
		if (v.Knots != nil && f.Low > 0 || v.Levels != nil && v.part != nil) && !yield(Knot{f.Variable, f.Low}) {
			return
		}
		if int(f.High) < len(v.Knots)-1 {
			yield(Knot{f.Variable, f.High})
		}
	}
}
