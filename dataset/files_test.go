package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
	"github.com/proxscore/proxscore/internal/slice"
)

// writeParts returns the pattern of the files part-0, part-1, …
func writeParts(t *testing.T, contents ...string) []string {
	t.Helper()
	folder := t.TempDir()
	for k, content := range contents {
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprint("part-", k)), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return []string{filepath.Join(folder, "part-*")}
}

type prepared struct {
	*Data
	err  error
	said log
}

func prepareOnRanks(t *testing.T, size int, patterns []string, options PrepareOptions) []prepared {
	t.Helper()
	return rankstest.Run(t, size, func(group cluster.Group) (p prepared) {
		options := options
		options.Warn = p.said.add
		table, err := ReadFiles(patterns, group, ReadOptions{Warn: p.said.add})
		if p.err = err; err == nil {
			p.Data, p.err = table.Prepare(options)
		}
		return p
	})
}

// rowsAsText lists each row with its target and weight, in an order that does not depend on the ranks.
func rowsAsText(shards ...*Data) (lines []string) {
	for _, d := range shards {
		labels := d.ClassLabels()
		for i := range labels {
			lines = append(lines, fmt.Sprintf("%.9g %s %v", mat.Row(nil, i, d.X), labels[i], slice.Gather(d.RowWeights, []int{i}, 1)))
		}
	}
	slices.Sort(lines)
	return lines
}

// wantAsOneFile compares the parts, on several numbers of ranks, with a file that has all their rows.
func wantAsOneFile(t *testing.T, whole string, parts []string, options PrepareOptions) {
	t.Helper()
	want, patterns := must(textTable(whole).Prepare(options)), writeParts(t, parts...)
	for _, size := range []int{1, 2, len(parts) + 1} {
		var shards []*Data
		for _, p := range prepareOnRanks(t, size, patterns, options) {
			if p.err != nil {
				t.Fatalf("%d ranks: %v", size, p.err)
			}
			got := p.Preparation.Clone()
			for j := range min(len(got.Columns), len(want.Preparation.Columns)) {
				if fill := want.Preparation.Columns[j].Fill; scalar.EqualWithinRel(got.Columns[j].Fill, fill, 1e-13) {
					got.Columns[j].Fill = fill
				}
			}
			if got.Decimal == "" { // Parts that differ in their marks leave none to remember.
				got.Decimal = want.Preparation.Decimal
			}
			if shards = append(shards, p.Data); !reflect.DeepEqual(got, want.Preparation) || !reflect.DeepEqual(p.Preparation, shards[0].Preparation) {
				t.Fatalf("%d ranks: the preparation is\n%+v, want\n%+v", size, got, want.Preparation)
			}
		}
		if got := rowsAsText(shards...); !slices.Equal(got, rowsAsText(want)) {
			t.Errorf("%d ranks: the rows are %.300q, want %.300q", size, strings.Join(got, "\n"), strings.Join(rowsAsText(want), "\n"))
		}
	}
}

func TestRanksPrepareTablesAsOneFile(t *testing.T) {
	const header = "id,amount,late,shop,flag,code,note,sold,w,kind\n"
	random := rand.New(rand.NewPCG(1, 2))
	var lines []string
	for i := range 120 {
		amount, late, code, kind := fmt.Sprint(i+random.IntN(9)), "", fmt.Sprint(i%3), []string{"cat", "dog", "eel"}[i%2+i/110]
		if i >= 100 { // so the first parts alone would be read differently
			late, code = fmt.Sprint(random.Float64()), fmt.Sprint("x", i%2)
		}
		if i%17 == 5 {
			amount = "?"
		}
		if i == 0 || i == 50 {
			kind = ""
		}
		sold := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC).AddDate(0, 0, 9*i).Format("02/01/2006")
		lines = append(lines, fmt.Sprintf("%d,%s,%s,s%d,%t,%s,the note on row %d,%s,%d,%s\n", i, amount, late, i/15, i < 45, code, i, sold, i/2%3, kind))
	}
	part := func(first, end int) string { return header + strings.Join(lines[first:end], "") }
	// The first part's row has no target, and the second's has no weight and a date that could be read in two ways.
	parts := []string{part(0, 1), part(1, 2), header, "", part(2, 40), part(40, 120)}
	for _, options := range []PrepareOptions{{}, {Weights: "w", Categories: []string{"amount"}, Ignore: []string{"shop"}}} {
		wantAsOneFile(t, part(0, 120), parts, options)
	}
	wantAsOneFile(t, "a,b,y\n1.5,2,+1\n3.5,4,-1\n1234,6,+1\n", []string{"a,b,y\n1.5,2,+1\n", "b;a;y\n4;3,5;-1\n6;1.234,0;+1\n"}, PrepareOptions{})
}

