package tune

import (
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/phrase"
)

// ByteSearch finds the budget of weights whose model fills a budget of bytes, by the secant method within a bracket.
type ByteSearch struct {
	Budget int
	Int8   bool
	// Least and Most bound the weights.
	Least, Most int
}

// Trial is what came of one budget of weights.
type Trial struct {
	Nonzeros, Bytes int
	// Stopped says that the fit ran out of time, so that no larger model is worth a try.
	Stopped bool
}

// Run returns the number of the trial, from 0, that had the most weights among those within the budget.
func (s ByteSearch) Run(try func(keep int) (Trial, error)) (chosen int, err error) {
	const (
		mostTrials = 6 // unless none has been within the budget
		full, aim  = 0.97, 0.99
		overhead   = 1.25 // of biases and preparation, at a guess
		near       = 0.05
		binding    = 0.9 // of its weights; a model that leaves more unspent would not gain from a larger budget
	)
	perWeight := 5.0 // with its index
	if s.Int8 {
		perWeight = 2
	}
	least := min(s.Least, s.Most)
	fits, exceeds := least-1, s.Most+1 // the bracket
	chosen, next, last := -1, float64(s.Budget)/perWeight/overhead, Trial{}
	for k := 0; ; k++ {
		keep := int(max(float64(fits+1), min(next, float64(exceeds-1))))
		trial, err := try(keep)
		if err != nil {
			return 0, err
		}
		if trial.Bytes <= s.Budget {
			chosen, fits = k, keep
			if float64(trial.Bytes) >= full*float64(s.Budget) || float64(trial.Nonzeros) < binding*float64(keep) {
				return chosen, nil
			}
		} else {
			exceeds = max(min(keep, trial.Nonzeros), min(keep, fits+2))
		}
		switch isClosed := fits+1 >= exceeds; {
		case chosen >= 0 && (isClosed || trial.Stopped || k+1 >= mostTrials):
			return chosen, nil
		case isClosed:
			return 0, fmt.Errorf("%s cannot hold this model, which takes %d with only %s: allow more bytes, or choose a simpler model",
				phrase.Count(s.Budget, "byte"), trial.Bytes, phrase.Count(trial.Nonzeros, "weight"))
		}
		// Units and inputs come and go by chance, so a secant through two near points can be far off.
		slope, apart := max(perWeight, float64(trial.Bytes)/float64(max(trial.Nonzeros, 1))/overhead), float64(trial.Nonzeros-last.Nonzeros)
		if k > 0 && math.Abs(apart) > near*float64(trial.Nonzeros) {
			slope = max(perWeight/2, float64(trial.Bytes-last.Bytes)/apart)
		}
		change := (aim*float64(s.Budget) - float64(trial.Bytes)) / slope
		if chosen < 0 { // Each further miss doubles the step, so that the search ends.
			change *= math.Exp2(float64(max(k-1, 0)))
		}
		if next, last = float64(trial.Nonzeros)+change, trial; chosen >= 0 && exceeds <= s.Most && (next <= float64(fits) || next >= float64(exceeds)) {
			next = float64(fits+exceeds) / 2
		}
	}
}
