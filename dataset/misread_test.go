package dataset

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
)

// rowsOf turns "a / b" into the lines of a file.
func rowsOf(text string) string { return strings.ReplaceAll(text, " / ", "\n") + "\n" }

func readWithLog(text string, options ReadOptions, said *log) *Table {
	options.Warn = said.add
	return must(Read(strings.NewReader(rowsOf(text)), options))
}

func train(text string, options ReadOptions, categories ...string) (data *Data, said log) {
	data = must(readWithLog(text, options, &said).Prepare(PrepareOptions{Categories: categories, Warn: said.add}))
	return data, said
}

// saved returns the preparation as it is after a model was saved and loaded.
func saved(data *Data) (p *prep.Preparation) {
	must(0, json.Unmarshal(must(json.Marshal(data.Preparation)), &p))
	return p
}

func apply(p *prep.Preparation, text string, options ReadOptions) (x mat.Matrix, said log) {
	x = must(readWithLog(text, options, &said).Inputs(p, said.add))
	return x, said
}

func wantColumn(t *testing.T, x mat.Matrix, j int, want ...float64) {
	t.Helper()
	if got := mat.Col(nil, j, x); !slices.Equal(got, want) {
		t.Errorf("column %d is %v, want %v", j, got, want)
	}
}

func wantNames(t *testing.T, got []string, want string) {
	t.Helper()
	if all := strings.Join(got, "|"); all != want {
		t.Errorf("got %s, want %s", all, want)
	}
}

// wantEncoderAgrees compares single rows of one column, as a deployed model takes them, with the table.
func wantEncoderAgrees(t *testing.T, p *prep.Preparation, cells ...string) {
	t.Helper()
	x := must(must(FromColumns([]Column{{Name: p.Columns[0].Name, Text: cells}}, ReadOptions{})).Inputs(p, nil))
	encoder, row := must(prep.NewEncoder(p)), make([]float64, p.Width())
	for i := range cells {
		allocations := testing.AllocsPerRun(1, func() { must(encoder.Text(row, cells[i:i+1])) })
		if want := mat.Row(nil, i, x); !slices.Equal(row, want) || allocations > 0 {
			t.Errorf("%q gave %v with %v allocations, but %v in a table", cells[i], row, allocations, want)
		}
	}
}

func day(year int, month time.Month, day int) float64 {
	return float64(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / 86400)
}

func TestEveryRowGetsItsInputs(t *testing.T) {
	two, _ := train("x,z,y / 1,0,1 / 3,1,2", ReadOptions{})
	one, _ := train("x,y / 1,1 / 3,2", ReadOptions{})
	for text, want := range map[string][]float64{
		"x,z / 1,0 / , / 3,0":                       {1, 2, 3},
		"x;z / ; / 1;0 / \"\";\"\"":                 {2, 1, 2},
		"x\tz / 1\t0 / \t":                          {1, 2},
		",, / x,z /  / 1,0 /  / 3,0 / ":             {1, 3},
		"x z / 1 0 /   / 3 0":                       {1, 2, 3},
		`{"x":1,"z":0} / {} / {"x":null} / {"x":3}`: {1, 2, 2, 3},
		"@relation r / @attribute x real / @attribute z real / @data / ?,? / 3,0": {2, 3},
		"x / 1 /  / 3 /  / ":    {1, 2, 3},
		"x / 1 / \"\"":          {1, 2},
		"x\r\r / 1\r\r / 3\r\r": {1, 3},
	} {
		t.Run(text, func(t *testing.T) {
			p := two.Preparation
			if !strings.Contains(text, "z") {
				p = one.Preparation
			}
			x, _ := apply(p, text, ReadOptions{})
			wantColumn(t, x, 0, want...)
		})
	}
}