func TestRanksNumberLIBSVMColumnsAlike(t *testing.T) {
	parts := []string{"+1 2:5\n", "-1 0:1 1:2\n+1\n", "-1\n", "+1 7:3\n-1 3:1\n"}
	wantAsOneFile(t, strings.Join(parts, ""), parts, PrepareOptions{})
}

func TestRanksLeaveOutMoreIdentifiersThanTheyCanPool(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	parts := make([]string, 2)
	for k := range parts {
		var text strings.Builder
		text.WriteString("user,row_id,x,y\n")
		for i := range 65_000 {
			fmt.Fprintf(&text, "u%d,%[1]d,%d,1\n", 2*i+k, i%7)
		}
		parts[k] = text.String()
	}
	patterns := writeParts(t, parts...)
	for _, p := range prepareOnRanks(t, 2, patterns, PrepareOptions{}) {
		if p.err != nil || !slices.Equal(p.Columns, []string{"x"}) || p.Preparation.Columns[0].Kind != prep.Omitted {
			t.Errorf("got %v", p.err)
		}
	}
	wantError(t, prepareOnRanks(t, 2, patterns, PrepareOptions{Categories: []string{"user"}})[1].err, "categories, above the limit")
}

func TestRanksJoinImages(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string]string{
		"a-images": "\x00\x00\x08\x03\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00\x02\x01\x02", "a-labels": "\x00\x00\x08\x01\x00\x00\x00\x01\x07",
		"b-images": "\x00\x00\x08\x03\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00\x02\x03\x04", "b-labels": "\x00\x00\x08\x01\x00\x00\x00\x01\x08",
		".c-images": "hidden",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, size := range []int{1, 3} {
		var shards []*Data
		for _, p := range prepareOnRanks(t, size, []string{filepath.Join(folder, "*-images"), filepath.Join(folder, "a-images")}, PrepareOptions{}) {
			if shards = append(shards, p.Data); p.err != nil || !slices.Equal(p.Shape, []int{1, 2}) {
				t.Fatal(p.err)
			}
		}
		if got := rowsAsText(shards...); !slices.Equal(got, []string{"[1 2] 7 []", "[3 4] 8 []"}) {
			t.Errorf("%d ranks: the rows are %q", size, got)
		}
	}
}

func TestRanksAllNameABadFile(t *testing.T) {
	for want, parts := range map[string][]string{
		`part-1: line 2: the value "x"`:                {"1 1:1\n", "1 1:1\n-1 1:x\n"},
		`part-1, line 3, column "a": "oops" is not a`:  {"a,y\n1,1\n2,2\n3,3\n", "a,y\n4,4\noops,5\n"},
		`part-1: line 2, column "a": "1.234" could`:    {"a;y\n1;1\n", "a;y\n1.234;2\n"},
		`part-1 has the column "b", which`:             {"a,y\n1,1\n", "b,y\n1,1\n"},
		`part-1 lacks the column "b"`:                  {"a,b,y\n1,1,1\n", "a,y\n1,1\n"},
		"end in different columns":                     {"a,y\n1,1\n", "y,a\n1,1\n"},
		"hold their inputs in different ways":          {"a,y\n1,1\n", "1 1:1\n"},
		"has a target":                                 {"1:1\n", "1 1:1\n"},
		"has dates in the order dmy":                   {"d,y\n13/01/2024,1\n", "d,y\n01/13/2024,1\n"},
		"could have either mark":                       {"a,y\n\"1,5\",1\n", "a,y\n1.234,1\n"},
		`column "a" has a decimal comma in`:            {"a\ty\n1.234\t2\n", "a\ty\n2.345\t1,5\n"},
		"none of the files has any rows":               {"a,y\n", ""},
		"no file matches":                              {},
		`no row has a value for the target "y"`:        {"a,y\n1,\n", "a,y\n2,\n"},
		`part-1, line 2, column "y": "#DIV/0!" is a s`: {"a,y\n1,p\n2,q\n", "a,y\n2,#DIV/0!\n"},
	} {
		patterns := writeParts(t, parts...)
		for _, size := range []int{1, 3} {
			for _, p := range prepareOnRanks(t, size, patterns, PrepareOptions{}) {
				wantError(t, p.err, want)
			}
		}
	}
}

