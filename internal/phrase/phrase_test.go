package phrase_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/phrase"
)

func TestCountsAndLists(t *testing.T) {
	if got := phrase.Count(1, "row") + "; " + phrase.Count(0, "row") + "; " + phrase.List([]string{"a", "b\n"}); got != `1 row; 0 rows; "a", "b\n"` {
		t.Errorf("got %s", got)
	}
	if got := phrase.List(slices.Repeat([]string{"a"}, 100)); strings.Count(got, `"a"`) != 30 || !strings.Contains(got, "(70 more)") {
		t.Errorf("a long list is %s", got)
	}
}
