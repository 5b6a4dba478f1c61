package bulk_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/bulk"
)

func TestMakeGivesZerosWithOrWithoutHugePages(t *testing.T) {
	for _, n := range []int{0, 1, 1<<20 + 1} {
		values := bulk.Make[float64](n)
		if len(values) != n || slices.ContainsFunc(values, func(v float64) bool { return v != 0 }) {
			t.Errorf("there are %d values for %d, or not all are 0", len(values), n)
		}
	}
}

func TestTextMakesNoCopy(t *testing.T) {
	content, text := bytes.Repeat([]byte("a,b\n"), 100), ""
	if copies := testing.AllocsPerRun(10, func() { text = bulk.Text(content) }); copies > 0 || text != string(content) || bulk.Text(nil) != "" {
		t.Errorf("it allocates %v times, and gives %q", copies, text)
	}
}
