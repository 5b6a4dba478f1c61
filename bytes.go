package proxscore

import (
	"context"
	"slices"
	"time"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/optim"
)

// fitInBytes is [Fit] under Options.KeepBytes.
func fitInBytes(ctx context.Context, model *graph.Model, data *dataset.Data, options Options) (*Fitted, error) {
	layers := 0
	for _, p := range model.Parameters() {
		if !p.Bias {
			layers++
		}
	}
	start := options.Start
	return searchBytes(options, layers, model.Weights(), func(one Options) (*Fitted, error) {
		one.Start = start
		fitted, err := fitOnce(ctx, model, data, one)
		if err == nil && fitted.Status == optim.Canceled {
			start = fitted.X // With no time to train, the next fit cuts this one down.
		}
		return fitted, err
	})
}

// searchBytes fits under one budget of weights after another, from least to most, since only a finished model
// shows what its indices, units and inputs take.
func searchBytes(options Options, least, most int, fit func(Options) (*Fitted, error)) (*Fitted, error) {
	if options.Keep != 0 {
		most = min(most, options.Keep)
	}
	search := tune.ByteSearch{Budget: options.KeepBytes, Int8: options.Int8, Least: least, Most: most}
	var fits []*Fitted
	deadline, left := time.Now().Add(options.TimeLimit), 1.0
	chosen, err := search.Run(func(keep int) (tune.Trial, error) {
		one := options
		if one.Keep, left = keep, left/2; options.TimeLimit > 0 {
			one.TimeLimit = max(time.Until(deadline)/2, 1)
		}
		if options.Progress != nil {
			one.Progress = func(p optim.Progress) {
				p.Done = 1 - left*(2-p.Done)
				options.Progress(p)
			}
		}
		fitted, err := fit(one)
		if err != nil {
			return tune.Trial{}, err
		}
		small, err := fitted.Shrink()
		if err != nil {
			return tune.Trial{}, err
		}
		footprint, err := small.Footprint()
		fits = append(fits, fitted)
		return tune.Trial{Nonzeros: fitted.Nonzeros, Bytes: footprint.Flash, Stopped: fitted.Status == optim.Canceled}, err
	})
	if err != nil {
		return nil, err
	}
	fitted := fits[chosen]
	fitted.Choice.KeepBytes = options.KeepBytes
	for _, other := range slices.Delete(fits, chosen, chosen+1) {
		fitted.addWork(other)
	}
	return fitted, nil
}

// addWork counts another fit's phases as this one's.
func (f *Fitted) addWork(other *Fitted) {
	f.Passes += other.Passes
	for _, phase := range other.Phases {
		if k := slices.IndexFunc(f.Phases, func(p Phase) bool { return p.Method == phase.Method }); k >= 0 {
			f.Phases[k].Steps, f.Phases[k].Time = f.Phases[k].Steps+phase.Steps, f.Phases[k].Time+phase.Time
		} else {
			f.Phases = append(f.Phases, phase)
		}
	}
}
