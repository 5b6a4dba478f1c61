package deploy

import "slices"

// LossParameters are those of the loss that [Model.Loss] names, as in package losses. The ones that it lacks are 0.
type LossParameters struct {
	// Delta is the Huber or the quantile loss's, in the target's units.
	Delta float64
	// Power is the Tweedie loss's, and Level the quantile loss's.
	Power, Level float64
}

// LossParameters returns those of the fit.
func (m *Model) LossParameters() LossParameters {
	if m.empty() {
		return LossParameters{}
	}
	l := m.contents.Loss
	return LossParameters{Delta: l.Delta * m.contents.Scales[0], Power: l.Power, Level: l.Level}
}

// ClassWeights returns how much a training row of each of the [Model.Classes] counted, or nil if all
// counted alike. The model's probabilities are those of rows that are weighted so.
func (m *Model) ClassWeights() []float64 {
	if m.empty() {
		return nil
	}
	return slices.Clone(m.contents.ClassWeights)
}

// Offset is an input that has no weights, and is added to each output before the link.
type Offset struct {
	Input
	// Exposure says that its logarithm is added, so that it multiplies the predicted mean.
	Exposure bool
}

// Offset returns the one that the model was fitted with, or nil. It is among the [Model.Inputs], and every prediction includes it.
func (m *Model) Offset() *Offset {
	if m.empty() || m.contents.Offset == nil {
		return nil
	}
	o, inputs := m.contents.Offset, m.Inputs()
	return &Offset{inputs[slices.IndexFunc(inputs, func(in Input) bool { return in.Feature == o.Feature })], o.Log}
}
