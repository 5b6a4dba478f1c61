package main

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/proxscore/proxscore/optim"
)

// command runs a command line with the given standard input.
func command(ctx context.Context, stdin string, args ...string) (stdout, stderr string, code int) {
	var out, errs strings.Builder
	code = execute(ctx, args, streams{strings.NewReader(stdin), &out, &errs, nil})
	return out.String(), errs.String(), code
}

func run(ctx context.Context, args ...string) (stdout, stderr string, code int) {
	return command(ctx, "", append([]string{"fit"}, args...)...)
}

// outcome is the JSON object, with its keys as the manual spells them.
type outcome struct {
	Status                              string
	Objective, Gap, Lambda, Intercept   float64
	Rows, Weights, Nonzeros, Iterations int
	Test, Coefficients                  map[string]float64
	Selection                           *outcome
	UsedColumns                         []string `json:"used_columns"`
	Path                                []tried
	Choice                              struct {
		By               string
		Folds            int
		Chosen, Best     tried
		OneStandardError tried `json:"one_standard_error"`
	}

	keys   []string
	stderr string
}

type tried struct {
	Lambda     float64
	Validation map[string]float64
}

func runJSON(t *testing.T, args ...string) outcome {
	t.Helper()
	stdout, stderr, code := run(t.Context(), append(args, "--json")...)
	o := outcome{stderr: stderr}
	var object map[string]any
	if code != 0 || json.Unmarshal([]byte(stdout), &o) != nil || json.Unmarshal([]byte(stdout), &object) != nil {
		t.Fatalf("%q: exit code %d\n%s%s", args, code, stdout, stderr)
	}
	o.keys = slices.Sorted(maps.Keys(object))
	return o
}

func write(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// orthogonal has price = 10 + 0.3·(area − 50) + age/4, with orthogonal columns of deviations 10 and 1.
const orthogonal = "\ufeffprice,area,age\n13.25,60,1\n12.75,60,-1\n7.25,40,1\n6.75,40,-1\n"

// blobs writes rows around one corner for each label, with two more columns of noise.
func blobs(t *testing.T, labels ...string) string {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString("a,b,c,d,kind\n")
	for i := range 120 {
		class := i % len(labels)
		fmt.Fprintf(&text, "%v,%v,%v,%v,%s\n", float64(8*(class%2))+random.NormFloat64(), float64(8*(class/2))+random.NormFloat64(),
			random.NormFloat64(), random.NormFloat64(), labels[class])
	}
	return write(t, text.String())
}

func TestALassoInTheDataUnits(t *testing.T) {
	// A relative gap of 1e-12 leaves √(2·gap) < 2e-6 in a standardised coefficient, and
	// the mean area, at 5 deviations, multiplies that in the intercept.
	const certified = 1e-5
	path := write(t, orthogonal)
	for _, c := range []struct {
		flags                                   string
		lambda, area, age, intercept, objective float64
	}{
		{"--lambda 0.5", 0.5, 0.25, 0, -2.5, (0.25+0.0625)/2 + 0.5*2.5},
		{"--lambda 0.5 --no-standardize", 0.5, 0.295, 0, -4.75, (0.0025+0.0625)/2 + 0.5*0.295},
		{"--lambda 0", 0, 0.3, 0.25, -5, 0},
		{"--lambda 0.03 --seed 1", 0.03, 0.297, 0.22, -4.85, 0.0009 + 0.03*3.19},
		{"--lambda 0 --no-intercept", 0, 530.0 / 2600, 0.25, 0, (109 - 530.0*530/2600) / 2},
	} {
		o := runJSON(t, append(strings.Fields(c.flags), path, "--target", "price", "--test", path, "--tol", "1e-12")...)
		got := []float64{o.Lambda, o.Coefficients["area"], o.Coefficients["age"], o.Intercept, o.Objective}
		want := []float64{c.lambda, c.area, c.age, c.intercept, c.objective}
		if o.Status != "converged" || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < certified }) {
			t.Errorf("%q: %s with %v, want %v", c.flags, o.Status, got, want)
		}
		rmse := floats.Norm([]float64{10 * (c.area - 0.3), c.age - 0.25, c.intercept + 50*c.area - 10}, 2)
		if !scalar.EqualWithinAbs(o.Test["rmse"], rmse, certified) || o.Rows != 4 || o.Weights != 2 || o.stderr != "" {
			t.Errorf("%q: %+v, want an RMSE of %v", c.flags, o, rmse)
		}
		if want := "choice coefficients columns constant free_parameters gap inputs intercept iterations kkt lambda layers nonzeros objective phases rows seconds status target test used_columns used_inputs weights"; strings.Join(o.keys, " ") != want {
			t.Errorf("%q: the keys are %v", c.flags, o.keys)
		}
	}
}

func TestTheLossSuitsTheTarget(t *testing.T) {
	for _, c := range []struct {
		labels  []string
		weights int
		score   string
	}{
		{[]string{"no", "yes"}, 4, "accuracy"},
		{[]string{"-1", "+1"}, 4, "accuracy"},
		{[]string{"ash", "elm", "oak"}, 12, "accuracy"},
		{[]string{"1", "2", "3"}, 12, "accuracy"},
		{[]string{"0.5", "1.5", "2.5"}, 4, "rmse"},
	} {
		o := runJSON(t, blobs(t, c.labels...), "--holdout", "0.25")
		if _, scored := o.Test[c.score]; !scored || o.Weights != c.weights || o.Rows != 90 || c.score == "accuracy" && o.Test[c.score] != 1 {
			t.Errorf("%q: %+v", c.labels, o)
		}
	}
}

