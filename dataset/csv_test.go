package dataset

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// A log collects warnings.
type log []string

func (l *log) add(message string) {
	if l != nil {
		*l = append(*l, message)
	}
}

// want checks for a warning with this text, or for none at all if it is "".
func (l log) want(t *testing.T, text string) {
	t.Helper()
	if all := strings.Join(l, "\n"); !strings.Contains(all, text) || text == "" && all != "" {
		t.Errorf("warnings = %q, want %q", all, text)
	}
}

func textTable(text string) *Table { return must(Read(strings.NewReader(text), ReadOptions{})) }

func load(text string, said *log) (*Data, error) {
	read, err := Read(strings.NewReader(text), ReadOptions{Warn: said.add})
	if err != nil {
		return nil, err
	}
	return read.Prepare(PrepareOptions{Warn: said.add})
}

// csvColumn returns a file whose only input, x, has these cells.
func csvColumn(separator string, cells ...string) string {
	text := "x" + separator + "y\n"
	for i, content := range cells {
		text += fmt.Sprintf("\"%s\"%s%d\n", content, separator, i)
	}
	return text
}

func TestCSVSpellings(t *testing.T) {
	for name, test := range map[string]struct{ text, warning string }{
		"plain":               {text: "a,b,y\n1,2.5,3\n-4000,0,6\n"},
		"semicolons":          {text: "a;b;y\n1;2.5;3\n-4000;0;6\n"},
		"decimal commas":      {text: "a;b;y\n1;2,5;3\n-4.000;0;6\n"},
		"quoted commas":       {text: "a,b,y\n1,\"2,5\",3\n-4.000,0,6\n"},
		"thousands":           {text: "a,b,y\n1,2.5,3\n\"-4,000\",0,6\n"},
		"tabs":                {text: "a\tb\ty\n1\t2.5\t3\n-4000\t0\t6\n"},
		"bars":                {text: "a|b|y\n1|2.5|3\n-4000|0|6\n"},
		"Excel's separator":   {text: "sep=:\na:b:y\n1:2.5:3\n-4000:0:6\n"},
		"empty rows":          {text: "\n,,\na,b,y\n \n1,2.5,3\n,\n\"\",\"\",\"\"\n-4000,0,6\n,,\n"},
		"spaces":              {text: " a , b,y \n1,\u00a02.5 ,3\n-4000,\t0,6\n"},
		"spaces and quotes":   {text: " \"a\" , \"b\",\"y\" \n\"1\", \" 2.5\" ,3\n -4000,0,\"6\" "},
		"final separators":    {text: "a,b,y,\n1,2.5,3,\n-4000,0,6\n"},
		"number forms":        {text: "a,b,y\n+1,25E-1,3.\n-4e3,.0,06\n"},
		"empty first column":  {text: ",a,b,y\n,1,2.5,3\n,-4000,0,6\n"},
		"NumPy's header":      {text: "# a,b,y\n1,2.5,3\n-4000,0,6\n"},
		"Markdown":            {"```csv\na,b,y\n1,2.5,3\n4000-,0,6\n```\n", ""},
		"title":               {"Sales\n\na,b,y\n1,2.5,3\n-4000,0,6\n", "line 3 was taken as the header"},
		"padded title":        {"Sales;;\n2024;;\na;b;y\n1;2,5;3\n-4000;0;6\n", "line 3 was taken as the header"},
		"title with a comma":  {"Sales, 2024\na,b,y\n1,2.5,3\n-4000,0,6\n", "line 2 was taken as the header"},
		"a year as the title": {"2024\na,b,y\n1,2.5,3\n-4000,0,6\n", "line 2 was taken as the header"},
		"comments":            {"# a, b, c, d\n#\na,b,y\n1,2.5,3\n-4000,0,6\n", "line 3 was taken as the header"},
		"index":               {",a,b,y\n0,1,2.5,3\n1,-4000,0,6\n", "column 1 was left out"},
		"index saved twice":   {"Unnamed: 0,a,b,y\n0,1,2.5,3\n1,-4000,0,6\n", "column 1 was left out"},
		"a note at the side":  {"a,b,y,\n1,2.5,3,\n-4000,0,6,check\n", `column 4 was left out, as it has no name (line 3 has "check")`},
		"no target":           {"a,b,y\n7,7,\n1,2.5,3\n7,7,NA\n-4000,0,6\n", "left out 2 rows with no target, the first on line 2"},
	} {
		t.Run(name, func(t *testing.T) {
			var said log
			data, err := load(test.text, &said)
			if err != nil {
				t.Fatal(err)
			}
			wantData(t, data, Data{X: mat.NewDense(2, 2, []float64{1, 2.5, -4000, 0}), Y: []float64{3, 6}, Columns: []string{"a", "b"}, Target: "y"})
			said.want(t, test.warning)
		})
	}
}

