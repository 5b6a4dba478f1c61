package train

import (
	"context"

	"github.com/proxscore/proxscore/optim"
)

const (
	worthwhile = 1e-3 // the share of the objective that a step must gain
	patience   = 3    // steps in a row that may gain less, since the first are heavily damped
)

// earlyStopping ends an optimizer's run after so many steps, or when they gain little.
type earlyStopping struct {
	optimizer optim.Optimizer
	steps     int
}

func (e earlyStopping) Start(s *optim.State) (optim.Stepper, error) {
	if e.optimizer == nil {
		e.optimizer = optim.ProxGGNSCORE{}
	}
	stepper, err := e.optimizer.Start(s)
	return &earlyStopper{Stepper: stepper, state: s, left: e.steps}, err
}

type earlyStopper struct {
	optim.Stepper
	state        *optim.State
	left, slight int
}

func (e *earlyStopper) Step(ctx context.Context) (optim.Status, error) {
	if e.left == 0 || e.slight == patience {
		return optim.EarlyStop, nil
	}
	before := e.state.Objective()
	status, err := e.Stepper.Step(ctx)
	if e.left, e.slight = e.left-1, e.slight+1; before-e.state.Objective() > worthwhile*before {
		e.slight = 0
	}
	return status, err
}
