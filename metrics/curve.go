package metrics

import (
	"cmp"
	"slices"
)

// Point is what a model of two classes gets right and wrong if it calls the rows positive whose
// probability is above the Threshold. The counts are weights of rows, in some unit.
type Point struct {
	Threshold                                                    float64
	TruePositives, FalsePositives, FalseNegatives, TrueNegatives float64
}

func ratio(part, rest float64) float64 { return part / cmp.Or(part+rest, 1) }

// Precision is the share of the rows called positive that are so, or 0 if there are none.
func (p Point) Precision() float64 { return ratio(p.TruePositives, p.FalsePositives) }

// Recall is the share of the positive rows that are called so.
func (p Point) Recall() float64 { return ratio(p.TruePositives, p.FalseNegatives) }

// FalsePositiveRate is the share of the other rows that are called positive.
func (p Point) FalsePositiveRate() float64 { return ratio(p.FalsePositives, p.TrueNegatives) }

// Flagged is the share of all rows that are called positive.
func (p Point) Flagged() float64 {
	return ratio(p.TruePositives+p.FalsePositives, p.FalseNegatives+p.TrueNegatives)
}

// F1 is the harmonic mean of precision and recall.
func (p Point) F1() float64 { return ratio(2*p.TruePositives, p.FalsePositives+p.FalseNegatives) }

// BalancedAccuracy is the mean of the two classes' recalls.
func (p Point) BalancedAccuracy() float64 { return (p.Recall() + 1 - p.FalsePositiveRate()) / 2 }

// Curve has a point for each distinct probability, from the highest threshold down. Each threshold
// is a round number about halfway to the next lower probability, or to 0.
type Curve []Point

// usable leaves out the points whose thresholds no model can take.
func (c Curve) usable() Curve {
	return slices.DeleteFunc(slices.Clone(c), func(p Point) bool { return !(p.Threshold > 0 && p.Threshold < 1) })
}

// Best returns the first point with the most merit, such as [Point.F1], or a profit of your own. It reports false if there is none.
func (c Curve) Best(merit func(Point) float64) (Point, bool) {
	if c = c.usable(); len(c) == 0 {
		return Point{}, false
	}
	return slices.MaxFunc(c, func(a, b Point) int { return cmp.Compare(merit(a), merit(b)) }), true
}

// AtRecall returns the highest threshold with at least that recall, if there is one.
func (c Curve) AtRecall(least float64) (Point, bool) {
	for _, p := range c.usable() {
		if p.Recall() >= least {
			return p, true
		}
	}
	return Point{}, false
}

// AtPrecision returns the point with the most recall among those with at least that precision, if there is one.
func (c Curve) AtPrecision(least float64) (Point, bool) {
	return slices.DeleteFunc(slices.Clone(c), func(p Point) bool { return p.Precision() < least }).Best(Point.Recall)
}
