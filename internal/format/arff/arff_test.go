package arff

import (
	"slices"
	"testing"
)

func TestASparseRowLeavesOutZerosAndFirstValues(t *testing.T) {
	records, err := NewRecords("@attribute a real\n@attribute b{u,v}\n@attribute c {1,2,3}\n@attribute d date 'MMM d, yyyy'\n@data\n{3 'Feb 1, 2024'}")
	if err != nil {
		t.Fatal(err)
	}
	if cells, err := records.Row(); err != nil || !slices.Equal(cells, []string{"0", "u", "1", "2024-02-01T00:00:00Z"}) || !slices.Equal(records.Coded, []string{"c"}) {
		t.Errorf("got %q, the coded attributes %q and the error %v", cells, records.Coded, err)
	}
}