func TestRowNamesAsRWritesThem(t *testing.T) {
	wantData(t, must(load("a\ty\n1\t5\t0\n2\t6\t1\n3\t7\t0\n", nil)), Data{X: column(5, 6, 7), Y: []float64{0, 1, 0}, Columns: []string{"a"}, Target: "y"})
}

func TestNumbers(t *testing.T) {
	for _, test := range []struct {
		separator, decimal, cells string
		want                      []float64
		message                   string // A warning, or an error if nothing is wanted.
	}{
		{",", "", "1.234|-5.678", []float64{1.234, -5.678}, ""},
		{"\t", "", "1.234|5", []float64{1.234, 5}, ""},
		{",", "", "1,234|2.5", []float64{1234, 2.5}, ""},
		{",", "", "1,234|1,234,567|12,34,567", []float64{1234, 1234567, 1234567}, ""},
		{",", "", "1,234|7", []float64{1234, 7}, `line 2, column "x": "1,234" was read with a thousands separator`},
		{";", "", "1,234|7", []float64{1.234, 7}, `"1,234" was read with a decimal comma`},
		{";", "", "-1.234|1.234,5|0,5e1", []float64{-1234, 1234.5, 5}, ""},
		{";", "", "1,234|0,125", []float64{1.234, 0.125}, ""},
		{";", "", "1 234,5|1\u202f000|1'000", []float64{1234.5, 1000, 1000}, ""},
		{";", ".", "1.234|1,234", []float64{1.234, 1234}, ""},
		{";", ",", "1.234|1,234", []float64{1234, 1.234}, ""},
		{",", "", "$1,200.50|-$3|(4.5)|−5|6 €|１.５|7.1%|007", []float64{1200.5, -3, -4.5, -5, 6, 1.5, 0.071, 7}, ""},
		{",", "", "1|NA|NaN||n/a|null|?|#N/A|3", []float64{1, 2, 2, 2, 2, 2, 2, 2, 3}, ""},
		{",", "", "1|-|3", []float64{1, 2, 3}, `line 3, column "x": "-" was read as a missing value`},
		{";", "", "7|1.234", nil, `line 3, column "x": "1.234" could have a decimal point or a thousands separator`},
		{"\t", "", "1,234", nil, "could have a decimal comma or a thousands separator"},
		{",", "", "1.5|2.5|3,5", nil, `line 4, column "x": "3,5" is not a number with a decimal point`},
		{",", "", "1.234|2.345|3,5", nil, `"3,5" is not a number with a decimal point`},
		{",", "", "1.234|2.345|7|3,5", nil, `"3,5" is not a number with a decimal point`},
		{";", ",", "1.5", nil, "is not a number with a decimal comma"},
		{",", "", "1|2|3o", nil, `line 4, column "x": "3o" is not a number, unlike 2 of the column's 3 cells`},
		{",", "", "1|1_0", nil, "is not a number"},
		{",", "", "1|0x1p2", nil, "is not a number"},
		{",", "", "1|2024-01-31", nil, "is not a number"},
		{",", "", "1|-inf", nil, "not a finite number"},
		{",", "", "1|1e999", nil, "too large"},
		{",", "", "1|#DIV/0!", nil, "error value"},
	} {
		t.Run(test.cells, func(t *testing.T) {
			var said log
			text := csvColumn(test.separator, strings.Split(test.cells, "|")...)
			data, err := must(Read(strings.NewReader(text), ReadOptions{Decimal: test.decimal, Warn: said.add})).Prepare(PrepareOptions{Warn: said.add})
			if test.want == nil {
				wantError(t, err, test.message)
				return
			}
			if got := mat.Col(nil, 0, must(data, err).X); !slices.Equal(got, test.want) {
				t.Errorf("got %v, want %v", got, test.want)
			}
			said.want(t, test.message)
		})
	}
}

func TestCSVNames(t *testing.T) {
	for _, test := range []struct {
		text, target string
		want         []string // The inputs and then the target.
	}{
		{"\ufeffy,a\n1,2", "y", []string{"a", "y"}},
		{"Price,a\n1,2", "price", []string{"a", "Price"}},
		{"GRÖSSE,a\n1,2", "größe", []string{"a", "GRÖSSE"}},
		{"Y,y,a\n1,2,3", "y", []string{"Y", "a", "y"}},
		{"cafe\u0301,a\n1,2", "café", []string{"a", "café"}},
		{"mass, kg;size, m, net\n1;2", "", []string{"mass, kg", "size, m, net"}},
		{"\"a;b\",\"5\"\" \"\"c\"\n1,2", "", []string{"a;b", `5" "c`}},
		{"\"body\nmass\",5\" disk\n1,2", "", []string{"body mass", `5" disk`}},
		{"900,902,octane\n1,2,3", "", []string{"900", "902", "octane"}},
	} {
		data := must(must(Read(strings.NewReader(test.text), ReadOptions{Target: test.target})).Prepare(PrepareOptions{}))
		if got := slices.Concat(data.Columns, []string{data.Target}); !slices.Equal(got, test.want) {
			t.Errorf("names in %q = %q, want %q", test.text, got, test.want)
		}
	}
}

