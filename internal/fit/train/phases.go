package train

import (
	"slices"
	"time"

	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/optim"
)

// The methods that are not an optimizer's.
const (
	adamWMethod   = "adamw"
	surgeonMethod = "optimal_brain_surgeon"
)

// Phase is as in package proxscore.
type Phase struct {
	Method string
	Steps  int
	Time   time.Duration
}

// Phases adds up the work of each method, in the order of their first use.
type Phases []Phase

func (ps *Phases) add(method string, steps int, took time.Duration) {
	k := slices.IndexFunc(*ps, func(p Phase) bool { return p.Method == method })
	if k < 0 {
		k, *ps = len(*ps), append(*ps, Phase{Method: method})
	}
	(*ps)[k].Steps += steps
	(*ps)[k].Time += took
}

// AddRun counts a run of an optimizer, unless it is nil.
func (ps *Phases) AddRun(optimizer optim.Optimizer, result *optim.Result) {
	if result != nil {
		ps.add(methodOf(optimizer), result.Iterations, result.Times.Total)
	}
}

func methodOf(optimizer optim.Optimizer) (method string) {
	switch optimizer.(type) {
	case nil, optim.ProxGGNSCORE, *optim.ProxGGNSCORE:
		method = "gauss_newton"
	case optim.ProxNSCORE, *optim.ProxNSCORE:
		method = "newton"
	case optim.ProxLQNSCORE, *optim.ProxLQNSCORE:
		method = "lbfgs"
	default:
		return "custom"
	}
	if optimizers.IsPublished(optimizer) {
		return "published_" + method
	}
	return method
}
