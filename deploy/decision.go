package deploy

import (
	"bytes"
	"cmp"

	"github.com/proxscore/proxscore/internal/model/file"
)

// Decision says how a model of two classes chooses between them: it gives the Positive class where
// that one's probability is above the Threshold. Precision and recall are also those of that class.
type Decision struct {
	// Positive is by default the class that sorts last.
	Positive string
	// Threshold is by default 0.5, which gives the likelier class.
	Threshold float64
}

// Decision returns the model's, with the defaults filled in. It is zero unless the model has two classes.
func (m *Model) Decision() Decision {
	if m.empty() || len(m.labels) != 2 {
		return Decision{}
	}
	d := m.contents.Decision
	return Decision{Positive: m.labels[d.PositiveOf(m.contents.Classes)], Threshold: cmp.Or(d.Threshold, 0.5)}
}

// WithDecision returns a copy of the model that decides so, also when it is saved or exported.
// Its probabilities stay the same.
func (m *Model) WithDecision(d Decision) (_ *Model, err error) {
	if m.empty() {
		return nil, errEmpty
	}
	contents := *m.contents
	if contents.Decision, err = file.Decision(d).Resolve(contents.Classes, contents.Preparation); err != nil {
		return nil, err
	}
	encoded, err := contents.Encode()
	if err != nil {
		return nil, err
	}
	return Read(bytes.NewReader(encoded))
}
