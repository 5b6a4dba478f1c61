package proxscore

import (
	"cmp"

	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/model/file"
)

// WithDecision returns a copy of a model of two classes that chooses between them by a threshold. That
// holds for Classify and the scores, and for the model when it is shrunk, saved or exported. The copy shares X.
func (f *Fitted) WithDecision(d deploy.Decision) (_ *Fitted, err error) {
	if f == nil || f.model == nil {
		return nil, errNotFitted
	}
	decided := *f
	if decided.decision, err = file.Decision(d).Resolve(f.units.classes, f.preparation); err != nil {
		return nil, err
	}
	return &decided, nil
}

// Decision is as [deploy.Model.Decision], with the class as in [Fitted.Classes].
func (f *Fitted) Decision() deploy.Decision {
	classes := f.Classes()
	if len(classes) != 2 {
		return deploy.Decision{}
	}
	return deploy.Decision{Positive: classes[f.decision.PositiveOf(classes)], Threshold: cmp.Or(f.decision.Threshold, 0.5)}
}

// decide returns the class that a threshold chooses.
func (f *Fitted) decide(chances []float64) int {
	positive := f.decision.PositiveOf(f.units.classes)
	if chances[positive] > f.decision.Threshold {
		return positive
	}
	return 1 - positive
}
