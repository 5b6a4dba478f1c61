package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// lagged is a file of two interleaved records of y' = 0.8·y + u, which start at ±5. A fifth of the targets are
// missing. It also returns all targets.
func lagged(seed uint64, steps int) (text string, targets []float64) {
	random, y := rand.New(rand.NewPCG(seed, 0)), []float64{5, -5}
	text = "run,u,y\n"
	for row := range 2 * steps {
		u, k := random.NormFloat64(), row%2
		target := fmt.Sprint(y[k])
		if row%5 == 2 {
			target = ""
		}
		text, targets, y[k] = text+fmt.Sprintf("%c,%v,%s\n", 'a'+k, u, target), append(targets, y[k]), 0.8*y[k]+u
	}
	return text, targets
}

func TestAStateSpaceModelIsFittedSavedAndSimulated(t *testing.T) {
	training, _ := lagged(1, 100)
	other, want := lagged(2, 30)
	folder, test := t.TempDir(), write(t, other)
	model, page := filepath.Join(folder, "model"), filepath.Join(folder, "page")
	flags := []string{write(t, training), "--model", "state-space:1,0", "--record", "run", "--warm-up", "3"}
	o := runJSON(t, append(flags, "--lambda", "0", "--test", test, "--out", model, "--report", page)...)
	if o.Test["rmse"] > 1e-4 || o.Rows != 160 || !strings.Contains(read(t, page), `class="simulated"`) {
		t.Errorf("a test RMSE of %v from %d rows, or no plot", o.Test["rmse"], o.Rows)
	}
	if held := runJSON(t, append(flags, "--holdout", "0.25", "--keep", "4")...); held.Test["rmse"] > 1e-2 || held.Rows != 120 {
		t.Errorf("a held-out RMSE of %v from %d rows", held.Test["rmse"], held.Rows)
	}
	simulate := func(flags ...string) (first, largest float64) {
		stdout, stderr, _ := command(t.Context(), "", append([]string{"predict", model, test}, flags...)...)
		lines := strings.Fields(stdout)
		if len(lines) != len(want)+1 {
			t.Fatalf("%d lines for %d rows: %s", len(lines), len(want), stderr)
		}
		for row := len(want) - 1; row >= 0; row-- {
			value, _ := strconv.ParseFloat(lines[row+1], 64)
			first = math.Abs(value - want[row])
			largest = max(largest, first)
		}
		return first, largest
	}
	if _, miss := simulate("--warm-up", "3"); miss > 1e-4 {
		t.Errorf("with a warm-up, a prediction is off by %v", miss)
	}
	if first, _ := simulate(); first < 1 {
		t.Errorf("with no warm-up, the first prediction is off by only %v, so it has seen the target", first)
	}
	var evaluated outcome
	stdout, stderr, _ := command(t.Context(), "", "evaluate", model, test, "--warm-up", "3", "--json", "--report", page)
	if err := json.Unmarshal([]byte(stdout), &evaluated); err != nil || evaluated.Rows != 48 || evaluated.Test["rmse"] > 1e-4 {
		t.Errorf("evaluate: %s%s", stdout, stderr)
	}
}

func TestBadTimeStepsNameTheCause(t *testing.T) {
	text, _ := lagged(1, 20)
	for want, flags := range map[string]string{
		"as in state-space:2,8":    "--model state-space:2",
		"need a model of time":     "--warm-up 5",
		"must not be negative":     "--model state-space:1,0 --warm-up -1",
		"the records' names":       "--model state-space:1,0 --record trial",
		"does not go through time": "--model state-space:1,0 --mini-batch always",
		"no second derivatives":    "--model state-space:1,0 --optimizer newton",
	} {
		if _, stderr, code := run(t.Context(), append(strings.Fields(flags), write(t, text))...); code == 0 || !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q, want %q", flags, stderr, want)
		}
	}
	if _, stderr, _ := run(t.Context(), write(t, text+",1,2\n"), "--model", "state-space:1,0", "--record", "run"); !strings.Contains(stderr, "name of its record") {
		t.Errorf("a row with no record: %s", stderr)
	}
}