func TestBlankRowsChangeNoSplit(t *testing.T) {
	rows := cellsOf(20, func(i int) any { return fmt.Sprint(i, ",", i*i%7) })
	var held [2][]float64
	for k, between := range []string{"\n", "\n,\n"} {
		_, test, err := textTable("x,y\n" + strings.Join(rows, between)).Split(SplitOptions{})
		held[k] = mat.Col(nil, 0, must(must(test, err).Prepare(PrepareOptions{})).X)
	}
	if !slices.Equal(held[0], held[1]) {
		t.Errorf("the held-out rows are %v", held)
	}
}

func TestTheModelRemembersTheDecimalMark(t *testing.T) {
	commas, _ := train("x;y / 1,5;1 / 2,5;2", ReadOptions{})
	points, _ := train("x,y / 1.5,1 / 2.5,2", ReadOptions{})
	for _, test := range []struct {
		trained       *Data
		text, warning string
		want          []float64
	}{
		{commas, `x / "1,250" / -7 / "-12,500"`, "with a decimal comma, as the training data was", []float64{1.25, -7, -12.5}},
		{commas, "x\tz / 1,250 €\t0", "as the training data was", []float64{1.25}},
		{commas, "x;z / 1.250;0", "as the training data was", []float64{1250}},
		{commas, "x;z / 1,250;0", "", []float64{1.25}},
		{commas, `x / "1,250" / 2.5`, "", []float64{1250, 2.5}},
		{points, "x;z / 1.250;0", "with a decimal point, as the training data was", []float64{1.25}},
		{points, "x / 1.250", "", []float64{1.25}},
		{commas, `{"x": 1.250}`, "", []float64{1.25}},
	} {
		x, said := apply(saved(test.trained), test.text, ReadOptions{})
		wantColumn(t, x, 0, test.want...)
		said.want(t, test.warning)
	}
	x, _ := apply(saved(commas), `x / "1,250"`, ReadOptions{Decimal: "."})
	wantColumn(t, x, 0, 1250)
	if y := must(textTable("x,y\n1,\"1,250\"\n").PrepareLike(saved(commas), nil)).Y; y[0] != 1.25 {
		t.Errorf("the target is %v", y)
	}
	parts := must(ReadFiles(writeParts(t, "x;z\n1,250;0\n", "x,z\n\"2,500\",0\n"), nil, ReadOptions{}))
	wantColumn(t, must(parts.Inputs(saved(commas), nil)), 0, 1.25, 2.5)
}

func TestOneColumnSettlesTheDateOrderOfAnother(t *testing.T) {
	data, said := train("a,b,y / 01/02/1970,13/02/1970,1", ReadOptions{})
	said.want(t, `which column "b" needs`)
	x, _ := apply(saved(data), "a,b / 03/02/1970,04/02/1970", ReadOptions{})
	wantColumn(t, x, 0, day(1970, time.February, 3))
}

