package adamw

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/kernel"
)

func TestARunThatIsShortOfTimeStillGoesToItsEnd(t *testing.T) {
	p, asked := searchOfATinyNet(), 0
	r := NewRun(p)
	pace := Pace{End: Rounds, Used: func() float64 { // a clock that runs out after 20 looks
		asked++
		return min(1, float64(asked)/20)
	}}
	for r.Round < Rounds {
		check(t, r.Next(t.Context(), pace))
	}
	last, x := r.History[len(r.History)-1], r.Point()
	if len(r.History) > 12 || last.Round != Rounds-1 || last.Weights > p.Budget.Weights || !p.Pruner.Connects(x) {
		t.Errorf("after %d rounds it ends at %+v, with %v", len(r.History), last, x)
	}
}

func TestHeldRowsHaveBlocksOfTheirOwn(t *testing.T) {
	p := searchOfATinyNet()
	p.RowWeights, p.Held = nil, []int{3, 70, 200}
	r := NewRun(p)
	for _, block := range slices.Concat(r.held, r.training) {
		for _, row := range r.scorer.table.rowsOf(block) {
			if slices.Contains(p.Held, row) != slices.Contains(r.held, block) {
				t.Fatalf("row %d is in block %d, and the blocks %v are held", row, block, r.held)
			}
		}
	}
}

func TestSparseRowsLoadAsDenseOnesDo(t *testing.T) {
	p, starts := searchOfATinyNet(), []int{0}
	count, _ := p.Inputs.Dims()
	var columns []int
	var values []float64
	for i := range count {
		starts, columns, values = append(starts, 2*i+2), append(columns, i%3, 3+i%2), append(values, float64(i+1), -1)
	}
	p.Inputs = must(dataset.NewSparse(count, 5, starts, columns, values))
	table, chosen := newTable(p, rand.New(rand.NewPCG(1, 1))), []int32{0, 2, 4}
	load, got, want := newLoader(table), make([]kernel.Tile, 3), make([]kernel.Tile, 3)
	for block := range table.blocks() {
		load(got, block, chosen)
		if readTiles(want, table, block, chosen); !slices.Equal(got, want) {
			t.Fatalf("block %d differs", block)
		}
	}
}
