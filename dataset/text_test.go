package dataset

import (
	"testing"

	"gonum.org/v1/gonum/mat"
)

const arffHeader = "% A comment\n@RELATION r\n@attribute a numeric\n@attribute 'b' {0, 2.5}\n@ATTRIBUTE y\tREAL\n@data\n"

func TestOtherTextFormats(t *testing.T) {
	for name, test := range map[string]struct{ text, format, warning string }{
		"single spaces":      {"a b y\n1 2.5 3\n-4000 0 6\n", "aligned text", ""},
		"uneven spaces":      {"  a b   y\n1   2.5 3 \n\n-4000 0  6\n", "aligned text", ""},
		"spaces and a tab":   {"a  b\ty\n1   2.5\t3\n-4000  0\t6\n", "aligned text", ""},
		"decimal commas":     {"a b y\n1 2,5 3\n-4000 0,0 6\n", "aligned text", ""},
		"numpy.savetxt":      {"# a b y\n1.0e+00 2.5e+00 3.0e+00\n-4.0e+03 0.0e+00 6.0e+00\n", "aligned text", ""},
		"a title and rules":  {"Sales by region\n    a    b  y\n----- ---- --\n    1  2.5  3\n-4000    0  6\n", "aligned text", "line 2 was taken as the header"},
		"a title apart":      {"Sales in 2024\n\na b y\n1 2.5 3\n-4000 0 6\n", "aligned text", "line 3 was taken as the header"},
		"row names":          {"a b y\n\"u\" 1 2.5 3\n\"v\" -4000 0 6\n", "aligned text", "column 1 was left out"},
		"hard spaces":        {"a\u00a0b y\n1\u00a02.5 3\n-4\u00a0000 0 6\n", "aligned text", ""},
		"spaces at the ends": {"a b y  \n7  \n1 2.5 3  \n-4000 0 6 \n", "aligned text", "1 row with no target"},
		"comments":           {"// rows\n{\"a\":1,\"b\":2.5,\"y\":3} # one\n{\"a\":-4e3,\"b\":0,\"y\":6}", "JSON Lines", ""},
		"dense":              {arffHeader + "1, 2.5, 3 % one\n\n-4000,'0',6,\n", "ARFF", ""},
		"sparse":             {arffHeader + "{0 1, 1 2.5, 2 3}\n{0 -4000,2 6}\n", "ARFF", ""},
		"values apart":       {arffHeader + "1\t2.5\t3\n-4000 0 6\n", "ARFF", ""},
		"objects":            {"{\"a\":1,\"b\":2.5,\"y\":3}\n\n{\"y\":6, \"\\u0061\":-4e3, \"b\":\"0\"}", "JSON Lines", ""},
		"an array":           {"[\n {\"a\": 1,\n \"b\": 2.5, \"y\": 3},\n {\"a\": -4000, \"b\": 0, \"y\": 6}\n]", "JSON Lines", ""},
		"lists":              {`{"a":1,"b":2.5,"y":3,"l":[{"k":"]"}]} {"a":-4000,"b":0,"y":6,"l":null}`, "JSON Lines", `left out "l"`},
		"a late key":         {`{"a":7,"y":NaN} {"a":1,"b":2.5,"y":3} {"a":-4000,"b":0,"y":6}`, "JSON Lines", "1 row with no target"},
	} {
		t.Run(name, func(t *testing.T) {
			var said log
			wantData(t, must(load(test.text, &said)), Data{X: mat.NewDense(2, 2, []float64{1, 2.5, -4000, 0}), Y: []float64{3, 6}, Columns: []string{"a", "b"}, Target: "y"})
			if said.want(t, test.warning); textTable(test.text).Format() != test.format {
				t.Errorf("the format is %s", textTable(test.text).Format())
			}
		})
	}
}

func TestSpacesInsideCellsMakeNoColumns(t *testing.T) {
	for text, names := range map[string]string{
		"body mass / 12 / 13":                              "body mass",
		"island name / North Island / South Island":        "island name",
		"island / Big North Island / Big South Island":     "island",
		"address / 12 Main St / 14 Oak Rd":                 "address",
		"start time / 2024-01-01 10:00 / 2024-01-02 11:00": "start time",
		"power / 74 bhp / 80 bhp":                          "power",
		"t,y / 2024-01-01 10:00,1 / 2024-01-02 11:00,2":    "t|y",
		"the note,y / seen on day 1,1 / seen on day 2,2":   "the note|y",
		"Sales of 2024 / a, b, y / 1, 2, 3 / 4, 5, 6":      "a|b|y",
	} {
		wantNames(t, textTable(rowsOf(text)).Names(), names)
	}
}

func TestErrorsOfOtherTextFormats(t *testing.T) {
	for text, want := range map[string]string{
		"1 2 3\n4 5 6\n":                                                "no header",
		"a b y\n1 2 3\n4 5 6\n7 8\n1 1 1\n":                             "line 4 has 2 cells",
		"@relation r\n@attribute a real\n":                              "no @data",
		"@relation r\n@attribute a relational\n":                        `line 2: the attribute "a" is of the type "relational"`,
		"@relation r\n@attribute a real\n@attribute a real\n@data\n1,2": `both named "a"`,
		arffHeader:                          "no rows",
		arffHeader + "1,0":                  "line 7: the row has 2 values",
		arffHeader + "1,0,3,4":              "more values than the 3 attributes",
		arffHeader + "1,0,3,{2}":            "a weight in braces",
		arffHeader + "1,'0,3":               "never closed",
		arffHeader + "{1 0, 0 1}":           "an index from 2 to 2",
		arffHeader + "{0 1":                 "where a } must be",
		"{\"a\":1,\"y\":2}\n{\"a\":1,\"y\"": "line 2: the JSON is cut short",
		"{\"a\":1,\"y\":2}\n{\"a\":1,5}":    "line 2: the JSON has",
		`[{"a":1,"y":2}`:                    "cut short",
		`{"a":1,"a":2}`:                     `the key "a" appears twice`,
		`{"a":{"0":1},"y":{"0":2}}`:         "an object for each row",
	} {
		_, err := load(text, nil)
		wantError(t, err, want)
	}
}
