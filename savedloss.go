package proxscore

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/link"
	"github.com/proxscore/proxscore/losses"
)

// savedLosses are the losses that a file can name.
var savedLosses = []struct {
	loss losses.Loss
	name string
	link link.Function
}{
	{losses.Squared{}, "squared", link.Identity},
	{losses.Huber{}, "huber", link.Identity},
	{losses.Poisson{}, "poisson", link.Exp},
	{losses.Gamma{}, "gamma", link.Exp},
	{losses.Tweedie{}, "tweedie", link.Exp},
	{losses.Quantile{}, "quantile", link.Identity},
	{losses.Logistic{}, "logistic", link.Logistic},
	{losses.Softmax{}, "softmax", link.Softmax},
	{losses.SquaredHinge{}, "squared_hinge", link.Hinge},
}

func describeLoss(loss losses.Loss) (file.Loss, link.Function) {
	for _, known := range savedLosses {
		if t := reflect.TypeOf(known.loss); reflect.TypeOf(loss) == t || reflect.TypeOf(loss) == reflect.PointerTo(t) {
			return parametersOf(loss, known.name), known.link
		}
	}
	switch loss.(type) {
	case losses.Classifier, losses.Linked:
		return file.Loss{Name: file.Custom}, file.Custom
	}
	return file.Loss{Name: file.Custom}, link.Identity
}

// parametersOf spells out the defaults.
func parametersOf(loss losses.Loss, name string) file.Loss {
	saved := file.Loss{Name: name}
	if huber, ok := problem.ValueOf[losses.Huber](loss); ok {
		saved.Delta = cmp.Or(huber.Delta, 1)
	}
	if tweedie, ok := problem.ValueOf[losses.Tweedie](loss); ok {
		saved.Power = cmp.Or(tweedie.Power, 1.5)
	}
	if quantile, ok := problem.ValueOf[losses.Quantile](loss); ok {
		saved.Level, saved.Delta = cmp.Or(quantile.Level, 0.5), quantile.Delta
	}
	return saved
}

func withParameters(loss losses.Loss, saved file.Loss) losses.Loss {
	switch loss.(type) {
	case losses.Huber:
		return losses.Huber{Delta: saved.Delta}
	case losses.Tweedie:
		return losses.Tweedie{Power: saved.Power}
	case losses.Quantile:
		return losses.Quantile{Level: saved.Level, Delta: saved.Delta}
	}
	return loss
}

// restoreLoss returns the loss that a file names, or the user's own if it names none.
func restoreLoss(c *file.Contents, own losses.Loss) (losses.Loss, error) {
	if c.Loss.Name != file.Custom {
		if own != nil {
			return nil, fmt.Errorf("it was fitted with the loss %q, which it restores itself: leave LoadOptions.Loss nil", c.Loss.Name)
		}
		for _, known := range savedLosses {
			if known.name == c.Loss.Name && known.link == c.Link {
				return withParameters(known.loss, c.Loss), nil
			}
		}
		return nil, fmt.Errorf("the loss %q with the link %q is unknown", c.Loss.Name, string(c.Link))
	}
	if own == nil {
		return nil, errors.New("it was fitted with a user's own loss: give that in LoadOptions.Loss")
	}
	classifier, classifies := own.(losses.Classifier)
	_, ownLink := describeLoss(own)
	suits := ownLink == c.Link && classifies == (len(c.Classes) > 0)
	if suits && classifies {
		outputs, err := classifier.Outputs(len(c.Classes))
		suits = err == nil && outputs == len(c.Scales)
	}
	if !suits {
		return nil, fmt.Errorf("the loss %T is not of the kind that it was fitted with", own)
	}
	return own, nil
}
