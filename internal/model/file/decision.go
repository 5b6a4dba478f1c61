package file

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/phrase"
)

// Decision is as in package deploy. Positive is "" for the second class, and Threshold is 0 for one half.
type Decision struct {
	Positive  string  `json:"positive,omitempty"`
	Threshold float64 `json:"threshold,omitempty"`
}

// FindClass returns the place of a class, which may also be named as the training file spelled it. P may be nil.
func FindClass(classes []string, p *prep.Preparation, label string) (int, error) {
	class := slices.Index(classes, label)
	if class < 0 && p != nil && label != "" {
		class = slices.IndexFunc(classes, func(class string) bool { return p.Spellings[class] == label })
	}
	if class < 0 {
		return 0, fmt.Errorf("there is no class %q: the classes are %s", label, phrase.List(classes))
	}
	return class, nil
}

// Resolve checks a user's decision, and returns it as a file holds it.
func (d Decision) Resolve(classes []string, p *prep.Preparation) (Decision, error) {
	switch {
	case d == Decision{}:
		return d, nil
	case len(classes) != 2:
		return d, fmt.Errorf("a threshold or a positive class needs a model of 2 classes, and this one has %d", len(classes))
	case !(d.Threshold >= 0 && d.Threshold < 1):
		return d, fmt.Errorf("the threshold is %v, and must be a probability above 0 and below 1", d.Threshold)
	case d.Positive == "":
		return d, nil
	}
	class, err := FindClass(classes, p, d.Positive)
	return Decision{classes[class], d.Threshold}, err
}

// PositiveOf returns the place of the positive class among two.
func (d Decision) PositiveOf(classes []string) int {
	if d.Positive != "" && d.Positive == classes[0] {
		return 0
	}
	return 1
}

// Cut is the threshold as the outputs see it. A model of two classes gives the second if its one output, or
// else its second less its first, is above the cut. It is 0 for a model that gives the likeliest class.
func (c *Contents) Cut() float64 {
	switch {
	case c.Decision.Threshold == 0:
		return 0
	case c.Decision.PositiveOf(c.Classes) == 0:
		return -c.Link.Margin(c.Decision.Threshold)
	}
	return c.Link.Margin(c.Decision.Threshold)
}

func (c *Contents) checkClasses() error {
	if c.ClassWeights != nil && len(c.ClassWeights) != len(c.Classes) {
		return fmt.Errorf("it has %d classes, and %d weights for them", len(c.Classes), len(c.ClassWeights))
	}
	_, err := c.Decision.Resolve(c.Classes, nil)
	return err
}
