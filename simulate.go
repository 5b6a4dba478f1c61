package proxscore

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/records"
	"github.com/proxscore/proxscore/internal/rows"
)

// finishRecurrent takes the records' own first states out of X, and keeps what a warm-up needs to find others.
func (f *Fitted) finishRecurrent(p *problem.Problem) error {
	const leastNoise = 1e-8 // so that the prior still settles what exact targets leave open
	x, size := f.X, f.model.Size()
	if f.X = x[:size:size]; f.Selection != nil {
		f.Selection.X = f.Selection.X[:size:size]
	}
	if !problem.PredictsTargets(f.loss) {
		return nil
	}
	simulator, outputs := (*plan.Program)(f.model).NewSimulator(rows.Steps{Set: p.Model.(problem.Recurrent).Set}), make([]float64, len(p.Targets))
	if err := simulator.Predict(outputs, x); err != nil {
		return err
	}
	spread, err := simulator.Spread(x)
	noise := floats.Distance(outputs, p.Targets, 2) / math.Sqrt(float64(len(outputs)))
	if !math.IsInf(noise+floats.Norm(spread, 1), 0) && noise >= 0 {
		f.units.prior = &records.Prior{Spread: spread, Noise: max(noise, leastNoise)}
	}
	return err
}

// warmUp sets the first state of each record that asks for it. The inputs are in the model's units already.
func (u *units) warmUp(program *plan.Program, x []float64, inputs mat.Matrix) (mat.Matrix, error) {
	steps, ok := inputs.(rows.Steps)
	switch {
	case !ok || steps.WarmUp == 0:
		return inputs, nil
	case u.prior == nil:
		return nil, records.ErrNoWarmUp
	}
	if err := steps.CheckTargets(program.Outputs()); err != nil {
		return nil, err
	}
	set, scaler := *steps.Set, orIdentity(u.targets, program.Outputs())
	set.Targets = slices.Clone(set.Targets)
	for k, target := range set.Targets {
		set.Targets[k] = (target - scaler.Center[k%len(scaler.Center)]) / scaler.Scale[k%len(scaler.Scale)]
	}
	warm, err := program.WarmUp(&set, x, u.prior)
	return rows.Steps{Set: warm}, err
}
