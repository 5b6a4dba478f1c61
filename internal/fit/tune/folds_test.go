package tune

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/models"
)

func TestFoldsAreStratified(t *testing.T) {
	labels := slices.Concat(slices.Repeat([]string{"a", "a", "b"}, 8), []string{"only"})
	model := must(models.Linear(1, 3, models.LinearOptions{}))
	p := must(problem.Prepare(model, &dataset.Data{X: mat.NewDense(len(labels), 1, nil), Labels: labels}, problem.Options{}))
	s := must(newSplit(p, &Validation{Folds: 4}, 1))
	if s.held != 4 || s.foldOf[24] != neverHeld || len(s.warnings) != 1 || !strings.Contains(s.warnings[0], `"only"`) {
		t.Fatalf("the split is %+v", s)
	}
	for fold := range s.held {
		training, held, err := s.holdOut(p, fold)
		if err != nil {
			t.Fatal(err)
		}
		counts := make([]float64, 3)
		for k, target := range training.Targets {
			counts[k%3] += target
		}
		if !slices.Equal(counts, []float64{12, 6, 1}) || math.Abs(held.Share-6.0/25) > 1e-15 {
			t.Errorf("fold %d trains on %v rows of each class, and holds out the share %v", fold, counts, held.Share)
		}
	}
	if other := must(newSplit(p, &Validation{Folds: 4}, 2)); slices.Equal(other.foldOf, s.foldOf) {
		t.Error("another seed gives the same folds")
	}
}

func TestANetOnManyRowsHoldsOutOnce(t *testing.T) {
	net := must(models.MLP(3, []int{1}, 1, models.MLPOptions{}))
	for _, c := range []struct {
		model      *graph.Model
		rows, want int
	}{{net, 999, 5}, {net, 1000, 1}, {linear(), 1000, 5}, {linear(), 1, 0}} {
		if s := must(newSplit(onCube(c.model, c.rows), nil, 0)); s.held != c.want {
			t.Errorf("%d rows have %d folds, want %d", c.rows, s.held, c.want)
		}
	}
}
