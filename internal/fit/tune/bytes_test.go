package tune

import (
	"strings"
	"testing"
)

func TestAByteSearchFillsItsBudgetInAFewTrials(t *testing.T) {
	for name, c := range map[string]struct {
		bytes func(weights int) int
		wants int // the most weights that the model takes
		least int // bytes at the end
	}{
		"as guessed":       {func(n int) int { return 2*n + 800 }, 1e6, 3970},
		"a large overhead": {func(n int) int { return 2*n + 3900 }, 1e6, 3970},
		"dense":            {func(n int) int { return n + 100 }, 1e6, 3970},
		"costly weights":   {func(n int) int { return 15 * n }, 1e6, 3900},
		"wants few":        {func(n int) int { return 2*n + 800 }, 100, 1000},
		"a jump":           {func(n int) int { return 2*n + 5000*min(n/1000, 1) }, 1e6, 1500},
	} {
		var trials []Trial
		chosen, err := ByteSearch{Budget: 4096, Int8: true, Least: 2, Most: 79400}.Run(func(keep int) (Trial, error) {
			trials = append(trials, Trial{Nonzeros: min(keep, c.wants), Bytes: c.bytes(min(keep, c.wants))})
			return trials[len(trials)-1], nil
		})
		if err != nil || len(trials) > 6 || trials[chosen].Bytes > 4096 || trials[chosen].Bytes < c.least {
			t.Errorf("%s: it chose %d of %v, with the error %v", name, chosen, trials, err)
		}
	}
}

func TestAByteSearchSaysWhatTheSmallestModelTakes(t *testing.T) {
	_, err := ByteSearch{Budget: 200, Int8: true, Least: 2, Most: 500}.Run(func(keep int) (Trial, error) { return Trial{Nonzeros: keep, Bytes: 256 + 2*keep}, nil })
	if err == nil || !strings.Contains(err.Error(), "takes 260 with only 2 weights") {
		t.Errorf("got the error %v", err)
	}
}