func TestEveryPenaltyAndActivationTrainsANet(t *testing.T) {
	path := blobs(t, "a", "b", "c", "d")
	for i, penalty := range penaltyNames {
		args := []string{path, "--model", "mlp:8,6", "--penalty", penalty, "--activation", activationNames[i%3], "--holdout", "0.25", "--seed", "3", "--lambda", "0.001", "--max-iterations", "40"}
		o := runJSON(t, args...)
		if dense := penalty == "l2" || penalty == "ridge"; o.Weights != 4*8+8*6+6*4 || !dense && o.Nonzeros >= o.Weights || o.Test["accuracy"] < 0.9 {
			t.Errorf("%s: %+v", penalty, o)
		}
		if want := "by_class choice classes columns constant free_parameters inputs iterations kkt lambda layers nonzeros objective phases rows seconds status target test used_columns used_inputs weights"; strings.Join(o.keys, " ") != want {
			t.Errorf("%s: the keys are %v", penalty, o.keys)
		}
		if again := runJSON(t, args...); again.Objective != o.Objective {
			t.Errorf("%s: one seed gives %v and then %v", penalty, o.Objective, again.Objective)
		}
	}
}

func TestAGroupIsAllThatLeavesAnInput(t *testing.T) {
	// Two of the four inputs carry the classes, and each has three weights.
	if o := runJSON(t, blobs(t, "a", "b", "c"), "--penalty", "group", "--lambda", "0.1"); o.Nonzeros != 6 || o.Status != "converged" {
		t.Errorf("%+v", o)
	}
}

func TestAShortfallIsAWarning(t *testing.T) {
	path := blobs(t, "no", "yes")
	for status, flags := range map[string]string{"stalled": "--lambda 0.01 --tol 1e-25", "max_iterations": "--lambda 0.01 --max-iterations 1", "no_minimum": "--lambda 0"} {
		if o := runJSON(t, append(strings.Fields(flags), path)...); o.Status != status || !strings.HasPrefix(o.stderr, "warning: ") {
			t.Errorf("%s: %s, with %q", flags, o.Status, o.stderr)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if stdout, _, code := run(ctx, path); code != 0 || !strings.Contains(stdout, "canceled") {
		t.Errorf("exit code %d\n%s", code, stdout)
	}
}

func TestTheTable(t *testing.T) {
	stdout, _, _ := run(t.Context(), write(t, strings.Replace(orthogonal, "area", "\"a\x1b[2J\"", 1)), "--target", "price", "--lambda", "0.5")
	words := strings.Join(strings.Fields(stdout), " ")
	for _, want := range []string{"target price", "squared loss, on 4 rows", "status converged", "weights 1 of 2 kept", "(intercept) -2.5", `"a\x1b[2J" 0.25`} {
		if !strings.Contains(words, want) {
			t.Errorf("no %q in\n%s", want, stdout)
		}
	}
}

func TestTheProgressLineCoversItself(t *testing.T) {
	var out strings.Builder
	if newProgressLine(&out) != nil {
		t.Error("there is progress without a terminal")
	}
	line := &progressLine{out: &out, columns: 31}
	line.show(optim.Progress{Iterations: 3, Objective: 0.5, Gap: math.Inf(1), KKT: 0.25})
	line.erase()
	if want := "\rstep 3  objective 0.5  KKT 2.5\r" + strings.Repeat(" ", 30) + "\r"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestBadInputNamesTheCause(t *testing.T) {
	tooWide := "shape [1000000 1000000]"
	if runtime.GOOS == "linux" { // where the memory is known, and is checked first
		tooWide = "1000003000000 parameters needs about"
	}
	good, classes := write(t, orthogonal), blobs(t, "a", "b", "c")
	for _, c := range []struct {
		want string
		args []string
	}{
		{"one data file", nil},
		{"nowhere.csv", []string{"nowhere.csv"}},
		{"empty", []string{write(t, "")}},
		{"Inf", []string{write(t, "a,y\n1,2\nInf,3\n")}},
		{"line 3", []string{write(t, "a,b,y\n1,2,3\n4,5\n")}},
		{"line 2", []string{write(t, "1 1:2\n-1 2:1 2:3\n")}},
		{`"cost"`, []string{good, "--target", "cost"}},
		{`"area"`, []string{good, "--test", write(t, "price,age\n1,1\n"), "--target", "price"}},
		{`unknown label "z"`, []string{classes, "--test", blobs(t, "a", "z")}},
		{"for 2 classes, and the target has 3", []string{classes, "--loss", "logistic"}},
		{"a target of numbers", []string{classes, "--loss", "squared"}},
		{"nothing to tell apart", []string{blobs(t, "a")}},
		{"--lambda is -1", []string{good, "--lambda", "-1"}},
		{"--lambda is NaN", []string{good, "--lambda", "NaN"}},
		{`"much" for "--lambda"`, []string{good, "--lambda", "much"}},
		{"--tol is 0", []string{good, "--tol", "0"}},
		{"--max-iterations is 0", []string{good, "--max-iterations", "0"}},
		{"--holdout is 1", []string{good, "--holdout", "1"}},
		{"not both", []string{good, "--holdout", "0.5", "--test", good}},
		{`unknown --model "tree"`, []string{good, "--model", "tree"}},
		{`the width "0"`, []string{good, "--model", "mlp:4,0"}},
		{tooWide, []string{good, "--model", "mlp:1000000,1000000"}},
		{`unknown --loss "hinge"`, []string{good, "--loss", "hinge"}},
		{`unknown --penalty "l3"`, []string{good, "--penalty", "l3"}},
		{`unknown --activation "step"`, []string{good, "--activation", "step"}},
		{"unknown flag: --rate", []string{good, "--rate", "0.1"}},
	} {
		if stdout, stderr, code := run(t.Context(), c.args...); code == 0 || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("%q: exit code %d with %q, want %q", c.args, code, stderr, c.want)
		}
	}
}
