package dataset

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
)

func cellsOf(n int, cell func(i int) any) []string {
	cells := make([]string, n)
	for i := range cells {
		cells[i] = fmt.Sprint(cell(i))
	}
	return cells
}

func TestHowAColumnIsRead(t *testing.T) {
	consecutive := cellsOf(40, func(i int) any { return i + 1 })
	split := func(text string) []string { return strings.Split(text, "|") }
	for _, test := range []struct {
		name          string
		cells         []string
		want, warning string
	}{
		{"year", consecutive, "number", ""},
		{"valid", consecutive, "number", ""},
		{"PassengerId", consecutive, "left out: identifier", `left out "PassengerId": identifier`},
		{"store_id", cellsOf(40, func(i int) any { return i % 4 }), "number", ""},
		{"x", cellsOf(40, func(i int) any { return fmt.Sprint("N", i*3/4) }), "left out: identifier", "identifier"},
		{"x", cellsOf(40, func(i int) any { return fmt.Sprint("it was seen on day ", max(i, 33)) }), "left out: free text", "free text"},
		{"x", cellsOf(40, func(i int) any { return fmt.Sprint("agrees to the degree ", i%5) }), "5 categories", ""},
		{"x", cellsOf(40, func(i int) any { return fmt.Sprint(i, []string{" kg", " lb"}[i%2]) }), `left out: numbers mixed with text, such as "0 kg"`, "0 kg"},
		{"x", split("0|1|2|3+|3+|0|3+|1"), "4 categories", `text such as "3+" on line 5`},
		{"x", split("7|7|7"), "number", ""},
		{"x", split("a|a|a"), "left out: the same", "the same in every row"},
		{"x", split("NA||"), "left out: no values", "no values"},
		{"x", split("a|none|NA"), "2 categories: a, none; 1 missing", ""},
		{"x", split("Male|male|female"), "3 categories", "look alike"},
		{"x", split("2024-01-01||2024-01-03"), "date; 1 missing, filled with 2024-01-02", ""},
		{"x", split("24-01-31|24-01-30"), "date", "with the year last"},
		{"x", cellsOf(36, func(i int) any { return fmt.Sprintf("%d-%d-15", 2020+i/12, 1+i%12) }), "date, with cycles: year, week", ""},
	} {
		t.Run(test.want, func(t *testing.T) {
			var said log
			text := test.name + ",z,y\n" + strings.Join(test.cells, ",0,0\n") + ",0,0\n"
			if got := must(load(text, &said)).Preparation.Columns[0].Describe(); !strings.HasPrefix(got, test.want) {
				t.Errorf("%s is read as %q", test.name, got)
			}
			said.want(t, test.warning)
		})
	}
	// A word for "no value" is an odd cell however often it is used.
	_, err := load(csvColumn(",", slices.Concat(consecutive, slices.Repeat([]string{"unknown"}, 10))...), nil)
	wantError(t, err, `line 42, column "x": "unknown" is not a number`)
}

func TestDateOrder(t *testing.T) {
	const january2, february1 = 1, 31
	for cells, want := range map[string]float64{"01/02/1970 13/02/1970": february1, "01/02/1970 02/13/1970": january2, "01.02.1970": february1} {
		train := must(load(csvColumn(",", strings.Fields(cells)...), nil))
		later := must(textTable("x\n"+strings.Fields(cells)[0]).Inputs(train.Preparation, nil))
		if train.X.At(0, 0) != want || later.At(0, 0) != want {
			t.Errorf("%s start on day %v, and later %v, want %v", cells, train.X.At(0, 0), later.At(0, 0), want)
		}
	}
	ambiguous := csvColumn(",", "01/01/1970", "01/02/1970")
	_, err := load(ambiguous, nil)
	wantError(t, err, `line 3, column "x": "01/02/1970" could have the day or the month first`)
	told := must(must(Read(strings.NewReader(ambiguous), ReadOptions{DateOrder: "mdy"})).Prepare(PrepareOptions{}))
	if got := told.X.At(1, 0); got != january2 {
		t.Errorf("month first gave day %v", got)
	}
	_, err = load(csvColumn(",", "13/01/1970", "14/01/1970", "01/13/1970"), nil)
	wantError(t, err, `"01/13/1970" is not a date in the order dmy`)
}

const shop = `note,zip,size,colour,w,y
a,02134,1,red,3,+1
b,10001,NA,green,1,-1
c,02134,5,blue,1,+1
d,7,9,red,0,-1
`

var shopOptions = PrepareOptions{Ignore: []string{"NOTE"}, Categories: []string{"zip"}, Weights: "w"}

func TestPrepareOptions(t *testing.T) {
	data := must(textTable(shop).Prepare(shopOptions))
	wantData(t, data, Data{
		X: mat.NewDense(4, 7, []float64{
			1, 0, 0, 1, 0, 0, 1,
			0, 1, 0, 2, 0, 1, 0, // (3·1 + 1·5) / 4
			1, 0, 0, 5, 1, 0, 0,
			0, 0, 1, 9, 0, 0, 1,
		}),
		Y: []float64{1, -1, 1, -1}, RowWeights: []float64{3, 1, 1, 0}, Target: "y",
		Columns: strings.Fields("zip=02134 zip=10001 zip=7 size colour=blue colour=green colour=red"),
	})
	if got, want := data.Inputs(), []Input{{"zip", 0, 3}, {"size", 3, 1}, {"colour", 4, 3}}; !slices.Equal(got, want) {
		t.Errorf("inputs = %v, want %v", got, want)
	}
	if p := data.Preparation; len(p.Columns) != 5 || !maps.Equal(p.Spellings, map[string]string{"1": "+1"}) {
		t.Errorf("preparation = %+v", p)
	}
	for want, options := range map[string]PrepareOptions{
		`no column is named "q"`:         {Ignore: []string{"q"}},
		"is the target":                  {Weights: "y"},
		"both ignored and the weights":   {Ignore: []string{"w"}, Weights: "w"},
		`line 3, column "size": a missi`: {Weights: "size"},
	} {
		_, err := textTable(shop).Prepare(options)
		wantError(t, err, want)
	}
	_, err := textTable("1 1:1").Prepare(PrepareOptions{Ignore: []string{"1"}})
	wantError(t, err, "have no names")
}

