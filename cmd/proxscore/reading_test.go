package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// saveLine fits y = 2x exactly, on a file that has it, and returns the model's path.
func saveLine(t *testing.T, content string, flags ...string) (model string) {
	t.Helper()
	model = filepath.Join(t.TempDir(), "model")
	succeed(t, content, append([]string{"fit", "-", "--lambda", "0", "--out", model}, flags...)...)
	return model
}

func wantPredictions(t *testing.T, model, content string, flags []string, want ...float64) {
	t.Helper()
	stdout, _ := succeed(t, content, append([]string{"predict", model, "-"}, flags...)...)
	var got []float64
	for _, line := range strings.Fields(stdout)[1:] {
		value, _ := strconv.ParseFloat(line, 64)
		got = append(got, value)
	}
	if len(got) != len(want) || !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("%q gave %v, want %v", content, got, want)
	}
}

func TestASavedModelReadsFilesAsItsTrainingData(t *testing.T) {
	model := saveLine(t, "x;y\n1,5;3\n2,5;5\n-200;4\n", "--missing", "-200")
	wantPredictions(t, model, "x,z\n1,0\n,\n3,0\n", nil, 2, 4, 6)
	wantPredictions(t, model, "x\n\"1,250\"\n-200\n", nil, 2.5, 4)
	wantPredictions(t, model, "x\n7\n-999\n", []string{"--missing", "-999"}, 14, 4)
}

func TestMessagesNameTheFlagThatSettlesThem(t *testing.T) {
	for _, test := range []struct{ content, flag, value string }{
		{"n,x,y\na,1,2\nb,2,4\nc,3,6\nd,4,8\nTotal,10,20\n", "--keep-totals", "true"},
		{"c,y\nNA,1\nZA,2\n,3\n", "--missing", ""},
		{"d,y\n06/15/55,1\n06/15/84,2\n", "--first-year", "1900"},
		{"d,y\n01/02/2024,1\n02/03/2024,2\n", "--date-order", "dmy"},
		{"x;y\n1.234;1\n2;2\n", "--decimal", "."},
		{"x,y\n1A,1\n2A,2\n", "--categories", "x"},
	} {
		_, before, _ := command(t.Context(), test.content, "fit", "-", "--lambda", "0.1")
		_, after := succeed(t, test.content, "fit", "-", "--lambda", "0.1", test.flag+"="+test.value)
		if !strings.Contains(before, "("+test.flag+")") || strings.Contains(after, test.flag) {
			t.Errorf("%q without %s gave\n%s\nand with it\n%s", test.content, test.flag, before, after)
		}
	}
	model := saveLine(t, "2 0:1\n4 0:2 1:1\n6 0:3\n0\n", "--loss", "squared")
	if _, stderr := succeed(t, "1:5\n", "predict", model, "-"); !strings.Contains(stderr, "(--index-base)") {
		t.Errorf("the warning is %q", stderr)
	}
	wantPredictions(t, model, "1:5\n", []string{"--index-base", "1"}, 10)
}

func TestATotalAndRoundingErrorsChangeNoCoefficient(t *testing.T) {
	content := "n,x,c,y\n"
	for x := 1; x <= 10; x++ { // The residuals are ±1, and sum to 0 also when they are weighted by x.
		residual := []int{1, -1, -1, 1, 0, 0, 1, -1, -1, 1}[x-1]
		content += fmt.Sprintf("r%d,%d,%s,%d\n", x, x, map[bool]string{false: "0.3", true: "0.30000000000000004"}[residual > 0], 2*x+1+residual)
	}
	for _, flags := range [][]string{nil, {"--no-standardize"}} {
		o := runJSON(t, append(flags, write(t, content+"Total,55,,120\n"), "--lambda", "0")...)
		if math.Abs(o.Coefficients["x"]-2) > 1e-6 || o.Coefficients["c"] != 0 || o.Rows != 10 {
			t.Errorf("%q: %d rows gave %v", flags, o.Rows, o.Coefficients)
		}
	}
}
