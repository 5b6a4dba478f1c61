package tune

import (
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/proxscore/proxscore/internal/fit/problem"
)

// scored returns a candidate with the given losses on four rows.
func scored(parts ...float64) candidate {
	score := &problem.Score{Loss: stat.Mean(parts, nil), StandardError: stat.StdDev(parts, nil) / 2}
	return candidate{point: Point{Validation: score}, parts: parts}
}

func TestTheRulesOfChoice(t *testing.T) {
	found := candidates{
		scored(9, 9, 9, 9),
		scored(2, 2, 6, 6),
		scored(1, 1, 5, 5),         // the best, with a standard error of 1.15
		scored(1.1, 1.1, 5.1, 5.1), // a little worse, but on every row
		scored(3, 0, 7, 4),         // worse by 0.5, with a standard error of 0.87 on that
	}
	for name, c := range map[string]struct {
		found      candidates
		validation *Validation
		full, want int
	}{
		"least loss":                {found, &Validation{}, 4, 2},
		"one standard error":        {found, &Validation{OneStandardError: true}, 4, 1},
		"a budget is used":          {found, nil, 4, 4},
		"unless that clearly costs": {found[:4], nil, 3, 2},
	} {
		if got := c.found.choose(c.validation, c.full); got.Chosen != c.want || got.Best != 2 || got.OneStandardError != 1 {
			t.Errorf("%s: the choice is %+v, want %d", name, got, c.want)
		}
	}
}

func TestTheMiddleOfTiesIsChosen(t *testing.T) {
	var cs candidates
	for _, loss := range []float64{1.2, 1, 1.001, 1.004, 1.1} {
		cs = append(cs, candidate{point: Point{Validation: &problem.Score{Loss: loss}}})
	}
	if got := cs.middleOfTies(); got != 2 {
		t.Errorf("got %d, want 2", got)
	}
}
