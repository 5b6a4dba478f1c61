package metrics_test

import (
	"slices"
	"testing"

	"github.com/proxscore/proxscore/metrics"
)

// curve is that of rows which are, from the likeliest down: positive, negative, positive, positive, negative,
// negative, and a positive one with the probability 0.
func curve() (c metrics.Curve) {
	p := metrics.Point{FalseNegatives: 4, TrueNegatives: 3}
	for k, positive := range []float64{1, 0, 1, 1, 0, 0, 1} {
		p.TruePositives, p.FalseNegatives = p.TruePositives+positive, p.FalseNegatives-positive
		p.FalsePositives, p.TrueNegatives = p.FalsePositives+1-positive, p.TrueNegatives-1+positive
		p.Threshold = float64(6-k) / 8
		c = append(c, p)
	}
	return c
}

func TestThresholdsAreChosenByTheirRule(t *testing.T) {
	c := curve()
	check := func(rule string, want float64) func(metrics.Point, bool) {
		return func(p metrics.Point, found bool) {
			if p.Threshold != want/8 || found != (want > 0) {
				t.Errorf("%s gives %+v and %v", rule, p, found)
			}
		}
	}
	check("the best F1", 3)(c.Best(metrics.Point.F1))
	check("the best balanced accuracy", 3)(c.Best(metrics.Point.BalancedAccuracy))
	check("a recall of a half", 4)(c.AtRecall(0.5))
	check("a recall that only the threshold 0 has", 0)(c.AtRecall(1))
	check("a precision of 0.6", 3)(c.AtPrecision(0.6))
	check("a precision of 0.8", 6)(c.AtPrecision(0.8))
	check("a precision that none has", 0)(c[1:].AtPrecision(0.8))
	if p := c[3]; p.Precision() != 0.75 || p.Recall() != 0.75 || p.FalsePositiveRate() != 1.0/3 || p.Flagged() != 4.0/7 {
		t.Errorf("%+v has the wrong rates", p)
	}
}

func TestScoresAreListedInOneOrder(t *testing.T) {
	names := metrics.Scores{metrics.AUC: 1, metrics.Accuracy: 1, metrics.LogLoss: 0}.Names()
	if !slices.Equal(names, []metrics.Name{"accuracy", "log_loss", "auc"}) || names[1].Title() != "log loss" {
		t.Errorf("got %q", names)
	}
}
