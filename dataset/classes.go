package dataset

import (
	"math"
	"slices"
	"strconv"

	"github.com/proxscore/proxscore/internal/ranks"
)

// ClassLabels returns the label of each row, in a new slice. For Y that is the
// shortest decimal that reads back as the same number, with no exponent, so that
// "+1", "1" and "1.0" in a file are one class. It is nil if Y has several values
// per row.
func (d *Data) ClassLabels() []string {
	if d != nil && len(d.Labels) > 0 {
		return slices.Clone(d.Labels)
	}
	return formatLabels(d.singleTargets())
}

// Classes returns the distinct values of [Data.ClassLabels], sorted as numbers
// for Y and as text for Labels.
func (d *Data) Classes() (classes []string) {
	if d == nil {
		return nil
	}
	team := ranks.Of(d.Ranks)
	team.Quietly(func() {
		if classes = ranks.Distinct(team, d.Labels); len(classes) == 0 {
			// NaN differs from itself, so only its label can be made distinct.
			classes = slices.Compact(formatLabels(ranks.Distinct(team, d.singleTargets())))
		}
	})
	return classes
}

// Categorical reports whether the target looks like classes. Labels always do.
// Y does if it has one whole number per row, with 2 to 10 distinct values and at
// least two rows per value on average.
func (d *Data) Categorical() (categorical bool) {
	if d == nil {
		return false
	}
	team := ranks.Of(d.Ranks)
	team.Quietly(func() { categorical = team.Any(len(d.Labels) > 0) || lookLikeClasses(team, d.singleTargets()) })
	return categorical
}

func lookLikeClasses(team *ranks.Team, targets []float64) bool {
	const maxClasses = 10
	var distinct []float64
	for _, y := range targets {
		if !slices.Contains(distinct, y) {
			if distinct = append(distinct, y); len(distinct) > maxClasses {
				break
			}
		}
	}
	distinct = ranks.Distinct(team, distinct)
	return len(distinct) >= 2 && len(distinct) <= maxClasses && team.Count(len(targets)) >= 2*len(distinct) &&
		!slices.ContainsFunc(distinct, func(y float64) bool { return notFinite(y) || y != math.Trunc(y) })
}

// singleTargets returns Y, or nil if X shows that it is not one value per row.
func (d *Data) singleTargets() []float64 {
	if d == nil {
		return nil
	}
	if rows, _ := dims(d.X); rows > 0 && rows != len(d.Y) {
		return nil
	}
	return d.Y
}

func formatLabels(targets []float64) []string {
	// Rows of one class share a string. The bound keeps the map small when the
	// target is continuous and nothing repeats.
	const maxShared = 4096
	if len(targets) == 0 {
		return nil
	}
	shared := map[float64]string{0: "0"} // The key 0 also matches -0.
	labels := make([]string, len(targets))
	for i, y := range targets {
		label, ok := shared[y]
		if !ok {
			label = strconv.FormatFloat(y, 'f', -1, 64)
			if len(shared) < maxShared {
				shared[y] = label
			}
		}
		labels[i] = label
	}
	return labels
}
