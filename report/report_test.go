package report_test

import (
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/report"
)

// matches returns the first group of each match.
func matches(text, pattern string) (groups []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		groups = append(groups, match[1])
	}
	return groups
}

func section(page, id string) string {
	return strings.Join(matches(page, `(?s)<section id="`+id+`"(.*?)</section>`), "")
}

func TestEachKindOfModelGetsASmallPageThatStandsAlone(t *testing.T) {
	for _, s := range samples(t) {
		if got := strings.Join(matches(s.page, `<section id="(\w+)"`), " "); got != s.sections {
			t.Errorf("%s has the sections %q, want %q", s.name, got, s.sections)
		}
		if found := matches(s.page, `(<script|<img|<link|<a |://|url\(|@import|NaN|[+-]Inf|ZgotmplZ|%!)`); found != nil || len(s.page) > 1<<20 {
			t.Errorf("%s has %q in %d bytes", s.name, found, len(s.page))
		}
	}
}

// signs has every combination of three columns of ±1, with the middle one in thousands.
func signs(target func(a, b, c float64) float64) *dataset.Data {
	x, data := mat.NewDense(8, 3, nil), &dataset.Data{Columns: []string{"a", "b", "c"}, Target: "y"}
	for i := range 8 {
		a, b, c := float64(i&1*2-1), float64(i&2-1), float64(i&4/2-1)
		x.SetRow(i, []float64{a, 1000 * b, c})
		data.Y = append(data.Y, target(a, b, c))
	}
	data.X = x
	return data
}

func TestInputsAreRankedAndDrawnByTheirEffectAndNotTheirUnits(t *testing.T) {
	data := signs(func(a, b, _ float64) float64 { return a - 3*b })
	page := render(t, mlp(data, 1), data, proxscore.Options{Lambdas: []float64{1e-4}, Standardize: true})
	inputs := section(page, "inputs")
	if got := matches(inputs, `"row"><span title="(\w)"`); !slices.Equal(got, []string{"b", "a"}) {
		t.Fatalf("the inputs are %q", got)
	}
	// Half of all swaps flip the sign, and so move the prediction by twice the effect.
	for k, text := range matches(inputs, `class="bar"[^>]*>([^<]*)`) {
		if got, want := must(strconv.ParseFloat(text, 64)), []float64{3, 1}[k]; math.Abs(got-want) > 0.1*want {
			t.Errorf("input %d moves the prediction by %v, want %v", k, got, want)
		}
	}
	if got := matches(inputs, `class="number">([^<]*)`); !slices.Equal(got, []string{"-0.003", "1"}) {
		t.Errorf("the coefficients are %q", got)
	}
	if got := matches(section(page, "model"), `<path class="(\w+)"`); !slices.Equal(got, []string{"positive", "negative"}) {
		t.Errorf("from the weakest on, the lines are %q", got)
	}
}

func TestTheTestRowsAreCountedByTrueAndPredictedLabel(t *testing.T) {
	train := prepared([][]string{{"x", "y"}, {"-1", "no"}, {"-2", "no"}, {"1", "yes"}, {"2", "yes"}})
	fitted := must(proxscore.Fit(t.Context(), mlp(train, 1), train, proxscore.Options{Lambdas: []float64{0.01}}))
	test := &dataset.Data{X: mat.NewDense(5, 1, []float64{-1, 1, 1, 1, 1}), Labels: []string{"no", "no", "no", "no", "yes"}}
	var page strings.Builder
	if err := report.Write(&page, fitted, train, report.Options{Test: test, Title: "Signs"}); err != nil {
		t.Fatal(err)
	}
	if got := matches(section(page.String(), "confusion"), `>(\d+)</td>`); !slices.Equal(got, []string{"1", "3", "0", "1"}) {
		t.Errorf("the matrix is %q", got)
	}
	for _, want := range []string{"<h1>Signs</h1>", "40%</strong>right on 5 test rows", "commonest label gives 80%"} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

func TestBadInputNamesTheCause(t *testing.T) {
	data := signs(func(a, _, _ float64) float64 { return a })
	fitted := must(proxscore.Fit(t.Context(), mlp(data, 1), data, proxscore.Options{}))
	for want, err := range map[string]error{
		"call Fit":         report.Write(io.Discard, nil, data, report.Options{}),
		"not been fitted":  report.Write(io.Discard, new(proxscore.Fitted), data, report.Options{}),
		"data":             report.Write(io.Discard, fitted, nil, report.Options{}),
		"has 4 columns":    report.Write(io.Discard, fitted, waves(4), report.Options{}),
		`"a"`:              report.Write(io.Discard, fitted, data, report.Options{Test: waves(3)}),
		"the disk is full": report.Write(fullDisk{}, fitted, data, report.Options{}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestHugeTargetsLeaveOnlyNumbersOnThePage(t *testing.T) {
	for _, size := range []float64{1e307, 5e307} {
		data := waves(3)
		for i, y := range data.Y {
			data.Y[i] = (y - 2e5) / 5e4 * size
		}
		page := render(t, mlp(data, 1, 3), data, briefly(1e-3))
		if found := regexp.MustCompile(`.{0,60}(NaN|Inf\b)`).FindString(page); found != "" || !strings.Contains(page, "e&#43;30") {
			t.Errorf("targets near %g give a page with %q", size, found)
		}
	}
}
