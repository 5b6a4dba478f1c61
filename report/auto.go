package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/proxscore/proxscore"
)

// kindMeanings has what each kind of automatic model is.
var kindMeanings = map[string]string{
	"linear":       "Each input adds a straight line, in itself or in its logarithm",
	"additive":     "Each input adds a line that bends at knots",
	"interactions": "Such lines, and products of two or three of them",
	"net":          "A small neural net, beside such lines and products",
}

// candidatesCard lists the kinds that an automatic model was chosen among.
func candidatesCard(fitted *proxscore.Fitted, byLoss bool) card {
	a, classifies := fitted.Auto, fitted.Classes() != nil
	c := card{
		ID: "path", Wide: true, Title: "The models that were tried",
		Caption: fmt.Sprintf("Each had at most %s, knots included, and was scored on rows that it had not seen. The simplest of the best was made again from all rows.", count(fitted.Choice.Keep, "weight")),
		Table:   &table{Class: "list", Head: []string{"Kind", "Weights", "Typical miss (RMSE)", "What it is"}},
	}
	if byLoss = byLoss || classifies; byLoss {
		c.Table.Head[2] = "Loss"
	}
	if classifies {
		c.Note = "The loss weighs how sure a model is, and not only how often it is wrong."
	}
	if a.LogLink {
		c.Note = "The target is skewed, and was predicted better when the inputs' effects multiply."
	}
	for k, tried := range a.Candidates {
		name, score := tried.Kind, tried.Validation.Error
		if k == a.Chosen {
			name += " (chosen)"
		}
		if byLoss {
			score = tried.Validation.Loss
		}
		c.Table.Rows = append(c.Table.Rows, tableRow{name, []cell{
			{Class: "number", Text: whole(tried.Nonzeros)}, {Class: "number", Text: fmt.Sprintf("%.5g", score)}, {Text: kindMeanings[tried.Kind]},
		}})
	}
	return c
}

// featuresCard says what an automatic model makes of its inputs.
func featuresCard(a *proxscore.Auto) card {
	parts := count(a.Terms, "term") + " and " + count(a.Knots, "knot")
	if a.NetWeights > 0 {
		parts = "a net of " + count(a.NetWeights, "weight") + ", " + parts
	}
	c := card{
		ID: "model", Wide: true, Title: "What the model is made of",
		Caption: "It has " + parts + ". A knot is a learnt value of an input: where a line bends, where a logarithm starts, or a day that stands out.",
		Table:   &table{Class: "list", Head: []string{"Feature", "Knots", "Taken as"}},
	}
	features := slices.SortedStableFunc(slices.Values(a.Features), func(a, b proxscore.Feature) int { return b.Knots + b.Levels - a.Knots - a.Levels })
	if len(features) > mostColumns {
		c.Note, features = fmt.Sprintf("These are the largest %d of %s.", mostColumns, whole(len(features))), features[:mostColumns]
	}
	for _, f := range features {
		how := "a number"
		switch {
		case f.Log:
			how = "its logarithm"
		case f.Levels == 1 && strings.HasSuffix(f.Name, ":missing"):
			how = "a flag for a missing value"
		case f.Levels > 0:
			how = count(f.Levels, "value") + " told apart, and the others pooled"
		}
		c.Table.Rows = append(c.Table.Rows, tableRow{f.Name, []cell{{Class: "number", Text: whole(f.Knots)}, {Text: how}}})
	}
	return c
}
