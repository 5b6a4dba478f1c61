package evaluate_test

import (
	"encoding/json"
	"maps"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/evaluate"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/metrics"
)

// recorded is a case of bench/glm/record_scores.py.
type recorded struct {
	Loss                                 string
	Power                                float64
	Classes, Positive                    int
	Weights, Y, Values                   []float64
	Chosen                               []int
	Model, Constant                      metrics.Scores
	Alarms, Recalls, Observed, Predicted []float64
}

func score(t *testing.T, m evaluate.Model, data *dataset.Data, values []float64, chosen ...int) *metrics.Evaluation {
	t.Helper()
	m.Names = []string{"0", "1", "2"}
	e, err := m.Score(data, evaluate.Predictions{Inputs: data.X, Values: values, Chosen: chosen})
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func wantScores(t *testing.T, name string, got, want metrics.Scores) {
	t.Helper()
	if !maps.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-12 }) {
		t.Errorf("%s:\n got %v\nwant %v", name, got, want)
	}
}

func TestScoresAreThoseOfScikitLearn(t *testing.T) {
	var fixture struct{ Cases []recorded }
	if text, err := os.ReadFile("testdata/sklearn.json"); err != nil || json.Unmarshal(text, &fixture) != nil || len(fixture.Cases) == 0 {
		t.Fatal("cannot read the fixture", err)
	}
	for _, c := range fixture.Cases {
		m := evaluate.Model{Outputs: len(c.Values) / len(c.Weights), Positive: c.Positive, Loss: map[string]losses.Loss{
			"softmax": losses.Softmax{}, "squared": losses.Squared{}, "poisson": losses.Poisson{}, "gamma": losses.Gamma{},
			"tweedie": losses.Tweedie{Power: c.Power}, "quantile": losses.Quantile{Level: 0.77, Delta: 1},
		}[c.Loss]}
		if c.Classes > 0 {
			m.Classes = []string{"0", "1", "2"}[:c.Classes]
		}
		e := score(t, m, &dataset.Data{X: mat.NewDense(len(c.Weights), 1, nil), Y: c.Y, RowWeights: c.Weights}, c.Values, c.Chosen...)
		wantScores(t, c.Loss, e.Model, c.Model)
		wantScores(t, c.Loss+", constant", e.Constant, c.Constant)
		var alarms, recalls, observed, predicted []float64
		for _, p := range e.Curve {
			alarms, recalls = append(alarms, p.FalsePositiveRate()), append(recalls, p.Recall())
			wantCounts(t, c, p)
		}
		if !floats.EqualApprox(alarms, c.Alarms, 1e-12) || !floats.EqualApprox(recalls, c.Recalls, 1e-12) {
			t.Errorf("the ROC curve is %v and %v, want %v and %v", alarms, recalls, c.Alarms, c.Recalls)
		}
		for _, bin := range e.Calibration {
			observed, predicted = append(observed, bin.Observed), append(predicted, bin.Predicted)
		}
		if c.Observed != nil && (!floats.EqualApprox(observed, c.Observed, 1e-12) || !floats.EqualApprox(predicted, c.Predicted, 1e-12)) {
			t.Errorf("the calibration is %v", e.Calibration)
		}
	}
}

// wantCounts applies a point's threshold to the rows, unless no number lies between their probabilities.
func wantCounts(t *testing.T, c recorded, p metrics.Point) {
	t.Helper()
	flagged := 0.0
	for i, weight := range c.Weights {
		if chance := c.Values[2*i+c.Positive]; math.Abs(chance-p.Threshold) < 1e-15 {
			return
		} else if chance > p.Threshold {
			flagged += weight / floats.Sum(c.Weights)
		}
	}
	if math.Abs(flagged-p.Flagged()) > 1e-12 {
		t.Errorf("%+v flags %v of the rows", p, flagged)
	}
}

func TestTheConstantHasTheOffsetToo(t *testing.T) {
	x := mat.NewDense(3, 1, []float64{1, 3, 0})
	// 8 claims in 4 years are 2 a year.
	e := score(t, evaluate.Model{Loss: losses.Poisson{}, Outputs: 1, Offset: &file.Offset{Log: true}}, &dataset.Data{X: x, Y: []float64{1, 7, 0}}, []float64{2, 6, 0})
	wantScores(t, "poisson", e.Constant, e.Model)
	e = score(t, evaluate.Model{Loss: losses.Squared{}, Outputs: 1, Offset: &file.Offset{}}, &dataset.Data{X: x, Y: []float64{12, 12, 10}}, []float64{11, 13, 10})
	wantScores(t, "squared", e.Constant, e.Model)
	// The offsets ±log 3 are balanced as they are.
	data := &dataset.Data{X: mat.NewDense(2, 1, []float64{math.Log(3), -math.Log(3)}), Y: []float64{1, 0}}
	m := evaluate.Model{Loss: losses.Logistic{}, Outputs: 1, Offset: &file.Offset{}, Classes: []string{"0", "1"}, Positive: 1}
	e = score(t, m, data, []float64{0.25, 0.75, 0.75, 0.25}, 1, 0)
	wantScores(t, "logistic", e.Constant, e.Model)
}

func TestScoresThatTheRowsDoNotDefineAreAbsent(t *testing.T) {
	x := mat.NewDense(2, 1, nil)
	m := evaluate.Model{Loss: losses.Logistic{}, Outputs: 1, Classes: []string{"0", "1"}, Positive: 1}
	e := score(t, m, &dataset.Data{X: x, Y: []float64{0, 0}}, []float64{1, 0, 0.25, 0.75}, 0, 1)
	wantScores(t, "one class", e.Model, metrics.Scores{"accuracy": 0.5, "balanced_accuracy": 0.5, "log_loss": math.Ln2, "precision": 0})
	e = score(t, evaluate.Model{Loss: losses.Gamma{}, Outputs: 1}, &dataset.Data{X: x, Y: []float64{0, 0}}, []float64{2, 2})
	wantScores(t, "zeros under the gamma loss", e.Model, metrics.Scores{"rmse": 2, "mae": 2})
}

func TestProbabilitiesCountAsTwoWeightedRows(t *testing.T) {
	m := evaluate.Model{Loss: losses.Logistic{}, Outputs: 1, Classes: []string{"0", "1"}, Positive: 1}
	soft := score(t, m, &dataset.Data{X: mat.NewDense(2, 1, nil), Y: []float64{0.25, 0.5}}, []float64{0.9, 0.1, 0.3, 0.7}, 0, 1)
	split := &dataset.Data{X: mat.NewDense(4, 1, nil), Y: []float64{1, 0, 1, 0}, RowWeights: []float64{1, 3, 2, 2}}
	wantScores(t, "soft", soft.Model, score(t, m, split, []float64{0.9, 0.1, 0.9, 0.1, 0.3, 0.7, 0.3, 0.7}, 0, 0, 1, 1).Model)
}