func TestTotalsAreLeftOut(t *testing.T) {
	const body = "a,1,4 / b,2,6 / c,3,8 / d,4,10 / e,5,12"
	for name, text := range map[string]string{
		"last":            "n,x,y / " + body + " / Total,15,40",
		"first":           "n,x,y / 合計,15,40 / " + body,
		"sorted in":       "n,x,y / a,1,4 / b,2,6 / Gesamt,15,40 / c,3,8 / d,4,10 / e,5,12",
		"no label":        "n,x,y / " + body + " / ,15,40",
		"above a note":    "n,x,y / " + body + " / ,, / Sum,15,40 / Source: ours,, / ,,",
		"beside a mean":   "n,x,y / " + body + " / Totaal,3,40",
		"numbers alone":   "x,y / 1,4 / 2,6 / 3,8 / 4,10 / 5,12 / 15,40",
		"above the means": "x,y / 1,4 / 2,6 / 3,8 / 4,10 / 5,12 / Yhteensä,40 / Keskiarvo,8",
		"above more rows": "n,x,y / a,1,4 / b,2,6 / c,3,8 / Total,6,18 / d,4,10 / e,5,12",
		"a group of one":  "n,x,y / a,1,4 / a total,1,4 / b,2,6 / b,3,8 / b,4,10 / b,5,12 / b total,14,36",
		"among numbers":   "x,y / 1,4 / 2,6 / 3,8 / 4,10 / 5,12 / Summe,40",
		"label last":      "x;n;y / 1;a;4 € / 2;a;6 € / 3;b;8 € / 4;b;10 € / 5;b;12 € / 15;Σ;40,00 €",
		"subtotals":       "n,x,y / a,1,4 / a,2,6 / Sub,3,10 / b,3,8 / b,4,10 / b,5,12 / Sub,12,30 / Total,15,40",
		"subtotals above": "n,x,y / North,3,10 / a,1,4 / b,2,6 / South,12,30 / c,3,8 / d,4,10 / e,5,12",
		"JSON Lines":      `{"x":1,"y":4} {"x":2,"y":6} {"x":3,"y":8} {"x":4,"y":10} {"x":5,"y":12} {"x":15,"y":40}`,
	} {
		t.Run(name, func(t *testing.T) {
			data, said := train(text, ReadOptions{})
			wantColumn(t, column(data.Y...), 0, 4, 6, 8, 10, 12)
			said.want(t, "of totals out of training")
		})
	}
	for text, rows := range map[string]int{
		"n,x,y / a,10.1,33.3 / b,10.2,33.3 / c,10.4,33.3 / Total,30.8,100.0":                  3, // Rounded after they were added.
		"n,x,y / a,-1.2345,2.7182 / b,3.1415,-0.5772 / c,-1.4142,-1.618 / Total,0.4928,0.523": 3,
		"x,y / 1,2 / 2,4 / 3,6":                     3,
		"n,x,y / a,1,2 / b,2,4 / c,3,6":             3,
		"x,y / 1,1 / 1,1 / 2,2 / 4,4 / 8,8 / 16,16": 6,
		"n,x,y / a,1,3 / b,2,6 / c,4,12 / d,8,24 / e,16,48 / f,32,96 / g,64,192 / h,128,384": 8,
		"n,y / a,1 / b,-1 / c,1 / d,1 / e,-1 / f,1":                                          6,
		"n,y / a,1 / b,2 / c,3 / d,6 / e,7":                                                  5,
		"n,y / a,1 / b,6 / c,3 / d,2":                                                        4,
		"n,x,y / a,1,3 / b,2,5 / Total,3,8":                                                  2,
		"n,x,y / " + strings.Repeat("low,1,2 / mid,2,4 / high,3,6 / ", 5):                    15,
		"n,x,y / a,5,1 / b,5,1 / c,7,2 / d,7,2":                                              4,
	} {
		if data, _ := train(text, ReadOptions{}, strings.Split(text, ",")[0]); len(data.Y) != rows {
			t.Errorf("%s has %d rows to train on", text, len(data.Y))
		}
	}
	withTotal := "n,x,y / " + body + " / Total,15,40"
	kept, _ := train(withTotal, ReadOptions{KeepTotals: true})
	x, _ := apply(kept.Preparation, withTotal, ReadOptions{})
	wantColumn(t, kept.X, 0, 1, 2, 3, 4, 5, 15)
	wantColumn(t, x, 0, 1, 2, 3, 4, 5, 15)
	wantAsOneFile(t, rowsOf("n,x,y / "+body+" / "+body), []string{rowsOf(withTotal), rowsOf(withTotal)}, PrepareOptions{})
}