func TestRanksSplitByClass(t *testing.T) {
	patterns := writeParts(t, "1 1:1\n", "3 1:1\n", strings.Repeat("1 1:2\n", 39)+strings.Repeat("2 1:3\n", 20))
	options := SplitOptions{Holdout: 0.25, Stratify: true}
	counts := map[string]int{}
	for _, sets := range rankstest.Run(t, 4, func(group cluster.Group) []*Data {
		whole := must(ReadFiles(patterns, group, ReadOptions{}))
		train, test, _ := whole.Split(options)
		data := must(train.Prepare(PrepareOptions{}))
		otherTrain, otherTest, _ := must(whole.Prepare(PrepareOptions{})).Split(options)
		if !whole.Categorical() || !otherTrain.Categorical() || !slices.Equal(data.Classes(), []string{"1", "2", "3"}) {
			t.Errorf("the classes are %q", data.Classes())
		}
		return []*Data{data, must(test.PrepareLike(data.Preparation, nil)), otherTrain, otherTest}
	}) {
		for k, set := range sets {
			for _, label := range set.ClassLabels() {
				counts[fmt.Sprint([]string{"train", "test"}[k%2], label)]++
			}
		}
	}
	if want := map[string]int{"train1": 2 * 30, "test1": 2 * 10, "train2": 2 * 15, "test2": 2 * 5, "train3": 2}; !reflect.DeepEqual(counts, want) {
		t.Errorf("the two splits have %v, want %v", counts, want)
	}
}

func TestRanksPoolTheirMoments(t *testing.T) {
	// The columns are plain, far from 0, constant, huge, tiny, and 0 on only one rank.
	x := mat.NewDense(4, 6, []float64{
		9, 9, 9, 9, 9, 9,
		1, 1e9 + 1, 0.1, 1.5e308, 1e-200, 0,
		3, 1e9 + 3, 0.1, -1.5e308, 3e-200, 4,
		3, 1e9 + 3, 0.1, -1.5e308, 3e-200, 4,
	})
	want := Scaler{Center: []float64{2, 1e9 + 2, 0.1, 0, 2e-200, 2}, Scale: []float64{1, 1, 1, 1.5e308, 1e-200, 2}}
	for _, inputs := range []mat.Matrix{x, toSparse(x)} {
		if isSparse(inputs) {
			want.Center[5] = 0
		}
		data := &Data{X: inputs, Y: make([]float64, 4), RowWeights: []float64{0, 2, 1, 1}}
		for _, got := range rankstest.Run(t, 4, func(group cluster.Group) *Scaler {
			shard := must(data.shard([][]int{{0}, {}, {1}, {2, 3}}[group.Rank()]))
			shard.Ranks = group
			return must(shard.Scaler(true))
		}) {
			near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-15*math.Abs(b) }
			if !floats.EqualFunc(got.Center, want.Center, near) || !floats.EqualFunc(got.Scale, want.Scale, near) || got.Center[2] != 0.1 {
				t.Errorf("got %v, want %v", got, want)
			}
		}
	}
}
