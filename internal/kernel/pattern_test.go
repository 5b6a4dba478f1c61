package kernel

import (
	"slices"
	"testing"
)

// patternOf has a run for each list. Row i is the i-th after first, and every second run adds.
func patternOf(first int, runs [][]int) *Pattern {
	p := new(Pattern)
	for i, columns := range runs {
		p.Begin(first+i, i%2 == 1)
		for _, j := range columns {
			p.Add(j)
		}
	}
	return p
}

func TestPairProductMatchesItsSums(t *testing.T) {
	forTileBackends(t, func(t *testing.T) {
		runs := [][]int{{0, 1}, {2, 2, 3, 0}, {}, {}, slices.Repeat([]int{1, 3, 0, 2, 3, 3}, 5)}
		left, right, before := randomTiles(4), randomTiles(4), randomTiles(len(runs))
		dst := slices.Clone(before)
		PairProduct(dst, patternOf(0, runs), left, right)
		wantSingles(t, "the sums", singles(dst), func(at int) float64 {
			i, s := at/TileRows, at%TileRows
			sum := float64(i%2) * float64(before[i][s])
			for pair := range slices.Chunk(runs[i], 2) {
				sum += float64(left[pair[0]][s]) * float64(right[pair[1]][s])
			}
			return sum
		}, 1e-5)
	})
}

func TestTheFirstLargestOfARunGetsItsSlope(t *testing.T) {
	forTileBackends(t, func(t *testing.T) {
		const sources = 6
		runs := [][]int{{0, 1, 2, 3}, {3, 4}, {5}}
		p, values, before := patternOf(sources, runs), randomTiles(sources+len(runs)), randomTiles(sources+len(runs))
		Rectify(values) // for ties
		clear(values[sources:])
		slopes, wantValues, wantSlopes := slices.Clone(before), slices.Clone(values), slices.Clone(before)
		for i, columns := range runs {
			for s := range TileRows {
				first := slices.MaxFunc(columns, func(a, b int) int { return int(1e9 * (values[a][s] - values[b][s])) })
				wantValues[sources+i][s] = values[first][s]
				for _, j := range columns {
					wantSlopes[j][s] *= float32(i % 2)
				}
				wantSlopes[first][s] += before[sources+i][s]
			}
		}
		Largest(values, p, values)
		if RouteToLargest(slopes, p, values); !slices.Equal(values, wantValues) || !slices.Equal(slopes, wantSlopes) {
			t.Errorf("got %v and %v, want %v and %v", values[sources:], slopes, wantValues[sources:], wantSlopes)
		}
	})
}
