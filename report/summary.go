package report

import (
	"fmt"
	"strings"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/metrics"
)

func (s *subject) lead() string {
	kind := "A neural net"
	if s.fitted.Model().Linear() {
		kind = "A linear model"
	}
	if s.fitted.Auto != nil {
		kind = "A model that was chosen by validation"
	}
	rows, _ := s.train.X.Dims()
	text := fmt.Sprintf("%s, trained on %s. Weights are the numbers that it learns, and those that did not earn their place were dropped.", kind, count(rows, "row"))
	if s.fitted.Lambda == 0 {
		text = fmt.Sprintf("%s, trained on %s. Weights are the numbers that it learns.", kind, count(rows, "row"))
	}
	if s.judged == s.train {
		text += " It is judged here on those same rows, so expect it to do worse on new ones."
	}
	return text
}

func (s *subject) tiles() []tile {
	tiles := append(s.scoreTiles(), tile{whole(s.fitted.Nonzeros), "of " + count(s.fitted.Model().Weights(), "weight") + " kept"})
	if s.fitted.Auto != nil {
		tiles[len(tiles)-1].Meaning = "weights and knots, of at most " + whole(s.fitted.Choice.Keep)
	}
	if s.small != nil {
		if free := s.small.Certificate().FreeParameters; free > 0 {
			tiles[len(tiles)-1].Meaning += ", and " + count(free, "free parameter")
		}
		tiles = append(tiles, tile{whole(len(s.usedInputs())), "of " + count(len(s.train.Inputs()), "input") + " used"})
	}
	if s.small != nil && s.fitted != nil && s.isRecurrent() {
		tiles = append(tiles, tile{whole(s.small.States()), "of " + count(s.fitted.Model().States(), "state") + " kept"})
	}
	tiles = append(tiles, s.deviceTiles()...)
	if a := s.fitted.Auto; a != nil {
		return append(tiles, tile{a.Kind, "after trying " + count(len(a.Candidates), "model")})
	}
	status := strings.ReplaceAll(string(s.fitted.Status), "_", " ")
	if tried := len(s.fitted.Path); tried > 0 {
		return append(tiles, tile{status, "after trying " + count(tried, "model")})
	}
	return append(tiles, tile{status, "after " + count(s.fitted.Iterations, "step")})
}

// scoreTiles sets the main score beside that of a guess that looks at no input.
func (s *subject) scoreTiles() []tile {
	e := s.evaluation
	name, meaning, guess := metrics.RMSE, "typical miss (RMSE)", "their mean"
	if _, isQuantile := e.Model[metrics.PinballLoss]; isQuantile {
		name, meaning, guess = metrics.PinballLoss, "pinball loss", "their quantile"
	} else if s.classes() != nil {
		name, meaning, guess = metrics.Accuracy, "right", "their commonest label"
	}
	if s.small != nil && s.small.Offset() != nil {
		guess = "from " + s.small.Offset().Name + " alone"
	}
	tiles := []tile{{scoreText(e.Model, name), fmt.Sprintf("%s on %s; guessing %s gives %s", meaning, s.judgedRows(), guess, scoreText(e.Constant, name))}}
	if e.Curve != nil { // Where one label is rare, accuracy says little.
		tiles = append(tiles, tile{scoreText(e.Model, metrics.AUC), "AUC; a guess has " + scoreText(e.Constant, metrics.AUC)})
	}
	return tiles
}

const mostColumns = 60

// columnsCard lists how the columns of a table were read.
func (s *subject) columnsCard() card {
	if p := s.train.Preparation; s.small == nil || p == nil || p.Indexed != nil {
		return card{}
	}
	c := card{
		ID: "columns", Wide: true, Title: "How the columns were read", Caption: "New data needs only the columns that are used.",
		Table: &table{Class: "list", Head: []string{"Column", "Used", "Read as"}},
	}
	columns := s.small.Preparation().Columns
	if len(columns) > mostColumns {
		c.Note, columns = fmt.Sprintf("These are the first %d of %s.", mostColumns, whole(len(columns))), columns[:mostColumns]
	}
	for _, column := range columns {
		used := "yes"
		if column.Unused || column.Kind == prep.Omitted {
			used = "no"
		}
		c.Table.Rows = append(c.Table.Rows, tableRow{column.Name, []cell{{Class: "number", Text: used}, {Text: column.Describe()}}})
	}
	return c
}
