package proxscore

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/fit/evaluate"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/metrics"
)

// Evaluate returns the model's scores on some data, beside those of a constant. Columns and labels are matched as in
// [Fitted.Accuracy]. Across ranks, each gets the predictions of all, and the same result.
func (f *Fitted) Evaluate(data *dataset.Data) (*metrics.Evaluation, error) {
	return problem.OnAllRanks(data, func(data *dataset.Data) (_ *metrics.Evaluation, err error) {
		var p evaluate.Predictions
		if p.Inputs, err = f.inputsOf(data); err != nil {
			return nil, err
		}
		values, err := f.Predict(p.Inputs)
		if err != nil {
			return nil, err
		}
		m := evaluate.Model{Loss: f.loss, Outputs: f.model.Outputs(), Offset: f.units.offset, Classes: f.units.classes, Names: f.units.classes}
		if p.Values = values.RawMatrix().Data; m.Classes == nil {
			m.Names = targetNames(f.preparation, m.Outputs)
		} else if p.Chosen, err = f.likeliest(p.Inputs); err != nil {
			return nil, err
		}
		if m.Positive = f.decision.PositiveOf(m.Classes); !ir.Finite(p.Values...) {
			return nil, errOverflow
		}
		return m.Score(data, p)
	})
}

// Evaluate is [Fitted.Evaluate] for a shrunken or a saved model. For a file's rows, the data
// comes from [dataset.Table.PrepareLike] with the model's Preparation.
func Evaluate(model *deploy.Model, data *dataset.Data) (*metrics.Evaluation, error) {
	var saved bytes.Buffer
	if _, err := model.WriteTo(&saved); err != nil {
		return nil, err
	}
	c, _, err := file.Read(&saved)
	if err != nil {
		return nil, err
	}
	m := evaluate.Model{Outputs: len(c.Scales), Offset: c.Offset, Classes: c.Classes, Names: c.Labels(), Positive: c.Decision.PositiveOf(c.Classes)}
	if m.Classes == nil {
		m.Names = targetNames(c.Preparation, m.Outputs)
	}
	if c.Loss.Name == file.Custom {
		m.Loss = ownLoss{}
	} else if m.Loss, err = restoreLoss(c, nil); err != nil {
		return nil, err
	}
	return problem.OnAllRanks(data, func(data *dataset.Data) (_ *metrics.Evaluation, err error) {
		var p evaluate.Predictions
		var columns []string
		if c.Preparation.Indexed == nil {
			columns = c.Preparation.Names()
		}
		if p.Inputs, err = inputsNamed(columns, data); err != nil {
			return nil, err
		}
		predictions, err := model.PredictMatrix(p.Inputs)
		if err != nil {
			return nil, err
		}
		for _, row := range predictions {
			p.Values, p.Chosen = append(p.Values, row.Values...), append(p.Chosen, row.Class)
		}
		return m.Score(data, p)
	})
}

var errOverflow = errors.New("the model overflows on some row's values, or they are outside the domain of one of its ops")

// ownLoss stands for a user's loss of amounts, which has no deviance.
type ownLoss struct{ losses.Squared }

// targetNames numbers the targets if the training data did not name them all.
func targetNames(p *prep.Preparation, outputs int) []string {
	names := p.Targets()
	if len(names) != outputs {
		names = make([]string, outputs)
		for c := range names {
			names[c] = strconv.Itoa(c + 1)
		}
	}
	return names
}
