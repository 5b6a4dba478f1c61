// Package compare sets a trained model beside what a fit has made of it, for the command and the report.
package compare

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/ranks"
)

// Comparison is a part of the command's JSON, so its keys are a public interface.
type Comparison struct {
	// On is what the scores are taken on.
	On     Rows    `json:"scored_on"`
	Before Figures `json:"before"`
	After  Figures `json:"after"`
}

// Rows is a kind of rows.
type Rows string

// The kinds. Rows that have no targets get the original's predictions for them.
const (
	Test       Rows = "test"
	Training   Rows = "training"
	Unlabelled Rows = "unlabelled"
)

// Figures describe one model.
type Figures struct {
	Accuracy     *float64 `json:"accuracy,omitempty"`
	RMSE         *float64 `json:"rmse,omitempty"`
	Weights      int      `json:"weights"`
	MultiplyAdds int      `json:"multiply_adds"`
	// Bytes are those of the ONNX export for a net that has come from ONNX, and else of the saved model.
	Bytes int `json:"bytes"`
	// RowSeconds is the time that package deploy takes for a prepared row.
	RowSeconds float64 `json:"row_seconds"`
}

// Of returns nil unless the model was imported. The test rows may be nil.
func Of(fitted *proxscore.Fitted, train, test *dataset.Data) (_ *Comparison, err error) {
	if fitted == nil || fitted.Original == nil {
		return nil, nil
	}
	c := &Comparison{On: Test}
	if test == nil {
		if c.On, test, err = sample(fitted.Original, train); err != nil {
			return nil, err
		}
	}
	return c, cmp.Or(c.Before.measure(fitted.Original, test), c.After.measure(fitted, test))
}

// sample returns some of the training rows to score on.
func sample(original *proxscore.Fitted, train *dataset.Data) (on Rows, rows *dataset.Data, err error) {
	const most = 2000
	rows, hasTargets := new(*train), problem.HasTargets(train)
	if ranks.Of(train.Ranks) == nil {
		count, _ := train.X.Dims()
		if !hasTargets {
			rows.Y = make([]float64, count)
		}
		chosen := make([]int, min(count, most))
		for k := range chosen {
			chosen[k] = k * count / len(chosen)
		}
		if rows, err = rows.Subset(chosen); err != nil {
			return "", nil, err
		}
	}
	if hasTargets {
		return Training, rows, nil
	}
	rows, err = problem.LabelledBy(original, rows)
	return Unlabelled, rows, err
}

func (f *Figures) measure(fitted *proxscore.Fitted, rows *dataset.Data) error {
	score, field := fitted.RMSE, &f.RMSE
	if fitted.Classes() != nil {
		score, field = fitted.Accuracy, &f.Accuracy
	}
	value, err := score(rows)
	if err != nil {
		return err
	}
	if math.Abs(value) <= math.MaxFloat64 {
		*field = &value
	}
	small, err := fitted.Shrink()
	if err != nil {
		return err
	}
	var encoded bytes.Buffer
	if _, err := small.WriteTo(&encoded); err != nil {
		return err
	}
	f.Weights, f.MultiplyAdds, f.Bytes = fitted.Nonzeros, small.MultiplyAdds(), encoded.Len()
	contents, _, err := file.Read(&encoded)
	if err != nil {
		return err
	}
	if f.RowSeconds = timeRow(interp.Compile(contents.Graph)); contents.Signature != nil {
		err = small.WriteONNX(&encoded)
		f.Bytes = encoded.Len()
	}
	return err
}

// timeRow takes the best of a few short trials.
func timeRow(program *interp.Program) float64 {
	const trials, length = 5, 4 * time.Millisecond
	memory, best := program.NewMemory(), math.Inf(1)
	for trial := 0; trial < trials && (trial == 0 || best < 0.1); trial++ {
		start, runs := time.Now(), 0
		for batch := 1; time.Since(start) < length; batch *= 2 {
			for range batch {
				program.Run(memory)
			}
			runs += batch
		}
		best = min(best, time.Since(start).Seconds()/float64(max(runs, 1)))
	}
	return best
}

// Lines returns the comparison for people: a name, and what was before and after.
func (c *Comparison) Lines() (lines [][3]string) {
	add := func(name string, write func(Figures) string) {
		lines = append(lines, [3]string{name, write(c.Before), write(c.After)})
	}
	names := map[Rows][2]string{
		Test: {"test accuracy", "test RMSE"}, Training: {"training accuracy", "training RMSE"},
		Unlabelled: {"agreement with the original", "RMSE from the original"},
	}[c.On]
	if c.Before.Accuracy != nil && c.After.Accuracy != nil {
		add(names[0], func(f Figures) string { return fmt.Sprintf("%.2f%%", 100**f.Accuracy) })
	} else if c.Before.RMSE != nil && c.After.RMSE != nil {
		add(names[1], func(f Figures) string { return fmt.Sprintf("%.5g", *f.RMSE) })
	}
	add("weights", func(f Figures) string { return fmt.Sprint(f.Weights) })
	add("multiply-adds", func(f Figures) string { return fmt.Sprint(f.MultiplyAdds) })
	add("bytes", func(f Figures) string { return fmt.Sprint(f.Bytes) })
	add("µs for a row, in Go", func(f Figures) string {
		return fmt.Sprintf("%.*f", max(0, 2-int(math.Floor(math.Log10(1e6*f.RowSeconds)))), 1e6*f.RowSeconds)
	})
	return lines
}
