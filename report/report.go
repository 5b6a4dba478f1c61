// Package report explains a fitted model on one web page, for a reader who does not know
// the method.
//
// The page has a drawing of the model that is left, its scores, a confusion matrix or residual plot,
// ROC and calibration curves, the inputs' effects, error against size, and the convergence curve.
// It is one file with no script, and loads nothing from the network.
package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/compare"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/metrics"
)

// Options are the options of [Write].
type Options struct {
	// Test holds rows that training did not see. Without them the model is judged on its
	// training rows, and the page says so.
	Test *dataset.Data
	// Title is by default "Predicting" and the target's name.
	Title string
}

// Write writes the HTML page for a model that was fitted to train. The page holds column
// names, labels, and a regression's predictions and misses for some rows. A sequential model is drawn, and
// any other gets a table of its layers, if [proxscore.Fitted.Shrink] takes it.
func Write(w io.Writer, fitted *proxscore.Fitted, train *dataset.Data, options Options) error {
	s, err := newSubject(fitted, train, options.Test)
	if err != nil {
		return fmt.Errorf("making the report: %w", err)
	}
	p, err := s.page()
	if err != nil {
		return fmt.Errorf("making the report: %w", err)
	}
	p.Title = cmp.Or(options.Title, "Predicting "+s.target())
	return pageTemplate.Execute(w, p)
}

// subject is the model that a page is about, with its data.
type subject struct {
	fitted *proxscore.Fitted // nil for a saved model
	small  *deploy.Model     // nil for a graph that does not shrink
	layers []deploy.Layer    // those of small, if it is sequential
	train  *dataset.Data
	judged *dataset.Data // the test rows, or else train
	inputs mat.Matrix    // those of judged, in the order of train's

	evaluation *metrics.Evaluation // on judged
	positive   int                 // the class, if there are two
	threshold  float64
	comparison *compare.Comparison // or nil
}

func newSubject(fitted *proxscore.Fitted, train, test *dataset.Data) (*subject, error) {
	if fitted == nil || fitted.Model() == nil {
		return nil, errors.New("the model has not been fitted: call Fit")
	}
	if train != nil && ranks.Of(train.Ranks) != nil || test != nil && ranks.Of(test.Ranks) != nil {
		return nil, errSpread
	}
	var err error
	given := train
	if fitted.Original != nil && train != nil && !problem.HasTargets(train) { // It was distilled.
		if train, err = problem.LabelledBy(fitted.Original, train); err != nil {
			return nil, err
		}
	}
	s := &subject{fitted: fitted, train: train, judged: cmp.Or(test, train)}
	if err := cmp.Or(train.Check(), s.judged.Check()); err != nil {
		return nil, err
	}
	if s.comparison, err = compare.Of(fitted, given, test); err != nil {
		return nil, err
	}
	if _, columns := train.X.Dims(); columns != fitted.Model().Inputs() {
		return nil, fmt.Errorf("the training data has %d columns, and the model takes %d", columns, fitted.Model().Inputs())
	}
	if s.inputs = s.judged.X; train.Columns != nil && s.judged.Columns != nil {
		if s.inputs, err = s.judged.Select(train.Columns); err != nil {
			return nil, err
		}
	}
	s.setDecision(fitted.Classes(), fitted.Decision())
	s.evaluation, err = fitted.Evaluate(s.judged)
	if small, err := fitted.Shrink(); err == nil {
		if s.small = small; small.Sequential() {
			s.layers = comparableLayers(small, train.X)
		}
	}
	return s, err
}

func (s *subject) page() (*page, error) {
	cards, parts, err := s.predictionCards()
	if err != nil {
		return nil, err
	}
	cards = slices.Concat([]card{comparisonCard(s.comparison)}, s.modelCards(parts), cards, []card{pathCard(s.fitted, s.errorMisleads()), convergenceCard(s.fitted), phasesCard(s.fitted), s.columnsCard()})
	return &page{Lead: s.lead(), Tiles: s.tiles(), Warnings: s.fitted.Warnings, Cards: withoutEmpty(cards)}, nil
}

func (s *subject) target() string {
	if names := s.train.Preparation.Targets(); len(names) > 1 {
		return strings.Join(names, ", ")
	}
	return cmp.Or(s.train.Target, "the target")
}

func (s *subject) outputs() int {
	if s.fitted != nil {
		return s.fitted.Model().Outputs()
	}
	return s.small.Outputs()
}

// targetName names an output of a regression.
func (s *subject) targetName(k int) string {
	switch names := s.train.Preparation.Targets(); {
	case s.outputs() == 1:
		return s.target()
	case len(names) == s.outputs():
		return names[k]
	}
	return "target " + strconv.Itoa(k+1)
}

// classes returns the labels as the user wrote them, or nil for a regression.
func (s *subject) classes() []string {
	if s.small != nil {
		return s.small.Classes()
	}
	return s.fitted.Classes()
}

// judgedRows is a phrase such as "86 test rows".
func (s *subject) judgedRows() string {
	rows, _ := s.inputs.Dims()
	switch {
	case s.fitted == nil:
		return count(rows, "row")
	case s.judged == s.train:
		return count(rows, "training row")
	}
	return count(rows, "test row")
}
