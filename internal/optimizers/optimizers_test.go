package optimizers_test

import (
	"testing"

	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/optim"
)

type embedding struct{ *optim.ProxNSCORE }

type outside func()

func (outside) Start(*optim.State) (optim.Stepper, error) { return nil, nil }

func TestThePublishedStepIsFoundHoweverItIsWritten(t *testing.T) {
	for name, c := range map[string]struct {
		optimizer optim.Optimizer
		want      bool
	}{
		"nil":              {nil, false},
		"default step":     {optim.ProxGGNSCORE{}, false},
		"exact step":       {optim.ProxNSCORE{Step: optim.Exact{}}, false},
		"a user's own":     {outside(nil), false},
		"value":            {optim.ProxGGNSCORE{Step: optim.Published{}}, true},
		"pointers":         {&optim.ProxLQNSCORE{Step: &optim.Published{}}, true},
		"in a user's type": {embedding{&optim.ProxNSCORE{Step: optim.Published{}}}, true},
	} {
		if got := optimizers.IsPublished(c.optimizer); got != c.want {
			t.Errorf("%s: IsPublished is %v", name, got)
		}
		if got := optim.IsPublished(c.optimizer); got != c.want { //nolint:staticcheck // The deprecated name must keep working.
			t.Errorf("%s: optim.IsPublished is %v", name, got)
		}
	}
}
