package shard

import (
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
