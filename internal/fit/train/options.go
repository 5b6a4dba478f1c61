package train

import (
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
)

// Options say how to train. Those without a comment are as in package proxscore.
type Options struct {
	tune.Options
	Optimizer optim.Optimizer
	// AlwaysMiniBatch and NeverMiniBatch override the choice of an engine by the problem's size.
	AlwaysMiniBatch, NeverMiniBatch bool
	Checkpoint                      string

	// Distill is nil, or the loss that a distilled net predicts by. The problem's own targets are then blank.
	Distill       losses.Loss
	Freeze, Dense []string
	Passes        float64
}
