package shard

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestFilesAreDealtBySizeToRanksThatSeeThem(t *testing.T) {
	shared := []foundFile{{"a", 50, 0}, {"b", 60, 0}, {"c", 100, 0}}
	seen := [][]foundFile{shared, shared, {{"local", 1, 0}, {"other", 2, 0}}, nil}
	for rank, want := range [][]string{{"c"}, {"a", "b"}, {"local", "other"}, nil} {
		if got, total, err := deal(seen, rank); !slices.Equal(got, want) || total != 5 || err != nil {
			t.Errorf("rank %d reads %q of %d, want %q: %v", rank, got, total, want, err)
		}
	}
	_, _, err := deal([][]foundFile{shared, {{"a", 50, 1}}}, 0)
	if err == nil || !strings.Contains(err.Error(), "a differs in size or date between ranks 0 and 1") {
		t.Errorf("error = %v", err)
	}
}

func TestPartition(t *testing.T) {
	names, values := Partition(filepath.FromSlash("run=3/sales/year=2024/town=a%2Fb/gap=__HIVE_DEFAULT_PARTITION__/x=1.csv"))
	if !slices.Equal(names, []string{"year", "town", "gap"}) || !slices.Equal(values, []string{"2024", "a/b", ""}) {
		t.Errorf("got %q = %q", names, values)
	}
}
