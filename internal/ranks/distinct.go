package ranks

import (
	"slices"

	"github.com/proxscore/proxscore/internal/slice"
)

// Distinct returns each value of any rank once, in ascending order.
func Distinct[T string | float64](team *Team, values []T) []T {
	if values = slice.Distinct(values); team == nil {
		return values
	}
	return slice.Distinct(slices.Concat(Gather(team, values)...))
}
