package main

import (
	"encoding/json"
	"io"
	"math"
	"time"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/compare"
	"github.com/proxscore/proxscore/metrics"
	"github.com/proxscore/proxscore/optim"
)

// result is the outcome of "fit". Its JSON keys are a public interface.
type result struct {
	ending
	Lambda  float64     `json:"lambda"`
	Choice  choice      `json:"choice"`
	Rows    int         `json:"rows"`
	Ranks   int         `json:"ranks,omitempty"`
	SplitBy string      `json:"split_by,omitempty"`
	Time    string      `json:"time,omitempty"`
	Auto    *autoChoice `json:"auto,omitempty"`
	shape
	Phases        []phase        `json:"phases"`
	Passes        float64        `json:"passes,omitempty"`
	Seconds       float64        `json:"seconds"`
	Selection     *ending        `json:"selection,omitempty"`
	Test          *scores        `json:"test,omitempty"`
	UnroundedTest *scores        `json:"test_before_int8,omitempty"`
	Training      metrics.Scores `json:"training,omitempty"`
	judgement
	coefficients
	Path []pathPoint `json:"path,omitempty"`

	Comparison *compare.Comparison `json:"comparison,omitempty"`

	job    *job
	fitted *proxscore.Fitted
	small  *deploy.Model
}

// phase is the work of one method.
type phase struct {
	Method  string  `json:"method"`
	Steps   int     `json:"steps"`
	Seconds float64 `json:"seconds"`
}

// ending is how one run of the optimizer ended.
type ending struct {
	Status     optim.Status `json:"status"`
	Objective  float64      `json:"objective"`
	Gap        *float64     `json:"gap,omitempty"`
	KKT        *float64     `json:"kkt,omitempty"`
	Iterations int          `json:"iterations"`
}

func newEnding(result *optim.Result) *ending {
	if result == nil {
		return nil
	}
	return &ending{Status: result.Status, Objective: result.Objective, Gap: ifFinite(result.Gap), KKT: ifFinite(result.KKT), Iterations: result.Iterations}
}

// ifFinite leaves out a number that JSON cannot hold.
func ifFinite(x float64) *float64 {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return nil
	}
	return &x
}

type score struct {
	Accuracy      *float64 `json:"accuracy,omitempty"`
	RMSE          *float64 `json:"rmse,omitempty"`
	Loss          *float64 `json:"loss,omitempty"`
	StandardError *float64 `json:"standard_error,omitempty"`
}

func (j *job) print(fitted *proxscore.Fitted, elapsed time.Duration) error {
	small, err := fitted.Shrink()
	if err != nil {
		return err
	}
	r := &result{
		ending: *newEnding(&fitted.Result), Selection: newEnding(fitted.Selection), Lambda: fitted.Lambda,
		shape: newShape(small), Passes: fitted.Passes, Seconds: elapsed.Seconds(), job: j, fitted: fitted, small: small,
	}
	r.SplitBy, r.Time, r.Auto = j.splitBy, j.time, newAutoChoice(fitted)
	if r.Rows = j.allRows(j.train); j.team != nil {
		r.Ranks = j.team.Size()
	}
	for _, p := range fitted.Phases {
		r.Phases = append(r.Phases, phase{p.Method, p.Steps, p.Time.Seconds()})
	}
	if j.int8 || j.keepBytes > 0 {
		r.Device = newDevice(small)
	}
	r.Path, r.Choice = newPath(fitted)
	r.coefficients = newCoefficients(small)
	if model := fitted.Model(); model.Linear() && model.Outputs() == 1 { // These include the zeros.
		weights, intercepts, err := fitted.Coefficients()
		if err != nil {
			return err
		}
		r.Coefficients, r.Intercept = make(map[string]float64), &intercepts[0]
		for i, column := range j.train.Columns {
			r.Coefficients[column] = weights.At(i, 0)
		}
		if offset := small.Offset(); offset != nil {
			delete(r.Coefficients, offset.Name)
		}
	}
	if err := j.judge(r); err != nil {
		return err
	}
	if unrounded := fitted.Unrounded(); unrounded != nil && j.test != nil {
		e, err := unrounded.Evaluate(j.test)
		if err != nil {
			return err
		}
		r.UnroundedTest = newScores(e.Model)
	}
	if r.Comparison, err = compare.Of(fitted, j.train, j.test); err != nil {
		return err
	}
	if j.json {
		return writeJSON(j.stdout, r)
	}
	return r.writeTable(j.stdout)
}

func writeJSON(out io.Writer, object any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(object)
}
