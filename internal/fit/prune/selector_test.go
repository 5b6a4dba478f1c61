package prune

import (
	"slices"
	"testing"

	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// fourWeights has the saliencies 1.6, 9, 4 and 5.
func fourWeights() Net {
	return Net{X: []float32{4, -3, 2, 1}, Square: []float32{0.01, 1, 1, 25}, Alive: []bool{true, true, true, true}, Banned: make([]bool, 4)}
}

func TestDropAndRegrow(t *testing.T) {
	net, s := fourWeights(), NewSelector(4, must(penalties.L1{}.Blocks(4)), 2, nil)
	if room := s.Drop(net, 0, 0); room != 0 || slices.Contains(net.Alive, false) {
		t.Fatalf("before any pruning, %v are alive with room for %d", net.Alive, room)
	}
	if room := s.Drop(net, 1, 0); room != 0 || !slices.Equal(net.X, []float32{0, -3, 0, 1}) {
		t.Fatalf("the pruned net is %v, with room for %d", net.X, room)
	}
	room := s.Drop(net, 1, 0.5)
	if revived := s.Regrow(net, []float32{1, 0, 2, 0}, room); !slices.Equal(revived, []int{2}) || !slices.Equal(net.Alive, []bool{false, true, true, false}) {
		t.Errorf("%v grew back, and %v are alive", revived, net.Alive)
	}
}

func TestASelectorKeepsGroupsWholeAndFreeWeights(t *testing.T) {
	net := fourWeights()
	blocks := []penalties.Block{{Weights: []int{1, 2}}, {Weights: []int{3}}} // the group's mean saliency is 6.5
	if NewSelector(4, blocks, 3, nil).Drop(net, 1, 0); !slices.Equal(net.X, []float32{4, -3, 2, 0}) {
		t.Errorf("the pruned net is %v", net.X)
	}
}

func TestWhatAQuotaDropsNeverGrowsBack(t *testing.T) {
	net, s := fourWeights(), NewSelector(4, must(penalties.L1{}.Blocks(4)), 0, []Quota{{Sets: [][]int{{0, 2}, {1}, {3}}, Most: 2}})
	room := s.Drop(net, 1, 0)
	if revived := s.Regrow(net, []float32{0, 0, 0, 9}, room); revived != nil || !slices.Equal(net.X, []float32{4, -3, 2, 0}) {
		t.Errorf("the net is %v, and %v grew back", net.X, revived)
	}
}

func TestUnitsAreSharedByWidth(t *testing.T) {
	model := must(models.MLP(3, []int{12, 4}, 1, models.MLPOptions{}))
	for most, want := range map[int][2]int{2: {1, 1}, 8: {6, 2}, 99: {12, 4}} {
		if quotas := must(UnitQuotas(model, most)); len(quotas) != 2 || [2]int{quotas[0].Most, quotas[1].Most} != want {
			t.Errorf("%d units are shared as %v, want %v", most, quotas, want)
		}
	}
	if _, err := UnitQuotas(model, 1); err == nil {
		t.Error("one unit was shared among two layers")
	}
}