func TestCategoriesThatAreOneFloat(t *testing.T) {
	for _, pair := range [][2]string{{"3.1", "3.10"}, {"9007199254740992", "9007199254740993"}, {"12E3", "120E2"}, {"250", "250.00"}, {"03.1", "3.1"}} {
		data, _ := train(fmt.Sprintf("c,y / %s,1 / %s,2 / 5,3", pair[0], pair[1]), ReadOptions{}, "c")
		x, _ := apply(saved(data), fmt.Sprintf("c / %s / %s", pair[0], pair[1]), ReadOptions{})
		wantColumn(t, x, slices.Index(data.Columns, "c="+pair[0]), 1, 0)
		wantColumn(t, x, slices.Index(data.Columns, "c="+pair[1]), 0, 1)
		wantEncoderAgrees(t, saved(data), pair[0], pair[1], "5.0", "5.00", "6")
	}
	data, _ := train("c;y / 3,1;1 / 3,10;2 / 7;3 / 7,0;5", ReadOptions{}, "c")
	wantNames(t, data.Columns, "c=3.1|c=3.10|c=7")
	data, _ = train("c,y / 9007199254740993,1 / 1,2 / 2,3", ReadOptions{}, "c")
	_, said := apply(data.Preparation, "c / 9007199254740992", ReadOptions{})
	said.want(t, "no training row had")
	data, _ = train("x,y / 1,3.1 / 2,3.10", ReadOptions{}, "y")
	wantNames(t, data.Labels, "3.1|3.10")
	wantAsOneFile(t, "c,y\n3.1,1\n3.10,2\n4,3\n", []string{"c,y\n3.1,1\n", "c,y\n3.10,2\n4,3\n"}, PrepareOptions{Categories: []string{"c"}})
}

func TestNAIsACategoryBesideEmptyCells(t *testing.T) {
	data, said := train("c,y / NA,1 / ZA,2 / BW,3 / ,4 / ?,5", ReadOptions{})
	wantNames(t, data.Columns, "c=(missing)|c=BW|c=NA|c=ZA")
	said.want(t, `"NA" was read as text, since the column also has empty cells`)
	x, _ := apply(saved(data), "c / NA / N/A", ReadOptions{})
	wantColumn(t, x, 2, 1, 0)
	wantEncoderAgrees(t, saved(data), "NA", "", "null", "za")

	data, _ = train("c,y / NA,1 / ZA,2 / BW,3", ReadOptions{})
	wantNames(t, data.Preparation.Columns[0].Categories, "|BW|ZA")
	data, _ = train("c,y / NA,1 / ZA,2 / BW,3", ReadOptions{MissingCodes: []string{}})
	wantNames(t, data.Preparation.Columns[0].Categories, "BW|NA|ZA")
	data, _ = train("x,y / 1,NA / 2,ZA / 3, / 4,?", ReadOptions{})
	wantNames(t, data.Labels, "NA|ZA")
	wantNames(t, must(textTable("x,y\n1,NA\n2,?\n3,ZA\n").PrepareLike(saved(data), nil)).Labels, "NA|ZA")
	wantNames(t, must(textTable("x,y\n1,NA\n").PrepareLike(saved(data), nil)).Labels, "NA")
	wantAsOneFile(t, "c,y\nNA,1\nZA,2\n,3\n", []string{"c,y\nNA,1\nZA,2\n", "c,y\n,3\n"}, PrepareOptions{})
}

func TestMissingCodes(t *testing.T) {
	codes := ReadOptions{MissingCodes: []string{"−200", "unknown", "1900-01-01"}}
	for cells, want := range map[string][]float64{
		"1|-200|-200.0|Unknown|NA|3":                        {1, 2, 2, 2, 2, 3},
		"1970-01-02|1900-01-01T00:00:00|unknown|1970-01-04": {1, 2, 2, 3},
		"a|-200.0|UNKNOWN|b":                                {0, 1, 1, 0},
	} {
		texts := strings.Split(cells, "|")
		data, _ := train(csvColumn(",", texts...), codes)
		x, _ := apply(saved(data), csvColumn(",", texts...), ReadOptions{})
		wantColumn(t, data.X, 0, want...)
		wantColumn(t, x, 0, want...)
		wantEncoderAgrees(t, saved(data), texts...)
	}
	data, _ := train("x;y / 1;1 / -200,0;2 / 3;3 / 9;-200", codes)
	row := []float64{0}
	if must(must(prep.NewEncoder(saved(data))).Numbers(row, []float64{-200})); row[0] != 2 || len(must(textTable("x,y\n1,-200\n2,2\n").PrepareLike(saved(data), nil)).Y) != 1 {
		t.Errorf("the code gave %v, or is a target", row)
	}
	_, err := Read(strings.NewReader("1 1:1"), codes)
	wantError(t, err, "no codes to set")
}

