package blocks

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
)

// panel has 40 groups of 1 to 4 rows, of which every fourth group is of the rare class.
func panel() (groups, labels []string) {
	for row := range 160 {
		if group := row % 40; row/40 <= group/10 {
			groups, labels = append(groups, fmt.Sprint(group)), append(labels, fmt.Sprint(group%4 == 0))
		}
	}
	return groups, labels
}

func TestGroupsStayWholeAndFoldsAreBalanced(t *testing.T) {
	groups, labels := panel()
	b, _ := Of(nil, groups, nil)
	for seed := range uint64(20) {
		foldOf, sizes, rare := map[string]int{}, make([]int, 5), make([]int, 5)
		for row, fold := range b.Folds(5, labels, seed) {
			if other, seen := foldOf[groups[row]]; seen && other != fold {
				t.Fatalf("group %s is in folds %d and %d", groups[row], other, fold)
			}
			foldOf[groups[row]] = fold
			if sizes[fold]++; labels[row] == "true" {
				rare[fold]++
			}
		}
		// Each class is level to within its largest group.
		if slices.Max(rare)-slices.Min(rare) > 4 || slices.Max(sizes)-slices.Min(sizes) > 8 || slices.Min(rare) == 0 {
			t.Errorf("seed %d: the folds have %v rows, and %v of the rare class", seed, sizes, rare)
		}
	}
	if slices.Equal(b.Folds(5, nil, 1), b.Folds(5, nil, 2)) {
		t.Error("another seed gives the same folds")
	}
}

func TestEveryPartGetsABlock(t *testing.T) {
	b, _ := Of(nil, []string{"a", "b", "b", "c"}, nil)
	if _, held, err := b.Holdout(0.01, nil, 0); err != nil || len(held) == 0 {
		t.Errorf("held out %v: %v", held, err)
	}
	b, _ = Of(nil, nil, []float64{1, 2, 3, 3, 3, 3, 3, 3, 3})
	if got := b.Folds(2, nil, 0); !slices.Equal(got[:3], []int{Never, 0, 1}) {
		t.Errorf("the folds are %v", got)
	}
	b, _ = Of(nil, nil, []float64{7, 7})
	if _, _, err := b.Holdout(0.5, nil, 0); err == nil {
		t.Error("one time was split")
	}
	if _, err := Of(nil, []string{"a"}, []float64{1}); !errors.Is(err, ErrBoth) {
		t.Error(err)
	}
}

func TestTheLatestRowsAreHeldOut(t *testing.T) {
	b, _ := Of(nil, nil, []float64{8, 1, 7, 2, 6, 3, 5, 4})
	if _, held, _ := b.Holdout(0.25, nil, 0); !slices.Equal(held, []int{0, 2}) {
		t.Errorf("held out %v", held)
	}
	if got, want := b.Folds(2, nil, 0), []int{1, Never, 1, Never, 0, Never, 0, Never}; !slices.Equal(got, want) {
		t.Errorf("the folds are %v, want %v", got, want)
	}
}

func TestRanksSplitAsOneProcessDoes(t *testing.T) {
	groups, labels := panel()
	ends := []int{0, 30, 30, len(groups)}
	parts := rankstest.Run(t, 3, func(group cluster.Group) []int {
		first, end := ends[group.Rank()], ends[group.Rank()+1]
		b, _ := Of(ranks.Of(group), groups[first:end], nil)
		return b.Folds(4, labels[first:end], 3)
	})
	whole, _ := Of(nil, groups, nil)
	if got, want := slices.Concat(parts...), whole.Folds(4, labels, 3); !slices.Equal(got, want) {
		t.Errorf("the folds are %v, want %v", got, want)
	}
}
