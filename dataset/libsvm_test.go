package dataset

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestReadLIBSVM(t *testing.T) {
	for name, test := range map[string]struct {
		text, columns string
		like          string
		x             []float64
		warning       string
	}{
		"plain":           {text: "+1 1:0.5 3:2\n-1 2:4\n", columns: "1 2 3", x: []float64{0.5, 0, 2, 0, 4, 0}},
		"index 0":         {text: "1 1:5\n-1 0:4\n", columns: "0 1", x: []float64{0, 5, 4, 0}},
		"unsorted":        {text: "1.0 2:5 1:3\n-1\n", columns: "1 2", x: []float64{3, 5, 0, 0}},
		"explicit zero":   {text: "1 1:5\n-1 2:0\n", columns: "1 2", x: []float64{5, 0, 0, 0}},
		"qid and comment": {text: "# caf\xe9\n1 qid:7 1:5 # 9:9\n\n -1\t qid:7  1:6#\n", columns: "1", x: []float64{5, 6}},
		"like, narrower": {
			text: "1 1:5\n-1\n", like: "1 0:1 2:1",
			columns: "0 1 2", x: []float64{0, 5, 0, 0, 0, 0}, warning: "has no index 0",
		},
		"like, wider": {
			text: "1 1:5 9:1\n-1 1:6 2:1\n", like: "1 1:1",
			columns: "1", x: []float64{5, 6}, warning: "ignored 2 values",
		},
		"like, other base": {
			text: "1 0:9 1:5\n-1\n", like: "1 1:1",
			columns: "1", x: []float64{5, 0}, warning: "uses index 0",
		},
	} {
		t.Run(name, func(t *testing.T) {
			var said log
			columns, p := strings.Fields(test.columns), must(load(cmp.Or(test.like, test.text), nil)).Preparation
			got := must(textTable(test.text).PrepareLike(p, said.add))
			wantData(t, got, Data{X: mat.NewDense(2, len(columns), test.x), Y: []float64{1, -1}, Columns: columns})
			said.want(t, test.warning)
		})
	}
}

func TestLIBSVMErrors(t *testing.T) {
	for _, test := range []struct{ text, want string }{
		{"1\n-1\n", "no input columns"},
		{"1 1:1\n\n1 2:1 1:1 2:0\n", "line 3: the index 2 appears more than once"},
		{"1 -1:1", `line 1: the index in "-1:1" is negative`},
		{"1 4294967297:1", "above the limit"},
		{"1 99999999999999999999999:1", "above the limit"},
		{"1 1.5:1", "not a whole number"},
		{"1 1:nan", `"nan" at index 1 is a missing value`},
		{"1 1:Inf", "not a finite number"},
		{"1 1:0,5", "decimal comma"},
		{"1 1:2:3", `"2:3" at index 1 is not a number`},
		{"1 1:", "not an index:value pair"},
		{"1 1:1 7", "not an index:value pair"},
		{"1 cost:2 1:1", "extension of SVMlight"},
		{"1 +2:1 2:1", "the index 2 appears more than once"},
		{"1 qid:x 1:1", "query"},
		{"1:1 2:1", "no target"},
		{"1 1:1\n1:1 2:1", "needs a label"},
		{"1:1 2:1\n1 1:1", "those above it have none"},
		{"1,2 1:1", "several labels"},
		{"NaN 1:1", "no row has a target"},
		{"cat 1:1", `the label "cat" is not a number`},
	} {
		_, err := load(test.text, nil)
		wantError(t, err, test.want)
	}
	_, err := Read(strings.NewReader("1 1:1"), ReadOptions{Target: "y"})
	wantError(t, err, "no column names")
	_, err = textTable("1 1:1").Inputs(must(load("age,y\n1,2", nil)).Preparation, nil)
	wantError(t, err, `such as "age"`)
}

// pairs returns a LIBSVM row with every index from 1 to n.
func pairs(n int) string {
	var row strings.Builder
	row.WriteString("1")
	for j := 1; j <= n; j++ {
		fmt.Fprintf(&row, " %d:0.25", j)
	}
	return row.String() + "\n"
}

func TestLIBSVMDoesNotAllocatePerRowOrCell(t *testing.T) {
	text := strings.Repeat(pairs(200), 500)
	allocations := testing.AllocsPerRun(1, func() { must(Read(strings.NewReader(text), ReadOptions{})) })
	if allocations > 100 {
		t.Errorf("%v allocations for 500 rows of 200 cells", allocations)
	}
}

func BenchmarkReadLIBSVM(b *testing.B) {
	text := strings.Repeat(pairs(50), 10_000)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		must(Read(strings.NewReader(text), ReadOptions{}))
	}
}
