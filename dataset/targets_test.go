package dataset_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/dataset"
)

const threeTargets = "id,a,x,b,w,c\n007,1,10,2,1,3\nNA,,20,5,2,6\n=1,7,30,,3,9\n1.50,4,40,5,4,6\n+7,7,50,8,5,\n"

func TestMoreTargetsLieRowAfterRowAndKeepTheirWeights(t *testing.T) {
	table, err := dataset.Read(strings.NewReader(threeTargets), dataset.ReadOptions{Target: "a"})
	if err != nil {
		t.Fatal(err)
	}
	data, err := table.Prepare(dataset.PrepareOptions{MoreTargets: []string{"C", "b"}, Ignore: []string{"id"}, Weights: "w"})
	if err != nil {
		t.Fatal(err)
	}
	like, err := table.PrepareLike(data.Preparation, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range []*dataset.Data{data, like} {
		if !slices.Equal(d.Y, []float64{1, 3, 2, 4, 6, 5}) || !slices.Equal(d.RowWeights, []float64{1, 4}) || !slices.Equal(d.Columns, []string{"x"}) || d.X.At(1, 0) != 40 {
			t.Errorf("got %+v", d)
		}
	}
	if got := data.Preparation.Targets(); !slices.Equal(got, []string{"a", "c", "b"}) {
		t.Errorf("the targets are %q", got)
	}
	if name, cells, err := table.Cells("ID"); name != "id" || !slices.Equal(cells, []string{"007", "NA", "=1", "1.50", "7"}) {
		t.Errorf("the cells are %q of %q, with %v", cells, name, err)
	}
}
