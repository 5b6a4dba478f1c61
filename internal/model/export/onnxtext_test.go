package export

import (
	"math"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/dataset/prep"
)

func TestEachSpellingOfACategoryHasItsCode(t *testing.T) {
	keys, codes := spellings(prep.Column{Kind: prep.Category, Categories: []string{"true", "NA", ""}, Others: []string{"maybe"}, MissingCodes: []string{"Unknown"}})
	missing := math.NaN()
	for text, want := range map[string]float64{"NA": 0, "maybe": 1, "true": 2, "TRUE": 2, "True": 2, "": missing, "nan": missing, "unknown": missing} {
		if k := slices.Index(keys, text); k < 0 || codes[k] != want && !(math.IsNaN(codes[k]) && math.IsNaN(want)) {
			t.Errorf("%q is not %v in %q and %v", text, want, keys, codes)
		}
	}
	if slices.Contains(keys, "False") {
		t.Errorf("%q has a category that training never saw", keys)
	}
}
