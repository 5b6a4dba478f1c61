package report

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/proxscore/proxscore/dataset/prep"
)

func (s *subject) lead() string {
	kind := "A neural net"
	if s.fitted.Model().Linear() {
		kind = "A linear model"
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

func (s *subject) tiles() ([]tile, error) {
	score, err := s.scoreTile()
	tiles := []tile{score, {whole(s.fitted.Nonzeros), "of " + count(s.fitted.Model().Weights(), "weight") + " kept"}}
	if s.small != nil {
		tiles = append(tiles, tile{whole(len(s.usedInputs())), "of " + count(len(s.train.Inputs()), "input") + " used"})
	}
	tiles = append(tiles, s.deviceTiles()...)
	status := strings.ReplaceAll(string(s.fitted.Status), "_", " ")
	if tried := len(s.fitted.Path); tried > 0 {
		return append(tiles, tile{status, "after trying " + count(tried, "model")}), err
	}
	return append(tiles, tile{status, "after " + count(s.fitted.Iterations, "step")}), err
}

// scoreTile sets the score beside that of a guess that looks at no input.
func (s *subject) scoreTile() (tile, error) {
	weights := s.judged.RowWeights
	if s.classes() == nil {
		rmse, err := s.fitted.RMSE(s.judged)
		meaning := "typical miss (RMSE) on " + s.judgedRows()
		if s.fitted.Model().Outputs() == 1 && err == nil {
			meaning += "; guessing their mean gives " + amount(deviation(s.judged.Y, weights))
		}
		return tile{amount(rmse), meaning}, err
	}
	accuracy, err := s.fitted.Accuracy(s.judged)
	meaning := "right on " + s.judgedRows()
	if truth := s.trueClasses(); truth != nil {
		classes, total := make([]float64, len(truth)), 0.0
		for i, class := range truth {
			if classes[i] = float64(class); weights == nil {
				total++
			} else {
				total += weights[i]
			}
		}
		_, commonest := stat.Mode(classes, weights)
		meaning += "; guessing their commonest label gives " + percent(commonest/total)
	}
	return tile{percent(accuracy), meaning}, err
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
