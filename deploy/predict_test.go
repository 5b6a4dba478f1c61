package deploy_test

import (
	"math"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/deploy"
)

// sparseView gives a matrix the method by which sparse ones are known.
type sparseView struct{ *mat.Dense }

func (s sparseView) DoRowNonZero(i int, do func(i, j int, v float64)) {
	for j, v := range s.RawRowView(i) {
		if v != 0 {
			do(i, j, v)
		}
	}
}

func usesText(m *deploy.Model) bool {
	return slices.ContainsFunc(m.Preparation().Columns, func(c prep.Column) bool { return (c.Name == "island" || c.Name == "flag") && !c.Unused })
}

func TestEveryWayToPredictAgreesWithTheGraph(t *testing.T) {
	for _, s := range specimens() {
		t.Run(s.Name, func(t *testing.T) {
			m := must(s.Fitted.Shrink())
			x := mat.NewDense(len(s.Rows), len(s.Prepared[0]), slices.Concat(s.Prepared...))
			dense, sparse := must(m.PredictMatrix(x)), must(m.PredictMatrix(sparseView{x}))
			for i, row := range s.Rows {
				wantRow(t, dense[i], s, i)
				wantRow(t, sparse[i], s, i)
				wantRow(t, must(m.PredictText(nil, row)), s, i)
				if p, err := m.Predict(nil, numbersOf(row)); usesText(m) {
					wantError(t, err, "use PredictText")
				} else {
					wantRow(t, must(p, err), s, i)
				}
			}
		})
	}
}

// go test ./deploy -run RandomGraphs -graphs 300
func TestRandomGraphsPredictTheSameAfterShrinking(t *testing.T) {
	for _, s := range randomGraphs() {
		t.Run(s.Name, func(t *testing.T) {
			m := must(deploy.Load(saved(t, s.Fitted)))
			for i, row := range s.Rows {
				wantNear(t, must(m.PredictText(nil, row)).Values, s.Values[i], 1e-9*max(1, math.Abs(s.Values[i][0])))
			}
		})
	}
}

func TestUnseenCategoriesAreCounted(t *testing.T) {
	s, m := named("softmax")
	for _, row := range s.Rows {
		want := len(slices.DeleteFunc([]string{row[4], row[6]}, func(text string) bool { return text != "99" && text != "Atlantis" }))
		if got := must(m.PredictText(nil, row)).Unseen; got != want {
			t.Errorf("%q has %d unseen categories, want %d", row, got, want)
		}
	}
}

func TestAnUnusedColumnMayHoldAnything(t *testing.T) {
	for _, name := range []string{"dead", "conv_max"} {
		s, m := named(name)
		row := slices.Repeat([]string{"nonsense"}, len(s.Rows[0]))
		for _, input := range m.Inputs() {
			row[input.Column] = s.Rows[0][input.Column]
		}
		wantRow(t, must(m.PredictText(nil, row)), s, 0)
		wantRow(t, must(m.Predict(nil, numbersOf(row))), s, 0)
	}
}

func TestPredictionDoesNotAllocate(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("under the race detector, a sync.Pool drops what it is given")
	}
	for _, s := range specimens() {
		m := must(s.Fitted.Shrink())
		dst, numbers, textOnly := make([]float64, m.Outputs()), numbersOf(s.Rows[0]), usesText(m)
		allocations := testing.AllocsPerRun(20, func() {
			for _, row := range s.Rows {
				must(m.PredictText(dst, row))
			}
			if !textOnly {
				must(m.Predict(dst, numbers))
			}
		})
		if allocations > 0 {
			t.Errorf("%s allocates %v times", s.Name, allocations)
		}
	}
}

func TestConcurrentPredictions(t *testing.T) {
	for _, name := range []string{"softmax", "conv"} {
		s, m := named(name)
		got := make([]deploy.Prediction, len(s.Rows))
		var all sync.WaitGroup
		for i, row := range s.Rows {
			all.Go(func() {
				for range 20 {
					got[i] = must(m.PredictText(got[i].Values, row))
				}
			})
		}
		all.Wait()
		for i := range got {
			wantRow(t, got[i], s, i)
		}
	}
}

func TestBadRowsAreRefused(t *testing.T) {
	s, table := named("linear")
	_, indexed := named("one_input")
	with := func(value float64) []float64 { return append([]float64{value}, numbersOf(s.Rows[0][1:])...) }
	wantError(t, errorOf(table.Predict(nil, []float64{1})), "the row has 1 values")
	wantError(t, errorOf(table.PredictText(nil, nil)), "the row has 0 values")
	wantError(t, errorOf(table.Predict(nil, with(math.Inf(1)))), `column "stamp"`)
	wantError(t, errorOf(table.Predict(nil, with(1e308))), "overflows")
	wantError(t, errorOf(table.PredictText(nil, append([]string{"soon"}, s.Rows[0][1:]...))), `"soon" is not a number`)
	wantError(t, errorOf(indexed.Predict(nil, []float64{math.NaN()})), "column 1: NaN")
	wantError(t, errorOf(indexed.PredictText(nil, []string{""})), "column 1")
	wantError(t, errorOf(indexed.PredictMatrix(mat.NewDense(1, 2, nil))), "has 2 columns")
	wantError(t, errorOf(indexed.PredictMatrix(mat.NewDense(2, 1, []float64{0, math.NaN()}))), "row 2")
	wantError(t, errorOf(indexed.PredictMatrix(nil)), "nil")
	wantError(t, errorOf(indexed.PredictMatrix((*mat.Dense)(nil))), "reading the matrix")
}

func TestAnEmptyModelDoesNotPanic(t *testing.T) {
	for _, m := range []*deploy.Model{nil, {}} {
		for _, err := range []error{
			errorOf(m.Predict(nil, nil)), errorOf(m.PredictText(nil, nil)), errorOf(m.PredictMatrix(nil)),
			m.Save(t.TempDir() + "/model"), m.WriteONNX(nil), m.WriteGo(nil, "model"),
		} {
			wantError(t, err, "there is no model")
		}
		if m.Preparation() != nil || m.Classes() != nil || m.Inputs() != nil || m.Layers() != nil || m.Warnings() != nil ||
			m.Outputs() != 0 || m.Sequential() || m.OriginalWeights() != 0 || m.MultiplyAdds() != 0 || m.Loss() != "" || m.Certificate() != (deploy.Certificate{}) {
			t.Error("an empty model describes something")
		}
	}
}

func TestThePackageNeedsOnlyTheStandardLibrary(t *testing.T) {
	modules := must(exec.Command("go", "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", ".").Output())
	if got := slices.Compact(strings.Fields(string(modules))); len(got) != 1 {
		t.Errorf("it imports from the modules %v", got)
	}
}
