package prepare_test

import (
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/table"
	"github.com/proxscore/proxscore/internal/table/prepare"
)

func read(t *testing.T, text string) *table.Table {
	t.Helper()
	cells, err := table.FromCSV(text, table.Options{Warn: table.Silent})
	if err != nil {
		t.Fatal(err)
	}
	return cells
}

func TestWhatTrainingRowsTeachIsAppliedToOthers(t *testing.T) {
	p, targets, err := prepare.Learn(read(t, "size,town,y\n1,Ulm,0.5\n,Bonn,1.5\n5,Kiel,2.5\n9,Ulm,\n3,Ulm,3.5\n3,Bonn,4.5\n3,Kiel,5.5\n"), prepare.Options{}, table.Silent)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(targets.Kept, []int{0, 1, 2, 4, 5, 6}) || !slices.Equal(p.Names(), []string{"size", "town=Bonn", "town=Kiel", "town=Ulm"}) {
		t.Fatalf("the rows %v are kept, with the inputs %q", targets.Kept, p.Names())
	}
	// The mean size leaves out the row with no target, and Rome is none of the towns.
	x, _, err := prepare.Encode(read(t, "town,size\nKiel,\nRome,7\n"), p, table.Silent)
	if err != nil || !slices.Equal(x.RawMatrix().Data, []float64{3, 0, 1, 0, 7, 0, 0, 0}) {
		t.Errorf("the prepared rows are %v (%v)", x, err)
	}
}
