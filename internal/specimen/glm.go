package specimen

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
)

// insured has a column to serve as an offset, between two others.
var insured = table{
	prep.Preparation{Target: "claims", Columns: []prep.Column{
		{Name: "age", Kind: prep.Number, Fill: 40},
		{Name: "years", Kind: prep.Number, Fill: 1},
		{Name: "zone", Kind: prep.Category, Categories: []string{"1", "2"}, Others: []string{"3"}},
	}},
	func(column int, random *rand.Rand) string {
		return [...]string{normal(40, 10, random), oneOf(random, "0.25", "1", "2.5"), oneOf(random, "1", "2", "3")}[column]
	},
}

var glmRecipes = []recipe{
	{"exposure", insured, linear, losses.Gamma{}, 1, 1},
	{"exposure_alone", insured, linear, losses.Poisson{}, 1, 0},
	{"exposure_net", insured, mlp(models.MLPOptions{}, 3), losses.Tweedie{}, 2, 0.8},
	{"offset", insured, mlp(relu, 4), losses.Squared{}, 2, 0.8},
	{"offset_dead", insured, mlp(relu, 2), losses.Quantile{Level: 0.9}, 1, 0},
	{"threshold", insured, mlp(models.MLPOptions{}, 3), losses.Logistic{}, 2, 1},
	{"threshold_softmax", insured, mlp(models.MLPOptions{}, 3), losses.Softmax{}, 2, 1},
	{"threshold_hinge", insured, linear, losses.SquaredHinge{}, 2, 1},
}

// offsets has the offset and the exposure of the recipes that have one.
var offsets = map[string][2]string{
	"exposure": {"", "years"}, "exposure_alone": {"", "years"}, "exposure_net": {"", "years"},
	"offset": {"years", ""}, "offset_dead": {"years", ""}, "threshold": {"years", ""},
}

// positives has the positive class of the recipes that have a threshold.
var positives = map[string]int{"threshold": 0, "threshold_softmax": 1, "threshold_hinge": 1}

// withThreshold has a model call about a quarter of the rows positive.
func withThreshold(fitted *proxscore.Fitted, positive int, x mat.Matrix) (*proxscore.Fitted, error) {
	chances, err := fitted.Predict(x)
	if err != nil {
		return nil, err
	}
	sorted := slices.Sorted(slices.Values(mat.Col(nil, positive, chances)))[3*rowCount/4:]
	return fitted.WithDecision(deploy.Decision{Positive: fitted.Classes()[positive], Threshold: (sorted[0] + sorted[1]) / 2})
}