func TestAStrayQuoteSwallowsNoRows(t *testing.T) {
	for _, text := range []string{
		`part,n,y / "nut,1,2 / bolt,3,4 /  / screw,,6 / pipe 12",7,8`,
		`n;part;y / 1,5;"nut;2 / 3;pipe 12";4`,
		`a,y / "nut,p / bolt,q / pipe 12",r`,
		`a,y / "nut,p / bolt,q / pipe",r / pin,q`,
		`a,b,y / "nut,u,2 / bolt,12",4`,
	} {
		_, err := load(rowsOf(text), nil)
		wantError(t, err, "line 2: a quote opens a cell")
	}
	var said log
	readWithLog(`part / "nut / bolt / pipe 12" / pin`, ReadOptions{}, &said)
	said.want(t, "perhaps from a stray quote")
	if rows := textTable(rowsOf(`y,note / good,"Hello / well, then / so, goodbye"`)).Rows(); rows != 1 {
		t.Errorf("a note of three lines made %d rows", rows)
	}
	if rows := textTable(rowsOf(`n,address,y / 1,"12 Main St, Apt 4 / Springfield, IL",2`)).Rows(); rows != 1 {
		t.Errorf("an address of two lines made %d rows", rows)
	}
}

func TestTwoDigitYearsLieInOneCentury(t *testing.T) {
	for years, want := range map[string][]int{"55 70 84": {1955, 1970, 1984}, "98 03": {1998, 2003}, "21 24": {2021, 2024}, "40 75 05": {1940, 1975, 2005}, "52 60": {1952, 1960}, "1931 35": {1931, 1935}} {
		cells := strings.Fields("06/15/" + strings.ReplaceAll(years, " ", " 06/15/"))
		data, said := train(csvColumn(",", cells...), ReadOptions{})
		said.want(t, "set the first year")
		for i, year := range want {
			if x, _ := apply(saved(data), "x / "+cells[i], ReadOptions{}); data.X.At(i, 0) != day(year, time.June, 15) || x.At(0, 0) != data.X.At(i, 0) {
				t.Errorf("among %s, %s is not in %d", years, cells[i], year)
			}
		}
		wantEncoderAgrees(t, saved(data), cells...)
	}
	data, said := train("x,y / 06/15/21,1", ReadOptions{FirstYear: 1900})
	wantColumn(t, data.X, 0, day(1921, time.June, 15))
	said.want(t, "")
	wantAsOneFile(t, "d,y\n06/15/40,1\n06/15/84,2\n", []string{"d,y\n06/15/40,1\n", "d,y\n06/15/84,2\n"}, PrepareOptions{})
}

func TestTextWithNoHeader(t *testing.T) {
	for text, want := range map[string]string{
		"red,small,yes / blue,large,no / red,large,no":  `its name "red" recurs in that column on line 3`,
		"2024-01-31,yes / 2024-02-01,no":                "names a column of dates",
		"colour,size,y / red,small,yes / blue,large,no": "",
	} {
		var said log
		readWithLog(text, ReadOptions{}, &said)
		said.want(t, want)
	}
}

func TestIndexBase(t *testing.T) {
	fromZero, _ := train("1 0:1 2:1", ReadOptions{})
	fromOne, _ := train("1 1:1 3:1", ReadOptions{})
	for _, test := range []struct {
		trained             *Data
		text, base, warning string
		want                []float64
	}{
		{fromZero, "1:5 2:6", "", "set the index base", []float64{0, 5, 6}},
		{fromZero, "1:5 2:6", "0", "", []float64{0, 5, 6}},
		{fromZero, "1:5 3:6", "1", "", []float64{5, 0, 6}},
		{fromOne, "0:5 2:6", "0", "", []float64{5, 0, 6}},
	} {
		x, said := apply(test.trained.Preparation, test.text, ReadOptions{IndexBase: test.base})
		wantColumn(t, x.T(), 0, test.want...)
		said.want(t, test.warning)
	}
	_, err := Read(strings.NewReader("1 0:1"), ReadOptions{IndexBase: "1"})
	wantError(t, err, "line 1 has the index 0")
}

