package prep_test

import (
	"encoding/json"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/dataset/prep"
)

// Saved models hold this form, so it must never change.
const saved = `{"columns":[{"name":"id","kind":"omitted","reason":"identifier"},` +
	`{"name":"mass","kind":"number","fill":4.5,"missing":2},` +
	`{"name":"deck","kind":"category","categories":["","07","Öl"],"others":["top"]},` +
	`{"name":"sold","kind":"date","fill":3,"periods":[4],"date_order":"mdy"},` +
	`{"name":"age","kind":"number","fill":30,"unused":true}],` +
	`"target":"y","labels":true,"spellings":{"1":"+1"},"weights":"w"}`

func load(text string) *prep.Preparation {
	p := new(prep.Preparation)
	if err := json.Unmarshal([]byte(text), p); err != nil {
		log.Fatal(err)
	}
	return p
}

func ExampleEncoder() {
	p := &prep.Preparation{Columns: []prep.Column{
		{Name: "mass", Kind: prep.Number, Fill: 4200},
		{Name: "island", Kind: prep.Category, Categories: []string{"Biscoe", "Dream", "Torgersen"}},
	}}
	encoder, err := prep.NewEncoder(p)
	if err != nil {
		log.Fatal(err)
	}
	row := make([]float64, p.Width())
	if _, err := encoder.Text(row, []string{"NA", "Dream"}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Names(), row)
	// Output: [mass island=Biscoe island=Dream island=Torgersen] [4200 0 1 0]
}

func TestJSONIsStable(t *testing.T) {
	for _, text := range []string{saved, `{"indexed":{"first":0,"count":6,"shape":[2,3]}}`} {
		if again, err := json.Marshal(load(text).Clone()); err != nil || string(again) != text {
			t.Errorf("got %s, %v, want %s", again, err, text)
		}
	}
}

func TestEncodingARow(t *testing.T) {
	encoder, err := prep.NewEncoder(load(saved))
	if err != nil {
		t.Fatal(err)
	}
	nan, got := math.NaN(), make([]float64, 8)
	for _, test := range []struct {
		cells   string
		numbers []float64
		want    []float64
		unseen  int
	}{
		{"a| 1.5 |7|01/02/1970|old", []float64{nan, 1.5, 7, 1, math.Inf(1)}, []float64{1.5, 0, 1, 0, 1, 1, 0, 30}, 0},
		{"|-|NA||", []float64{0, nan, nan, nan, 0}, []float64{4.5, 1, 0, 0, 3, -1, 0, 30}, 0},
		{"|2|8|1970-01-03T00:00Z|", []float64{0, 2, 8, 2, 0}, []float64{2, 0, 0, 0, 2, 0, -1, 30}, 1},
		{"|2|öL|1970-01-01|", nil, []float64{2, 0, 0, 1, 0, 0, 1, 30}, 0},
		{"|2|top|1970-01-01|", nil, []float64{2, 0, 0, 0, 0, 0, 1, 30}, 0},
	} {
		cells := strings.Split(test.cells, "|")
		ways := []func() (int, error){func() (int, error) { return encoder.Text(got, cells) }}
		if test.numbers != nil {
			ways = append(ways, func() (int, error) { return encoder.Numbers(got, test.numbers) })
		}
		for _, encode := range ways {
			floats.AddConst(9, got)
			var unseen int
			allocations := testing.AllocsPerRun(1, func() { unseen, err = encode() })
			if err != nil || unseen != test.unseen || allocations > 0 || !floats.EqualApprox(got, test.want, 1e-15) {
				t.Errorf("%s gave %v, %d unseen, %v allocations, error %v", test.cells, got, unseen, allocations, err)
			}
		}
	}
	for cells, want := range map[string]string{"|1,5|||": `"mass": "1,5" is not a number`, "|||soon|": "not a date", "|": "has 2 values"} {
		if _, err := encoder.Text(got, strings.Split(cells, "|")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error = %v, want one with %q", cells, err, want)
		}
	}
}

func TestCheck(t *testing.T) {
	for text, want := range map[string]string{
		`{}`:                                                                  "gives 0 values",
		`{"indexed":{"count":99999999}}`:                                      "must give from 1 to",
		`{"indexed":{"count":5,"shape":[2]}}`:                                 "do not fill the shape",
		`{"columns":[{"kind":"colour"}]}`:                                     "unknown kind",
		`{"columns":[{"kind":"category"}]}`:                                   "no categories",
		`{"columns":[{"kind":"date","periods":[0]}]}`:                         "period",
		`{"columns":[{"kind":"number"},{"kind":"number"}]}`:                   "two columns",
		`{"columns":[{"kind":"category","categories":["a"],"others":["a"]}]}`: "twice",
	} {
		if _, err := prep.NewEncoder(load(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error = %v, want one with %q", text, err, want)
		}
	}
}

func TestNamesAreDistinct(t *testing.T) {
	p := load(`{"columns":[{"name":"a","kind":"category","categories":["","NA","b"]},{"name":"a=b","kind":"number"}]}`)
	if got, want := p.Names(), []string{"a=(missing)", "a=NA", "a=b'", "a=b"}; !slices.Equal(got, want) {
		t.Errorf("names = %q, want %q", got, want)
	}
}