func TestApplyingByName(t *testing.T) {
	p := must(textTable(shop).Prepare(shopOptions)).Preparation
	var said log
	x := must(textTable("extra,COLOUR,Size,zip\nx,RED,,2134\nx,pink,4,7.0\nNA,NA,NA,NA\n").Inputs(p, said.add))
	if want := mat.NewDense(3, 7, []float64{1, 0, 0, 2, 0, 0, 1, 0, 0, 1, 4, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0}); !mat.Equal(x, want) {
		t.Errorf("got\n%v", mat.Formatted(x))
	}
	said.want(t, `such as "pink" on line 3`)
	said.want(t, `"zip" has 1 missing value`)

	_, err := textTable("zip\n7\n").Inputs(p, nil)
	wantError(t, err, `lacks: "size", "colour"`)
	_, err = textTable("zip,size,colour\n7,big,red\n").Inputs(p, nil)
	wantError(t, err, `line 2, column "size": "big" is not a number`)
	_, err = textTable("zip,size,colour\n7,1,red\n").PrepareLike(p, nil)
	wantError(t, err, "cannot find the target")
	_, err = textTable("a\n1\n").Inputs(must(load("a,A,y\n1,2,3\n", nil)).Preparation, nil)
	wantError(t, err, `lacks: "A"`)

	pruned := p.Clone()
	pruned.Columns[2].Unused, pruned.Columns[3].Unused = true, true
	if row := mat.Row(nil, 0, must(textTable("zip,size\n7,big\n").Inputs(pruned, nil))); !slices.Equal(row, []float64{0, 0, 1, 2, 0, 0, 0}) {
		t.Errorf("without the unused columns, got %v", row)
	}
}

func TestNothingIsLearntFromTestRows(t *testing.T) {
	rows := cellsOf(40, func(i int) any { return fmt.Sprintf("%d,%c,%d", i*i, 'a'+i%3, i%2) })
	split := func() (train, test *Table) {
		train, test, err := textTable("x,c,y\n" + strings.Join(rows, "\n")).Split(SplitOptions{Stratify: true})
		return train, must(test, err)
	}
	train, test := split()
	before := must(train.Prepare(PrepareOptions{})).Preparation
	if y := must(test.PrepareLike(before, nil)).Y; len(y) != 10 || mat.Sum(column(y...)) != 5 {
		t.Errorf("the held-out targets are %v", y)
	}
	for _, line := range test.cells.Places {
		rows[line-2] = fmt.Sprintf("1e9,other,%d", line%2)
	}
	train, _ = split()
	if after := must(train.Prepare(PrepareOptions{})).Preparation; !reflect.DeepEqual(before, after) {
		t.Errorf("the test rows changed %+v into %+v", before, after)
	}
}

// The table and the encoder of single rows are two ways to the same numbers.
func TestTableAgreesWithEncoder(t *testing.T) {
	for _, categories := range []int{2, 5, 100} {
		records := [][]string{{"n", "c", "d", "y"}}
		for i := range 300 {
			row := []string{fmt.Sprint(math.Sin(float64(i))), fmt.Sprint("c", i%categories), fmt.Sprintf("%d/%d/%d %d:30", 1+i%28, 1+i%12, 2000+i%5, i%24), "0"}
			if i%7 == 0 {
				row[i%3] = "NA"
			}
			records = append(records, row)
		}
		data := must(must(FromRecords(records, ReadOptions{})).Prepare(PrepareOptions{}))
		if isSparse(data.X) != (categories == 100) || len(data.Preparation.Columns[2].Periods) != 3 {
			t.Errorf("%d categories gave a %T and\n%s", categories, data.X, data.Preparation.Summary())
		}
		encoder, row := must(prep.NewEncoder(data.Preparation)), make([]float64, data.Preparation.Width())
		for i, cells := range records[1:] {
			if must(encoder.Text(row, cells[:3])); !slices.Equal(row, mat.Row(nil, i, data.X)) {
				t.Fatalf("%q gave %v, but in the table %v", cells, row, mat.Row(nil, i, data.X))
			}
		}
	}
}

func TestRawPenguins(t *testing.T) {
	folder := os.Getenv("PROXSCORE_DATA")
	if folder == "" {
		t.Skip("PROXSCORE_DATA is not set")
	}
	p := loadFile(filepath.Join(folder, "csv", "penguins_raw.csv"), ReadOptions{Target: "species"}).Preparation
	want := map[string]prep.Kind{
		"studyName": prep.Category, "Region": prep.Omitted, "Island": prep.Category, "Stage": prep.Omitted, "Individual ID": prep.Omitted,
		"Clutch Completion": prep.Category, "Date Egg": prep.Date, "Sex": prep.Category, "Comments": prep.Omitted,
	}
	for _, c := range p.Columns {
		if c.Kind != cmp.Or(want[c.Name], prep.Number) {
			t.Errorf("%s is read as: %s", c.Name, c.Describe())
		}
	}
}
