package libsvm_test

import (
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/format/libsvm"
)

func TestRowsUnderEitherBase(t *testing.T) {
	const text = "+1 qid:3 1:0.5 3:2 # a note\n-1 2:7\n"
	for base, want := range map[string][]int{"": {0, 2, 1}, "1": {0, 2, 1}, "0": {1, 3, 2}} {
		f, err := libsvm.Parse(text, base)
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(f.X.Indices, want) || !slices.Equal(f.X.Values, []float64{0.5, 2, 7}) || !slices.Equal(f.Labels, []string{"+1", "-1"}) {
			t.Errorf("the base %q gives %+v with %q", base, f.X, f.Labels)
		}
	}
	if !libsvm.Detect(text) || libsvm.Detect("x,y\n1,2\n") {
		t.Error("the format is not told from CSV")
	}
}

func TestFaultyRowsAreRefused(t *testing.T) {
	for _, text := range []string{"1 2:1 2:3\n", "1 0:1\n", "1 2:x\n"} {
		if _, err := libsvm.Parse(text, "1"); err == nil {
			t.Errorf("%q was read", text)
		}
	}
}
