package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
)

// A launch runs "fit" on so many ranks, and returns all that they print. The same tests serve
// goroutines here, and real ranks under the build tag mpi.
type launch func(t *testing.T, size int, args ...string) (stdout, stderr string, code int)

func onGoroutines(t *testing.T, size int, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	outs, errs := make([]strings.Builder, size), make([]strings.Builder, size)
	codes := rankstest.Run(t, size, func(group cluster.Group) int {
		join := func() (cluster.Group, error) { return group, nil }
		return execute(t.Context(), append([]string{"fit"}, args...), streams{nil, &outs[group.Rank()], &errs[group.Rank()], join})
	})
	for rank := range size {
		if stdout, stderr = stdout+outs[rank].String(), stderr+errs[rank].String(); codes[rank] != codes[0] {
			t.Errorf("the exit codes are %v", codes)
		}
	}
	return stdout, stderr, codes[0]
}

type outcomeOfRanks struct {
	outcome
	Ranks int
}

func (l launch) json(t *testing.T, size int, args ...string) (o outcomeOfRanks) {
	t.Helper()
	stdout, stderr, code := l(t, size, append(args, "--json")...)
	if o.stderr = stderr; code != 0 || json.Unmarshal([]byte(stdout), &o) != nil || cmp.Or(o.Ranks, 1) != size {
		t.Fatalf("%q on %d ranks: exit code %d\n%s%s", args, size, code, stdout, stderr)
	}
	return o
}

// writeShards cuts the lines at the given shares of their number, and returns the files' pattern.
func writeShards(t *testing.T, header string, lines []string, cuts ...float64) string {
	t.Helper()
	folder, first := t.TempDir(), 0
	for k, cut := range append(cuts, 1) {
		end := int(cut * float64(len(lines)))
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprint("part-", k)), []byte(header+strings.Join(lines[first:end], "")), 0o600); err != nil {
			t.Fatal(err)
		}
		first = end
	}
	return filepath.Join(folder, "part-*")
}

// walshRows has four orthogonal columns of ±1, the last of which is written as 50 ± 10, and the target
// 7 + 3a − 2b + c/4 + d, plus a fifth such column. Column d is constant within each half of the rows.
func walshRows(count int) (header string, lines []string) {
	for i := range count {
		sign := func(mask int) float64 { return float64(1 - 2*(bits.OnesCount(uint(i&mask))%2)) }
		a, b, c, d := sign(1), sign(2), sign(4), sign(count/2)
		lines = append(lines, fmt.Sprintf("%v,%v,%v,%v,%v\n", a, b, c, 50+10*d, 7+3*a-2*b+c/4+d+sign(11)))
	}
	return "a,b,c,d,y\n", lines
}

// On orthogonal columns, the lasso shrinks each standardised coefficient by λ.
func testALassoWithAClosedForm(t *testing.T, l launch) {
	header, lines := walshRows(1024)
	pattern := writeShards(t, header, lines, 0.3)
	for size := 1; size <= 3; size++ { // the third rank has no file
		saved := filepath.Join(t.TempDir(), "model")
		o := l.json(t, size, pattern, "--lambda", "0.5", "--tol", "1e-13", "--test", pattern, "--out", saved)
		got := []float64{o.Coefficients["a"], o.Coefficients["b"], o.Coefficients["c"], o.Coefficients["d"], o.Intercept, o.Objective, o.Test["rmse"]}
		want := []float64{2.5, -1.5, 0, 0.05, 4.5, 1.8125/2 + 0.5*4.5, math.Sqrt(1.8125)}
		if o.Status != "converged" || o.Rows != 1024 || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-5 }) {
			t.Errorf("%d ranks: %s on %d rows with %v, want %v", size, o.Status, o.Rows, got, want)
		}
		if stdout, _, _ := command(t.Context(), "a,b,d\n1,1,50\n", "predict", saved, "-"); !strings.Contains(stdout, "\n8") && !strings.Contains(stdout, "\n7.9999") {
			t.Errorf("%d ranks: the saved model predicts %q, want 8", size, stdout)
		}
	}
}

func testABudget(t *testing.T, l launch) {
	header, lines := walshRows(256)
	if o := l.json(t, 3, writeShards(t, header, lines, 0.1, 0.4), "--keep", "3"); !slices.Equal(o.UsedColumns, []string{"a", "b", "d"}) || o.Choice.Folds != 5 {
		t.Errorf("%d folds keep %q", o.Choice.Folds, o.UsedColumns)
	}
}

