package problem

import (
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
)

// PrepareLinear is [Prepare] for a fit that is given no model. The problem is that of a linear one with as
// many outputs as the targets need, in the data's own units.
func PrepareLinear(data *dataset.Data, options Options) (*Problem, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	count, width := data.X.Dims()
	outputs := len(data.Y) / count
	classifier, classifies := options.Loss.(losses.Classifier)
	if options.Loss == nil && len(data.Labels) > 0 {
		if classifier, classifies = (losses.Logistic{}), true; len(data.Classes()) > 2 {
			classifier = losses.Softmax{}
		}
	}
	if classifies && !HasProbabilities(data) {
		var err error
		if outputs, err = classifier.Outputs(max(2, len(data.Classes()))); err != nil {
			return nil, err
		}
	}
	model, err := models.Linear(width, max(outputs, 1), models.LinearOptions{})
	if err != nil {
		return nil, err
	}
	options.Standardize, options.OwnUnits = false, true
	return Prepare(model, data, options)
}
