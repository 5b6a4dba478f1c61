package proxscore_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// scenario is one of the ways that Fit can take.
type scenario struct {
	model   *graph.Model
	data    *dataset.Data
	options proxscore.Options
}

func scenarios() map[string]scenario {
	net, lasso := must(models.MLP(6, []int{5}, 1, models.MLPOptions{})), penalties.L1{Lambda: 0.05}
	few, many := regression(80, 6), regression(20_000, 6) // the loss of the many is taken on several goroutines
	return map[string]scenario{
		"a given λ":           {linear(6), many, proxscore.Options{Penalty: lasso, Refit: true}},
		"cross-validation":    {linear(6), few, proxscore.Options{Validation: &proxscore.Validation{Folds: 3}}},
		"a linear budget":     {linear(6), few, proxscore.Options{Keep: 2}},
		"a net":               {net, few, proxscore.Options{Penalty: lasso}},
		"a net by validation": {net, few, proxscore.Options{Validation: &proxscore.Validation{Folds: 2}}},
		"a net's budget":      {net, few, proxscore.Options{Keep: 8}},
		"mini-batches":        {net, few, proxscore.Options{Keep: 8, MiniBatch: proxscore.MiniBatchAlways}},
		"the published step":  {linear(6), few, proxscore.Options{Penalty: lasso, Optimizer: optim.ProxGGNSCORE{Step: optim.Published{}}}},
	}
}

// tripwire counts calls, and springs at one of them.
type tripwire struct {
	calls  atomic.Int64
	at     int64
	spring func()
}

func (w *tripwire) touch() {
	if w.calls.Add(1) == w.at {
		w.spring()
	}
}

type wiredLoss struct {
	losses.Squared
	*tripwire
}

func (l wiredLoss) Values(dst []float64, b losses.Batch) {
	l.touch()
	l.Squared.Values(dst, b)
}

func (l wiredLoss) Derivatives(gradient, factors []float64, b losses.Batch) {
	l.touch()
	l.Squared.Derivatives(gradient, factors, b)
}

func (c scenario) fit(ctx context.Context, w *tripwire) (*proxscore.Fitted, error) {
	c.options.Loss, c.options.Progress = wiredLoss{tripwire: w}, func(optim.Progress) { w.touch() }
	return proxscore.Fit(ctx, c.model, c.data, c.options)
}

// moments returns calls of the loss or the callback from the first to the last, closest together at the start.
func (c scenario) moments(t *testing.T) (calls []int64) {
	var whole tripwire
	must(c.fit(t.Context(), &whole))
	for at := int64(1); at < whole.calls.Load(); at += (at + 1) / 2 {
		calls = append(calls, at)
	}
	t.Logf("%d faults", len(calls)+1)
	return append(calls, whole.calls.Load())
}

func TestAPanicAtAnyMomentComesBackAsAnErrorAndLeavesNoGoroutine(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	cause := errors.New("out of luck")
	for name, c := range scenarios() {
		t.Run(name, func(t *testing.T) {
			for _, at := range c.moments(t) {
				_, err := c.fit(t.Context(), &tripwire{at: at, spring: func() { panic(cause) }})
				if err == nil || !strings.Contains(err.Error(), cause.Error()) {
					t.Errorf("a panic at call %d gives the error %v", at, err)
				}
			}
		})
	}
}

func TestCancellingAtAnyMomentGivesAModelSoonAndLeavesNoGoroutine(t *testing.T) {
	const mostFurtherCalls = 60 // to score and certify the point so far
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	for name, c := range scenarios() {
		t.Run(name, func(t *testing.T) {
			for _, at := range c.moments(t) {
				ctx, cancel := context.WithCancel(t.Context())
				wire := &tripwire{at: at, spring: cancel}
				fitted, err := c.fit(ctx, wire)
				if cancel(); err != nil {
					t.Fatalf("cancelling at call %d: %v", at, err)
				}
				further, rmse := wire.calls.Load()-at, must(fitted.RMSE(c.data))
				if further > mostFurtherCalls || math.IsNaN(rmse) || c.options.Keep > 0 && fitted.Nonzeros > c.options.Keep || at == 1 && fitted.Status != optim.Canceled {
					t.Errorf("cancelling at call %d: %s after %d more, with %d weights and the RMSE %v", at, fitted.Status, further, fitted.Nonzeros, rmse)
				}
			}
		})
	}
}
