package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/ranks"
)

// WriteEvaluation writes a page on how a saved model predicts some rows, as [proxscore.Evaluate] takes
// them: its scores, its mistakes, and what its inputs do. The title may be "", as in [Options].
func WriteEvaluation(w io.Writer, model *deploy.Model, data *dataset.Data, title string) error {
	p, err := evaluationPage(model, data)
	if err != nil {
		return fmt.Errorf("making the report: %w", err)
	}
	p.Title = cmp.Or(title, p.Title)
	return pageTemplate.Execute(w, p)
}

func evaluationPage(model *deploy.Model, data *dataset.Data) (_ *page, err error) {
	if data != nil && ranks.Of(data.Ranks) != nil {
		return nil, errSpread
	}
	s := &subject{small: model, judged: data}
	if s.evaluation, err = proxscore.Evaluate(model, data); err != nil {
		return nil, err
	}
	p := model.Preparation()
	if s.inputs = data.X; p.Indexed == nil && data.Columns != nil {
		if s.inputs, err = data.Select(p.Names()); err != nil {
			return nil, err
		}
	}
	// These rows stand in for the training rows, in the model's own order of columns.
	s.train = &dataset.Data{X: s.inputs, Columns: p.Names(), Target: p.Target, Shape: data.Shape, Preparation: p}
	if s.setDecision(model.Classes(), model.Decision()); model.Sequential() {
		s.layers = comparableLayers(model, s.inputs)
	}
	cards, _, err := s.predictionCards()
	if err != nil {
		return nil, err
	}
	return &page{
		Title: "Predicting " + s.target(), Lead: fmt.Sprintf("How a saved model predicts %s.", s.judgedRows()), Cards: withoutEmpty(cards),
		Tiles: append(s.scoreTiles(), tile{whole(model.Certificate().Nonzeros), "weights"}, tile{whole(len(s.usedInputs())), "inputs used"}),
	}, nil
}

var errSpread = errors.New("a report needs its rows in one process, and these are spread over ranks")

func (s *subject) setDecision(classes []string, d deploy.Decision) {
	s.positive, s.threshold = slices.Index(classes, d.Positive), d.Threshold
}

// predictionCards returns those that need only the model and the judged rows, and the parts that it measured.
func (s *subject) predictionCards() ([]card, []part, error) {
	parts, passed, err := s.measureParts()
	if err != nil {
		return nil, nil, err
	}
	mistakes, err := s.mistakesCard()
	if err != nil {
		return nil, nil, err
	}
	simulation, err := s.simulationCard()
	if err != nil {
		return nil, nil, err
	}
	effects, err := s.effectsCard(parts)
	return slices.Concat([]card{simulation, s.scoresCard(), mistakes}, s.curveCards(), []card{s.calibrationCard(), s.influenceCard(parts, passed), effects}), parts, err
}

func withoutEmpty(cards []card) []card {
	return slices.DeleteFunc(cards, func(c card) bool { return c.ID == "" })
}