func TestCSVLabels(t *testing.T) {
	for _, test := range []struct{ labels, warning string }{
		{"no yes no", ""},
		{"+ - none", ""},
		{"<30 >30 <=50K", ""},
		{"a b 3", `holds numbers or dates, because of text such as "a" on line 2`},
		{"5kg 6lb", `"5kg" on line 2`},
		{"yes no Yes", `"yes" and "Yes" (line 4) look alike`},
		{"no no.", "look alike"},
	} {
		var said log
		labels := strings.Fields(test.labels)
		data := must(load("x,y\n0,"+strings.Join(labels, "\n0,"), &said))
		if !slices.Equal(data.Labels, labels) || data.Y != nil {
			t.Errorf("%s gave labels %q and Y %v", test.labels, data.Labels, data.Y)
		}
		said.want(t, test.warning)
	}
}

func TestCSVErrors(t *testing.T) {
	for _, test := range []struct{ text, want string }{
		{",,\n", "only empty cells"},
		{"a,y\n\n", "header but no rows"},
		{"y\n1\n", "no input columns"},
		{"a:b:y\nu:v:w\n", "separate the columns"},
		{"1,2\n3,4\n", "no header"},
		{"1,NA,2\n3,4,5\n", "no header"},
		{"1,2,cat\n3,4,cat\n", "no header"},
		{"1,1,cat\n3,4,dog\n", "no header"},
		{"[[1, 2], [3, 4]]\n", "JSON"},
		{"a,b,a\n1,2,3\n", `columns 1 and 3 are both named "a"`},
		{"a,b,y\n\n1,2\n", "line 3 has 2 cells, but the header on line 1 has 3"},
		{"a,y\n1,2,5\n", "decimal comma"},
		{"a,y\n7,2,5\n8,3,5\n9,4,5\n7,1,5\n", "line 2 has 3 cells"},
		{"a,y\n1,\"x\n2,z\n", "line 2, column 2: a quote"},
		{"a,y\n1,\"x\n2,z\"\n", "stray quote"},
		{"a,y\n\"1\" \"2\",3\n", "line 2, column 1: a quote"},
		{"a,y\r\n1,2\r\nred,1\r\n", `line 3, column "a": "red" is not a number`},
		{"a,y\n1,2\na,y\n", "line 3 repeats the header"},
		{"a,y\n1,cat\n2,#REF!\n", "error value"},
		{"a,y\n1,Inf\n", "not a finite number"},
		{"a,y\n1,1\n2,2\n3,3o\n", `line 4, column "y": "3o" is not a number, unlike 2 of`},
		{"a,y\n1,31 Jan 2024\n", "holds dates"},
		{"a,y\n1,\n", `no row has a value for the target "y"`},
		{"a,y\nx,1\nx,2\n", "no input columns are left"},
	} {
		t.Run(test.text, func(t *testing.T) {
			_, err := load(test.text, nil)
			wantError(t, err, test.want)
		})
	}
	for target, want := range map[string]string{"z": `the columns are "ab", "AB"`, "Ab": `could be any of "ab", "AB"`} {
		_, err := Read(strings.NewReader("ab,AB\n1,2"), ReadOptions{Target: target})
		wantError(t, err, want)
	}
}

func TestCSVDoesNotAllocatePerRowOrCell(t *testing.T) {
	for _, row := range []string{"1.5;-2;0.125;1e3;NA;red;7\n", "1,5;-2;1,125;1,5e3;;\"red\";7\n"} {
		text := "a;b;c;d;e;f;y\n" + strings.Repeat(row, 10_000)
		if allocations := testing.AllocsPerRun(1, func() { textTable(text) }); allocations > 1000 {
			t.Errorf("%v allocations for 10,000 rows of %q", allocations, row)
		}
	}
}

func BenchmarkCSV(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, content := range map[string]func(j int) any{
		"17 digits":  func(int) any { return random.NormFloat64() },
		"4 decimals": func(int) any { return fmt.Sprintf("%.4f", random.NormFloat64()) },
		"categories": func(int) any { return []string{"red", "green", "blue", "NA"}[random.IntN(4)] },
	} {
		rows := cellsOf(20_000, func(int) any { return strings.Join(cellsOf(50, content), ",") })
		text := "x" + strings.Join(cellsOf(50, func(j int) any { return j }), ",x") + "\n" + strings.Join(rows, "\n")
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				must(load(text, nil))
			}
		})
	}
}