func testW8a(t *testing.T, l launch) {
	const rows, optimum = 49749, 6072.4362858949
	args := papersProblem(t, "w8a", rows)
	content, err := os.ReadFile(args[0])
	if err != nil {
		t.Fatal(err)
	}
	args[0] = writeShards(t, "", slices.Collect(strings.Lines(string(content))), 0.01, 0.08, 0.3)
	for size := 1; size <= 3; size++ {
		o := l.json(t, size, append(args, "--tol", "1e-9")...)
		if t.Logf("%d ranks: %.10f after %d steps", size, rows*o.Objective, o.Iterations); o.Status != "converged" || !scalar.EqualWithinRel(rows*o.Objective, optimum, 1e-8) {
			t.Errorf("%d ranks: %s, want the optimum %v", size, o.Status, optimum)
		}
	}
}

func testANetsFirstSteps(t *testing.T, l launch) {
	header, lines := walshRows(2048)
	flags := strings.Fields("--model mlp:6 --lambda 0.003 --max-iterations 4")
	want, pattern := runJSON(t, append(flags, write(t, header+strings.Join(lines, "")))...), writeShards(t, header, lines, 0.05, 0.35)
	for size := 1; size <= 3; size++ {
		got := l.json(t, size, append(flags, pattern)...)
		if t.Logf("%d ranks: %v, and one process %v", size, got.Objective, want.Objective); got.Iterations != 4 || got.Nonzeros != want.Nonzeros || !scalar.EqualWithinRel(got.Objective, want.Objective, 1e-10) {
			t.Errorf("%d ranks: %d weights after %d steps, want %d", size, got.Nonzeros, got.Iterations, want.Nonzeros)
		}
	}
}

func testABadFile(t *testing.T, l launch) {
	header, lines := walshRows(64)
	lines[3] = "1,1\n"
	stdout, stderr, code := l(t, 3, writeShards(t, header, lines, 0.25))
	if code == 0 || stdout != "" || strings.Count(stderr, "proxscore: rank 1: ") != 1 || !strings.Contains(stderr, "part-0: line 5 has 2 cells") {
		t.Errorf("exit code %d\n%s%s", code, stdout, stderr)
	}
}

func testOn(t *testing.T, l launch) {
	for name, test := range map[string]func(*testing.T, launch){
		"a lasso with a closed form": testALassoWithAClosedForm, "w8a": testW8a, "a net's first steps": testANetsFirstSteps,
		"a budget": testABudget, "a bad file": testABadFile,
	} {
		t.Run(name, func(t *testing.T) { test(t, l) })
	}
}

func TestGoroutinesAsRanks(t *testing.T) { testOn(t, onGoroutines) }

func TestRanksAgreeOnClassesAndSpeakOnce(t *testing.T) {
	var lines []string
	for i := range 120 {
		lines = append(lines, fmt.Sprintf("%d,%d,%s,%s\n", i, i%7, []string{"red", "green", "blue"}[i/40], []string{"ant", "bee", "cow"}[i/40]))
	}
	lines[1] = "1,1,red,\n"
	pattern := writeShards(t, "id,noise,colour,kind\n", lines, 0.1, 0.4)
	stdout, stderr, code := onGoroutines(t, 4, pattern, "--holdout", "0.25", "--lambda", "0.05")
	for _, want := range []string{
		"with 3 classes: ant, bee, cow", "on 89 rows", "1 of 2 used: colour", "accuracy 100.0% on 30 rows", "ranks      4",
		`left out "id": identifier`, "part-0, line 3", "How the columns were read",
	} {
		if code != 0 || strings.Count(stdout+stderr, want) != 1 {
			t.Fatalf("exit code %d, and %q is not said once in\n%s%s", code, want, stdout, stderr)
		}
	}
}

func TestRanksRefuseWhatTheyCannotDo(t *testing.T) {
	header, lines := walshRows(16)
	pattern := writeShards(t, header, lines, 0.5)
	for want, args := range map[string][]string{
		"cannot be used across ranks":            {pattern, "--report", filepath.Join(t.TempDir(), "page")},
		"recurrent model cannot run across":      {pattern, "--model", "state-space:1,0"},
		"cannot share standard input":            {"-"},
		"rank 0: --out would overwrite":          {pattern, "--out", strings.Replace(pattern, "*", "1", 1)},
		"no such file":                           {pattern, "absent.csv"},
		"not a regular file":                     {os.DevNull},
		"proxscore: --keep is 0":                 {pattern, "--keep", "0"},
		"proxscore: 17 folds are too many: only": {pattern, "--cv", "17"},
	} {
		if _, stderr, code := onGoroutines(t, 3, args...); code == 0 || strings.Count(stderr, want) != 1 {
			t.Errorf("%q: exit code %d with %q, want %q", args, code, stderr, want)
		}
	}
	messages := rankstest.Run(t, 2, func(group cluster.Group) string {
		var out strings.Builder
		execute(t.Context(), []string{"fit", pattern, "--seed", fmt.Sprint(group.Rank())}, streams{nil, &out, &out, func() (cluster.Group, error) { return group, nil }})
		return out.String()
	})
	if !strings.Contains(messages[0], `"--seed=1"], but that of rank 0`) || messages[1] != "" {
		t.Errorf("different flags give %q", messages)
	}
}
