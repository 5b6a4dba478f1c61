package report_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/report"
)

func TestEffectsShareAnAxis(t *testing.T) {
	data := signs(func(a, b, _ float64) float64 { return a - 3*b })
	effects := section(render(t, mlp(data, 1), data, proxscore.Options{Lambdas: []float64{1e-6}, Standardize: true}), "effects")
	var rises []float64
	for _, picture := range strings.SplitAfter(effects, "</svg>")[:2] {
		heights := matches(slices.MaxFunc(matches(picture, `points="([^"]*)"`), func(a, b string) int { return len(a) - len(b) }), `,(\S+)`)
		rises = append(rises, must(strconv.ParseFloat(heights[0], 64))-must(strconv.ParseFloat(heights[len(heights)-1], 64)))
	}
	if names := matches(effects, `aria-label="(\w)"`); !slices.Equal(names, []string{"b", "a"}) || rises[0] >= 0 || math.Abs(rises[0]/rises[1]+3) > 0.02 {
		t.Errorf("%q rise by %v", names, rises)
	}
}

// evaluated is the page on a saved model of two classes, with a threshold.
func evaluated(t *testing.T) string {
	t.Helper()
	records := [][]string{{"grade", "x", "status"}}
	for i := range 90 {
		status := []string{"bad", "good"}[min(1, i%(2+i%3*2+i/30))]
		records = append(records, []string{markup[i%3], strconv.Itoa(i), status})
	}
	data := prepared(records)
	small := must(must(proxscore.Fit(t.Context(), mlp(data, 1), data, briefly(1e-3))).Shrink())
	var page strings.Builder
	must(0, report.WriteEvaluation(&page, must(small.WithDecision(deploy.Decision{Positive: "bad", Threshold: 0.3})), data, ""))
	return page.String()
}

func TestTheEvaluationNamesItsClassAndThreshold(t *testing.T) {
	page := evaluated(t)
	for _, want := range []string{"Predicting status", "are of “bad”", "above 0.3", "Chance of bad", "on 90 rows"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}
