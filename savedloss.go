package proxscore

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/modelfile"
	"github.com/proxscore/proxscore/internal/network"
	"github.com/proxscore/proxscore/losses"
)

// savedLosses are the losses that a file can name.
var savedLosses = []struct {
	loss losses.Loss
	name string
	link network.Link
}{
	{losses.Squared{}, "squared", network.Identity},
	{losses.Huber{}, "huber", network.Identity},
	{losses.Poisson{}, "poisson", network.Exp},
	{losses.Logistic{}, "logistic", network.Logistic},
	{losses.Softmax{}, "softmax", network.Softmax},
	{losses.SquaredHinge{}, "squared_hinge", network.Hinge},
}

func describeLoss(loss losses.Loss) (modelfile.Loss, network.Link) {
	huber, _ := problem.ValueOf[losses.Huber](loss)
	for _, known := range savedLosses {
		if t := reflect.TypeOf(known.loss); reflect.TypeOf(loss) == t || reflect.TypeOf(loss) == reflect.PointerTo(t) {
			return modelfile.Loss{Name: known.name, Delta: huber.Delta}, known.link
		}
	}
	switch loss.(type) {
	case losses.Classifier, losses.Linked:
		return modelfile.Loss{Name: modelfile.Custom}, modelfile.Custom
	}
	return modelfile.Loss{Name: modelfile.Custom}, network.Identity
}

// restoreLoss returns the loss that a file names, or the user's own if it names none.
func restoreLoss(c *modelfile.Contents, own losses.Loss) (losses.Loss, error) {
	if c.Loss.Name != modelfile.Custom {
		if own != nil {
			return nil, fmt.Errorf("it was fitted with the loss %q, which it restores itself: leave LoadOptions.Loss nil", c.Loss.Name)
		}
		for _, known := range savedLosses {
			if known.name != c.Loss.Name || known.link != c.Link {
				continue
			}
			if _, isHuber := known.loss.(losses.Huber); isHuber {
				return losses.Huber{Delta: c.Loss.Delta}, nil
			}
			return known.loss, nil
		}
		return nil, fmt.Errorf("the loss %q with the link %q is unknown", c.Loss.Name, string(c.Link))
	}
	if own == nil {
		return nil, errors.New("it was fitted with a user's own loss: give that in LoadOptions.Loss")
	}
	classifier, classifies := own.(losses.Classifier)
	_, link := describeLoss(own)
	suits := link == c.Link && classifies == (len(c.Classes) > 0)
	if suits && classifies {
		outputs, err := classifier.Outputs(len(c.Classes))
		suits = err == nil && outputs == c.Graph.Outputs
	}
	if !suits {
		return nil, fmt.Errorf("the loss %T is not of the kind that it was fitted with", own)
	}
	return own, nil
}
