package main

import (
	"fmt"

	"github.com/proxscore/proxscore/losses"
)

// namedLoss returns nil while no loss is chosen.
func (f *fitFlags) namedLoss() losses.Loss {
	quantile := losses.Quantile{Level: f.quantile}
	if f.given("delta") {
		quantile.Delta = f.delta
	}
	return map[string]losses.Loss{
		"squared": losses.Squared{}, "logistic": losses.Logistic{}, "softmax": losses.Softmax{},
		"poisson": losses.Poisson{}, "huber": losses.Huber{Delta: f.delta}, "squared-hinge": losses.SquaredHinge{},
		"gamma": losses.Gamma{}, "tweedie": losses.Tweedie{Power: f.power}, "quantile": quantile,
	}[f.loss]
}

func isClassifier(loss losses.Loss) bool {
	_, classifies := loss.(losses.Classifier)
	return classifies
}

// chooseLoss settles the loss and the number of outputs.
func (j *job) chooseLoss(categorical bool) (err error) {
	if j.loss == "" {
		j.loss = j.suitableLoss(categorical)
	}
	j.outputs = 1 + len(j.moreTargets())
	classifier, classifies := j.namedLoss().(losses.Classifier)
	if !classifies {
		return nil
	}
	classes := j.train.Classes()
	if err := j.checkRepeats(classes); err != nil {
		return err
	}
	j.outputs, err = classifier.Outputs(max(2, len(classes))) // Fit explains a single class better than the loss can
	return err
}

// checkRepeats finds a target that names the rows and not their classes, such as an
// identifier in the last column.
func (j *job) checkRepeats(classes []string) error {
	remedy := "name the column to predict with --target"
	if !j.train.Preparation.Labels {
		remedy = "for amounts, use --loss squared"
	}
	switch rows := j.allRows(j.train); {
	case len(classes) <= 2:
	case len(classes) == rows:
		return fmt.Errorf("the target has a different value in each of its %d rows, such as %q, so it is an identifier and not a class: %s", rows, classes[0], remedy)
	case 2*len(classes) > rows:
		j.warn(fmt.Sprintf("the target has %d classes in only %d rows, and may be an identifier: %s", len(classes), rows, remedy))
	}
	return nil
}

func (j *job) suitableLoss(categorical bool) string {
	if !categorical {
		return "squared"
	}
	classes := len(j.train.Classes())
	if classes <= 2 {
		return "logistic"
	}
	if !j.train.Preparation.Labels {
		fmt.Fprintf(j.stderr, "note: the target's %d whole numbers are read as classes; --loss squared reads them as amounts\n", classes)
	}
	return "softmax"
}