func TestMonthsAreDates(t *testing.T) {
	data, _ := train(csvColumn(",", cellsOf(12, func(i int) any { return fmt.Sprintf("2023-%02d", i+1) })...), ReadOptions{})
	if data.X.At(1, 0) != day(2023, time.February, 1) {
		t.Errorf("the column is read as %s", data.Preparation.Summary())
	}
	seasons, _ := train(csvColumn(",", "2010-11", "2011-12", "2012-13"), ReadOptions{})
	wantNames(t, seasons.Columns, "x=2010-11|x=2011-12|x=2012-13")
}

func TestRowsUnderTheNames(t *testing.T) {
	for head, names := range map[string]string{
		"a,b,y / m,kg,s": "a|b", "a,b,y / ,(kg),": "a|b", "a,b,y / Length,Mass,Time / [m],-,[s]": "a|b", "a b y / m kg s": "a|b",
		"a|b|y / ---|---|---": "a|b", "size,size,y / w,h,y": "size w|size h",
	} {
		separator := string(head[strings.IndexAny(head, ", |")])
		data, said := train(head+" / "+strings.Join([]string{"1", "2", "3 / 4", "5", "7"}, separator), ReadOptions{})
		wantNames(t, data.Columns, names)
		wantColumn(t, data.X, 1, 2, 5)
		said.want(t, "taken for units or more names")
	}
	_, err := load(rowsOf("x,y / kg,class / 1,a / 2,b"), nil)
	wantError(t, err, "if the row holds units")
	if rows := textTable(rowsOf("a,b,y / n/d,n/d,p / 1,2,q / n/d,3,p")).Rows(); rows != 3 {
		t.Errorf("a first row of data was taken for units, which leaves %d", rows)
	}
}

func TestNumbersWithOneUnit(t *testing.T) {
	data, said := train("x;y / 74 bhp;1 kg / 88,5 bhp;2 kg / null bhp;3 kg / 1.037,5bhp;4 kg / 0;5 kg", ReadOptions{})
	wantColumn(t, data.X, 0, 74, 88.5, 300, 1037.5, 0)
	wantColumn(t, column(data.Y...), 0, 1, 2, 3, 4, 5)
	said.want(t, `numbers in the unit "bhp"`)
	wantEncoderAgrees(t, saved(data), "74 bhp", "80", "1.5bhp", "null bhp", "")
	_, err := textTable("x\n55 kW\n").Inputs(saved(data), nil)
	wantError(t, err, `"55 kW" is in the unit "kW"`)
	data, _ = train("x;y / 1,234;1 / 8 kg;2 / 9,5 kg;4", ReadOptions{})
	wantColumn(t, data.X, 0, 1.234, 8, 9.5)
	for _, cells := range []string{"1st|2nd|1st", "1.2k|800|3k", "5 kg|5 lb|6 kg", "3 days|2 weeks|3 days"} {
		if data, _ := train(csvColumn(",", strings.Split(cells, "|")...), ReadOptions{}); data.Preparation.Columns[0].Kind != prep.Category {
			t.Errorf("%s is read as %s", cells, data.Preparation.Summary())
		}
	}
	wantAsOneFile(t, "c,y\n1A,1\n2A,2\n1B,3\n", []string{"c,y\n1A,1\n2A,2\n", "c,y\n1B,3\n"}, PrepareOptions{})
}

