package deploy_test

import (
	"bytes"
	"flag"
	"math"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/specimen"
)

// must is for steps that only a broken setup fails.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var specimens = sync.OnceValue(func() []specimen.Specimen { return must(specimen.All()) })

var graphCount = flag.Int("graphs", 30, "how many random graphs to test")

var randomGraphs = sync.OnceValue(func() []specimen.Specimen { return must(specimen.Random(*graphCount)) })

func named(name string) (specimen.Specimen, *deploy.Model) {
	for _, s := range specimens() {
		if s.Name == name {
			return s, must(s.Fitted.Shrink())
		}
	}
	panic("no specimen is named " + name)
}

func fileOf(m *deploy.Model) []byte {
	var file bytes.Buffer
	must(m.WriteTo(&file))
	return file.Bytes()
}

// numbersOf parses a row, with NaN for what is no number.
func numbersOf(row []string) (numbers []float64) {
	for _, text := range row {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			value = math.NaN()
		}
		numbers = append(numbers, value)
	}
	return numbers
}

func wantNear(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	for c := range want {
		if !(math.Abs(got[c]-want[c]) <= tolerance) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func wantRow(t *testing.T, got deploy.Prediction, s specimen.Specimen, row int) {
	t.Helper()
	// The graph of a linear model loses these digits to a large offset.
	if wantNear(t, got.Values, s.Values[row], 1e-8*max(1, math.Abs(s.Values[row][0]))); s.Labels != nil && got.Label != s.Labels[row] {
		t.Fatalf("row %d has the label %q, want %q", row, got.Label, s.Labels[row])
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

func errorOf[T any](_ T, err error) error { return err }
