package features

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/model/ir"
)

func TestDatePartsFollowTheCalendar(t *testing.T) {
	var days []float64
	for day := -26_000; day < 48_000; day++ { // from before 1900 to after 2100, which had no leap day
		days = append(days, float64(day)+0.75)
	}
	hours, weekdays, ofYear, ofMonth, weeks := evaluate(hour, days), evaluate(weekday, days), evaluate(dayOfYear, days), evaluate(dayOfMonth, days), evaluate(weekOfMonth, days)
	for i, day := range days {
		date := time.Unix(int64(day*86400), 0).UTC()
		march := time.Date(date.Year(), time.March, 1, 18, 0, 0, 0, time.UTC)
		if date.Before(march) {
			march = march.AddDate(-1, 0, 0)
		}
		want := []int{18, int(date.Weekday()+6) % 7, int(date.Sub(march).Hours() / 24), date.Day() - 1, 5*(int(date.Month()+9)%12) + (date.Day()-1)/7}
		if got := []int{int(hours[i]), int(weekdays[i]), int(ofYear[i]), int(ofMonth[i]), int(weeks[i])}; !slices.Equal(got, want) {
			t.Fatalf("%v has the parts %v, want %v", date, got, want)
		}
	}
}

func TestOnlyALongTailIsStraightened(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	sample := func(f func(normal float64) float64) []float64 {
		values := make([]float64, 2000)
		for i := range values {
			values[i] = f(random.NormFloat64())
		}
		return slices.Sorted(slices.Values(values))
	}
	if origin, isSkewed := findOrigin(sample(math.Exp)); !isSkewed || origin != 0 {
		t.Errorf("a log-normal has the origin %v: %v", origin, isSkewed)
	}
	if origin, isSkewed := findOrigin(sample(func(z float64) float64 { return math.Exp(z) - 50 })); !isSkewed || math.Abs(origin+50) > 0.2 {
		t.Errorf("a log-normal from −50 has the origin %v: %v", origin, isSkewed)
	}
	if _, isSkewed := findOrigin(append(sample(func(z float64) float64 { return z }), 1e9)); isSkewed {
		t.Error("one outlier made a normal skewed")
	}
}

func TestKnotsLeaveOutFarOutliers(t *testing.T) {
	values := append(slices.Repeat([]float64{0}, 9000), 1e9)
	for i := range 1000 {
		values = append(values, float64(i+1))
	}
	slices.Sort(values)
	if knots := findKnots(values); len(knots) != intervals+1 || knots[0] != 0 || knots[intervals] > 1500 || knots[intervals-1] < 950 {
		t.Errorf("the knots are %v", knots)
	}
}

func TestNodesGiveWhatTrainingSaw(t *testing.T) {
	const count = 300
	random, x := rand.New(rand.NewPCG(3, 4)), mat.NewDense(count, 10, nil)
	p := &prep.Preparation{Columns: []prep.Column{
		{Name: "size", Kind: prep.Number, Fill: 1.7, Missing: count / 10},
		{Name: "stamp", Kind: prep.Number},
		{Name: "shop", Kind: prep.Category, Categories: []string{"a", "b", "rare"}},
		{Name: "day", Kind: prep.Date, Periods: []float64{365.2425, 7}},
	}}
	for i := range count {
		x.SetRow(i, []float64{math.Exp(random.NormFloat64()), 1.7e9 + random.Float64(), float64(i % 2), float64(1 - i%2), 0, float64(19000 + 365*(i%4) + i/4), 0, 0, 0, 0})
		if i%10 == 0 {
			x.Set(i, 0, 1.7)
		}
	}
	x.Set(0, 3, 0)
	x.Set(0, 4, 1)
	set, err := Learn(&dataset.Data{X: x, Preparation: p})
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	var factors []Factor
	for j, v := range set.Variables {
		names = append(names, v.Name)
		f := Factor{Variable: int32(j), High: 1}
		if v.Knots != nil {
			f.Low, f.High, factors = 2, 5, append(factors, set.Whole(j))
		}
		factors = append(factors, f, Factor{f.Variable, f.Low, f.High, true})
	}
	want := []string{"size", "size:missing", "stamp", "shop", "day", "day:weekday", "day:weekday", "day:day of year", "day:day of year", "day:day of month", "day:week of month"}
	if !slices.Equal(names, want) || !set.Variables[0].Straightened || len(set.Variables[1].Levels[0].Rows) != count/10 || len(set.Variables[3].Levels) != 2 {
		t.Fatalf("the variables are %q", names)
	}
	scaled, _ := set.Units.Apply(x)
	for i := range count {
		var spans []float64
		got := evaluate(func(row *ir.Value) (values *ir.Value) {
			values, spans = set.Lower(row, factors)
			return values
		}, mat.Row(nil, i, scaled))
		for k, f := range factors {
			_, want := set.Multiply(f, []int32{int32(i)}, []float64{1})
			if want = append(want, 0); math.Abs(got[k]/spans[k]-want[0]) > 1e-12 {
				t.Fatalf("row %d: %+v of %s is %v, want %v", i, f, names[f.Variable], got[k]/spans[k], want[0])
			}
		}
	}
}