func TestOneFormForBooleansDatesAndDurations(t *testing.T) {
	data, _ := train("x,y / TRUE,True / False,False / true,True", ReadOptions{})
	wantNames(t, append(data.Columns, data.Labels...), "x=false|true|false|true")
	if spelled := data.Preparation.Spellings["true"]; spelled != "True" {
		t.Errorf("the class true is written %q", spelled)
	}
	wantEncoderAgrees(t, saved(data), "FALSE", "0", "1", "True")
	data, _ = train("x,y / 0,1 / 1,2", ReadOptions{})
	wantEncoderAgrees(t, saved(data), "FALSE", "true", "1 days 12:00:00")

	data, _ = train("x,y / 2024-01-31T00:00:00Z,1 / 2024-02-01 06:00:00,2 / 2024-02-02,3", ReadOptions{}, "x")
	wantNames(t, data.Columns, "x=2024-01-31|x=2024-02-01 06:00:00|x=2024-02-02")
	wantEncoderAgrees(t, saved(data), "2024-02-02 00:00:00", "2024-02-01T06:00:00Z")

	data, _ = train("x,y / 1 days 12:00:00,1 / PT6H,2", ReadOptions{})
	wantColumn(t, data.X, 0, 1.5, 0.25)
	wantEncoderAgrees(t, saved(data), "06:00:00", "36:00:00", "2 days", "0.5")
}

// These are the preparations that the first release saved, and what it made of such cells.
func TestOlderPreparationsReadAsTheyDid(t *testing.T) {
	for _, test := range []struct {
		column, cell string
		want         float64
	}{
		{`"kind":"date"`, "15 Jun 55", day(2055, time.June, 15)},
		{`"kind":"category","categories":["3.1"],"others":["4"]`, "3.10", 1},
		{`"kind":"category","categories":["1234567890123456800"],"others":["4"]`, "1234567890123456789", 1},
		{`"kind":"category","categories":["0.10000000149011612"],"others":["4"]`, "0.1", 1},
		{`"kind":"category","categories":["True"],"others":["False"]`, "True", 1},
		{`"kind":"category","categories":["2023-01"],"others":["2023-02"]`, "2023-01", 1},
		{`"kind":"category","categories":["5 kg"],"others":["6 kg"]`, "5 kg", 1},
		{`"kind":"category","categories":["1 days 00:00:00"],"others":["a"]`, "1 days 00:00:00", 1},
		{`"kind":"category","categories":[""],"others":["ZA"]`, "NA", 1},
	} {
		var p prep.Preparation
		must(0, json.Unmarshal([]byte(`{"columns":[{"name":"x",`+test.column+`}]}`), &p))
		x, _ := apply(&p, "x / "+test.cell, ReadOptions{})
		wantColumn(t, x, 0, test.want)
		wantEncoderAgrees(t, &p, test.cell)
	}
	hours := &prep.Preparation{Columns: []prep.Column{{Name: "wait", Kind: prep.Number}}}
	wantColumn(t, must(must(ReadFile("testdata/dated.npy", ReadOptions{})).Inputs(hours, nil)), 0, 3, 0)
}

func TestRandomRowsAreSeldomTakenForTotals(t *testing.T) {
	const tables = 3000
	random, mistaken := rand.New(rand.NewPCG(1, 2)), 0
	draws := []func() float64{
		func() float64 { return float64(random.IntN(2)) }, func() float64 { return float64(random.IntN(10)) },
		func() float64 { return math.Round(10*random.NormFloat64()) / 10 }, func() float64 { return math.Floor(3 * random.ExpFloat64()) },
	}
	for k := range tables {
		rows := 4 + random.IntN(30)
		columns := []Column{{Name: "name", Text: cellsOf(rows, func(i int) any { return fmt.Sprint("r", i) })}}
		for j := range 1 + k%3 {
			columns = append(columns, Column{Name: fmt.Sprint("x", j), Numbers: make([]float64, rows)})
			for i := range rows {
				columns[j+1].Numbers[i] = draws[k%len(draws)]()
			}
		}
		must(FromColumns(columns, ReadOptions{Warn: func(string) { mistaken++ }}))
	}
	if mistaken > tables/200 {
		t.Errorf("%d of %d tables lost a row", mistaken, tables)
	}
}
