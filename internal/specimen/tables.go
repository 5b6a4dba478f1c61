package specimen

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/losses"
)

const rowCount = 40

// awkward holds what could end a string or a comment, or be taken for a template or a format.
const awkward = "a \"b\" `c` */ \\ \n // {{.}} %s\u2028<é>"

// table is a preparation, and a way to draw a cell of each column.
type table struct {
	preparation prep.Preparation
	cell        func(column int, random *rand.Rand) string
}

func normal(mean, deviation float64, random *rand.Rand) string {
	return strconv.FormatFloat(mean+deviation*random.NormFloat64(), 'g', 13, 64)
}

func oneOf(random *rand.Rand, texts ...string) string { return texts[random.IntN(len(texts))] }

// offsetColumns counts the first columns of numbers, whose means dwarf their spread.
const offsetColumns = 2

var numbers = table{
	prep.Preparation{Target: "price", Columns: []prep.Column{
		{Name: "stamp", Kind: prep.Number, Fill: 1.7e9},
		{Name: "longitude", Kind: prep.Number, Fill: -122.3},
		{Name: "id", Kind: prep.Omitted, Reason: "an identifier"},
		{Name: "rooms", Kind: prep.Number, Fill: 4.5, Missing: 10},
		{Name: "zone", Kind: prep.Category, Categories: []string{"7", "10", ""}, Others: []string{"2"}},
		{Name: awkward, Kind: prep.Number},
	}},
	func(column int, random *rand.Rand) string {
		return [...]string{
			normal(1.7e9, 50, random), normal(-122.3, 0.01, random), strconv.Itoa(random.Int()),
			oneOf(random, "3", "4", "6.5", ""), oneOf(random, "7", "10.0", "2", "99", ""), normal(0, 1e-4, random),
		}[column]
	},
}

var mixed = table{
	prep.Preparation{Target: awkward, Labels: true, Columns: slices.Concat(numbers.preparation.Columns, []prep.Column{
		{Name: "island", Kind: prep.Category, Categories: []string{"Dream", awkward, ""}, Others: []string{"Biscoe"}},
		{Name: "seen", Kind: prep.Date, Fill: 19000.5, Periods: []float64{365.25, 1}},
	})},
	func(column int, random *rand.Rand) string {
		switch column - len(numbers.preparation.Columns) {
		case 0:
			return oneOf(random, "Dream", awkward, "Biscoe", "Atlantis", "")
		case 1:
			moment := time.Unix(1.6e9+random.Int64N(1e8), 0).UTC()
			return oneOf(random, moment.Format(time.DateOnly), moment.Format(time.RFC3339), moment.Format(time.DateTime), "")
		}
		return numbers.cell(column, random)
	},
}

var missingCodes = []string{"-200", "unknown", "1900-01-01"}

// coded has values that stand for others.
var coded = table{
	prep.Preparation{Target: "y", Columns: []prep.Column{
		{Name: "power", Kind: prep.Number, Fill: 80, Unit: "bhp", MissingCodes: missingCodes},
		{Name: "wait", Kind: prep.Number, Fill: 1, Unit: "days"},
		{Name: "dose", Kind: prep.Category, Categories: []string{"", "0.1", "3.10"}, Others: []string{"1"}, MissingCodes: missingCodes},
	}},
	func(column int, random *rand.Rand) string {
		return [...]string{
			oneOf(random, "74", "90.5", "-200"), oneOf(random, "0.5", "3", ""), oneOf(random, "0.1", "0.10000000149011612", "3.1", "1", "-200", ""),
		}[column]
	},
}

// worded has categories that are written in more than one way, or are easily taken for one another.
var worded = table{
	prep.Preparation{Target: "y", Columns: []prep.Column{
		{Name: "flag", Kind: prep.Category, Categories: []string{"true"}, Others: []string{"false"}},
		{Name: "code", Kind: prep.Category, Categories: []string{"", "NA", "3.1", "3.10", "9007199254740993", "2024-01-31", "1 days 12:00:00"}},
		{Name: "born", Kind: prep.Date, Fill: 100, MissingCodes: missingCodes},
	}},
	func(column int, random *rand.Rand) string {
		return [...]string{
			oneOf(random, "true", "false"), oneOf(random, "", "NA", "3.1", "3.10", "9007199254740993", "2024-01-31", "1 days 12:00:00"),
			oneOf(random, "1955-06-15", "1984-06-15", "1900-01-01"),
		}[column]
	},
}

func pixels(count int) table {
	return table{
		prep.Preparation{Indexed: &prep.Indexed{First: 1, Count: count}},
		func(_ int, random *rand.Rand) string { return strconv.Itoa(random.IntN(256)) },
	}
}

func normals(count int) table {
	return table{
		prep.Preparation{Indexed: &prep.Indexed{Count: count}},
		func(_ int, random *rand.Rand) string { return normal(0, 1, random) },
	}
}

// draw returns data with no targets yet, and its raw rows.
func (t table) draw(random *rand.Rand) (*dataset.Data, [][]string, error) {
	encoder, err := prep.NewEncoder(&t.preparation)
	if err != nil {
		return nil, nil, err
	}
	x, rows, width := mat.NewDense(rowCount, t.preparation.Width(), nil), make([][]string, rowCount), len(t.preparation.Columns)
	if t.preparation.Indexed != nil {
		width = t.preparation.Indexed.Count
	}
	for i := range rows {
		for j := range width {
			rows[i] = append(rows[i], t.cell(j, random))
		}
		if _, err := encoder.Text(x.RawRowView(i), rows[i]); err != nil {
			return nil, nil, err
		}
	}
	return &dataset.Data{X: x, Preparation: t.preparation.Clone()}, rows, nil
}

// setTargets gives the data so many classes or targets, and returns the outputs that they take.
func setTargets(data *dataset.Data, loss losses.Loss, size int, random *rand.Rand) (outputs int, err error) {
	if classifier, ok := loss.(losses.Classifier); ok {
		for i := range rowCount {
			data.Labels = append(data.Labels, []string{"+1", awkward, "no"}[i%size])
		}
		return classifier.Outputs(size)
	}
	for range rowCount * size {
		data.Y = append(data.Y, float64(50_000+random.IntN(450_000)))
	}
	return size, nil
}
