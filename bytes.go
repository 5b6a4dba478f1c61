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

// fitInBytes fits under one budget of weights after another, since only a finished model shows what its
// indices, units and inputs take.
func fitInBytes(ctx context.Context, model *graph.Model, data *dataset.Data, options Options) (*Fitted, error) {
	search := tune.ByteSearch{Budget: options.KeepBytes, Int8: options.Int8, Most: model.Weights()}
	if options.Keep != 0 {
		search.Most = min(search.Most, options.Keep)
	}
	for _, p := range model.Parameters() {
		if !p.Bias {
			search.Least++
		}
	}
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
		// With no time to train, the last model is cut down.
		if len(fits) > 0 && fits[len(fits)-1].Status == optim.Canceled {
			one.Start = fits[len(fits)-1].X
		}
		fitted, err := fitOnce(ctx, model, data, one)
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
	fitted.Choice.Keep, fitted.Choice.KeepBytes = options.Keep, options.KeepBytes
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
