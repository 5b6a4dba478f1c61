package kernel

import (
	"math"
	"slices"
	"testing"
)

func randomSingles(n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(random.NormFloat64())
	}
	return x
}

func randomTiles(n int) []Tile {
	tiles := make([]Tile, n)
	copy(singles(tiles), randomSingles(n*TileRows))
	return tiles
}

func forTileBackends(t *testing.T, test func(t *testing.T)) {
	defer func(previous tileBackend) { tiled = previous }(tiled)
	for _, tiled = range append(tunedTileBackends(), tileFallback) {
		t.Run(tiled.name, test)
	}
}

func wantSingles(t *testing.T, what string, got []float32, want func(i int) float64, tolerance float64) {
	t.Helper()
	for i, v := range got {
		if w := want(i); !(math.Abs(float64(v)-w) <= tolerance*(1+math.Abs(w))) {
			t.Fatalf("%s: number %d of %d is %v, want %v", what, i, len(got), v, w)
		}
	}
}

func TestTileProductsMatchTheirSums(t *testing.T) {
	forTileBackends(t, func(t *testing.T) {
		for _, shape := range [][2]int{{1, 1}, {2, 3}, {3, 4}, {5, 9}, {7, 70}, {13, 131}} {
			rows, columns := shape[0], shape[1]
			matrix, left, src := randomSingles(rows*columns), randomTiles(rows), randomTiles(columns)
			var p Pattern
			var values []float32
			var cells []int
			for cell := range matrix {
				if at := cell % columns; at == 0 || at == 20 { // a long row has two runs
					p.Begin(cell/columns, at > 0)
				}
				if cell/columns == 1 || random.IntN(3) == 0 { // row 1 is empty
					matrix[cell] = 0
					continue
				}
				p.Add(cell % columns)
				values, cells = append(values, matrix[cell]), append(cells, cell)
			}
			product := func(at int) (sum float64) {
				for j := range src {
					sum += float64(matrix[at/TileRows*columns+j]) * float64(src[j][at%TileRows])
				}
				return sum
			}
			onePlusDot := func(cell int) float64 {
				sum := 1.0
				for s := range TileRows {
					sum += float64(left[cell/columns][s]) * float64(src[cell%columns][s])
				}
				return sum
			}

			dst := randomTiles(rows + 1)
			guard := dst[rows]
			SparseProduct(dst[:rows], &p, values, src)
			wantSingles(t, "the sparse product", singles(dst[:rows]), product, 2e-5)
			copy(dst, left)
			DenseProduct(dst[:rows], matrix, columns, 1, src, false)
			wantSingles(t, "the dense product", singles(dst[:rows]), product, 2e-5)
			DenseProduct(dst[:rows], matrix, columns, 1, src, true)
			wantSingles(t, "the added product", singles(dst[:rows]), func(at int) float64 { return 2 * product(at) }, 4e-5)
			back := randomTiles(columns)
			DenseProduct(back, matrix, 1, columns, left, false)
			wantSingles(t, "the transposed product", singles(back), func(at int) (sum float64) {
				for i := range left {
					sum += float64(matrix[i*columns+at/TileRows]) * float64(left[i][at%TileRows])
				}
				return sum
			}, 2e-5)

			sums := slices.Repeat([]float32{1}, len(cells)+1)
			SparseDots(sums[:len(cells)], &p, left, src)
			wantSingles(t, "the sparse dots", sums[:len(cells)], func(e int) float64 { return onePlusDot(cells[e]) }, 2e-5)
			all := slices.Repeat([]float32{1}, len(matrix)+1)
			DenseDots(all[:len(matrix)], left, src)
			wantSingles(t, "the dense dots", all[:len(matrix)], onePlusDot, 2e-5)
			if dst[rows] != guard || sums[len(cells)] != 1 || all[len(matrix)] != 1 {
				t.Fatal("a routine wrote past its end")
			}
		}
	})
}

func TestSampleProductMatchesItsSum(t *testing.T) {
	forTileBackends(t, func(t *testing.T) {
		for _, s := range [][4]int{{1, 1, 1, 1}, {3, 5, 5, 1}, {5, 3, 1, 5}, {2, 0, 0, 1}, {4, 37, 40, 1}} {
			rows, columns, rowStride, columnStride := s[0], s[1], s[2], s[3]
			dst, matrix, src := randomTiles(rows+1), randomTiles(rows*rowStride+columns*columnStride), randomTiles(columns)
			guard := dst[rows]
			SampleProduct(dst[:rows], matrix, rowStride, columnStride, src)
			wantSingles(t, "the product", singles(dst[:rows]), func(at int) (sum float64) {
				for j := range src {
					sum += float64(matrix[at/TileRows*rowStride+j*columnStride][at%TileRows]) * float64(src[j][at%TileRows])
				}
				return sum
			}, 2e-5)
			if dst[rows] != guard {
				t.Fatal("it wrote past its end")
			}
		}
	})
}

func TestNarrowRoundsPadsAndFlushes(t *testing.T) {
	forTileBackends(t, func(t *testing.T) {
		for _, samples := range []int{3, TileRows - 1, TileRows} {
			src, dst := guarded(false, 3, samples), randomTiles(3)
			want := make([]Tile, 3)
			for i := range want {
				for s, v := range src.Row(i) {
					want[i][s] = float32(v)
				}
			}
			copy(src.Row(1), []float64{1e-40, -1e-25, -1e300})
			copy(want[1][:], []float32{0, 0, float32(math.Inf(-1))})
			if Narrow(dst, src); !slices.Equal(dst, want) {
				t.Errorf("%d samples: got %v, want %v", samples, dst, want)
			}
		}
	})
}

func TestTileFunctionsMatchTheirFormulas(t *testing.T) {
	forTileBackends(t, func(t *testing.T) {
		start, other := randomTiles(3), randomTiles(3)
		copy(start[0][:], []float32{0, 1e4, -1e4, 20, -20, 1e-10})
		x, y := func(i int) float64 { return float64(singles(start)[i]) }, func(i int) float64 { return float64(singles(other)[i]) }
		for name, test := range map[string]struct {
			apply   func(x []Tile)
			formula func(i int) float64
		}{
			"Rectify":       {Rectify, func(i int) float64 { return max(x(i), 0) }},
			"Gate":          {func(x []Tile) { Gate(x, other) }, func(i int) float64 { return x(i) * max(math.Copysign(1, y(i)), 0) }},
			"tanh":          {Squash{-1}.Apply, func(i int) float64 { return math.Tanh(x(i)) }},
			"sigmoid":       {Squash{0}.Apply, func(i int) float64 { return 1 / (1 + math.Exp(-x(i))) }},
			"tanh's slope":  {func(x []Tile) { Squash{-1}.Reverse(x, other) }, func(i int) float64 { return x(i) * (1 - y(i)*y(i)) }},
			"the sigmoid's": {func(x []Tile) { Squash{0}.Reverse(x, other) }, func(i int) float64 { return x(i) * y(i) * (1 - y(i)) }},
			"Softmax": {Softmax, func(i int) (total float64) {
				for c := range 3 {
					total += math.Exp(x(c*TileRows+i%TileRows) - x(i))
				}
				return 1 / total
			}},
			"Residual": {func(x []Tile) {
				for c := range x {
					Residual(&x[c], &other[c], &other[0])
				}
			}, func(i int) float64 { return (x(i) - y(i)) * y(i%TileRows) }},
		} {
			got := slices.Clone(start)
			test.apply(got)
			wantSingles(t, name, singles(got), test.formula, 1e-6)
		}

		powers := slices.Clone(start)
		Exponentiate(powers)
		wantSingles(t, "Exponentiate", singles(powers), func(i int) float64 { return math.Exp(min(x(i), 60)) }, 1e-5)

		bytes, scales, shifts, chosen := make([][TileRows]uint8, 4), randomSingles(4), randomSingles(4), []int32{3, 0, 2}
		for i := range 4 * TileRows {
			bytes[i/TileRows][i%TileRows] = uint8(i)
		}
		Widen(start, bytes, chosen, scales, shifts)
		wantSingles(t, "Widen", singles(start), func(i int) float64 {
			j := int(chosen[i/TileRows])
			return float64(scales[j])*float64(j*TileRows+i%TileRows) + float64(shifts[j])
		}, 1e-6)
	})
}

func TestDescentMatchesItsFormula(t *testing.T) {
	forTileBackends(t, func(t *testing.T) {
		const n = 3 * DescentLanes
		x, g, mean, total := randomSingles(n), randomSingles(n), randomSingles(n), randomSingles(n)
		d := Descent{
			X: slices.Clone(x), Gradient: slices.Clone(g), Levels: slices.Repeat([]float32{0.5}, n),
			Mean: slices.Clone(mean), Square: slices.Repeat([]float32{2}, n), Total: slices.Clone(total),
		}
		d.Step(Rates{MeanShare: 0.25, SquareShare: 0.125, Rate: 0.1, Keep: 0.75, Floor: 1})
		newMean := func(i int) float64 {
			return 0.75*float64(mean[i]) + 0.25*(float64(g[i])+math.Copysign(0.5, float64(x[i])))
		}
		newSquare := func(i int) float64 { return 1.75 + 0.125*float64(g[i]*g[i]) }
		wantSingles(t, "the mean", d.Mean, newMean, 1e-6)
		wantSingles(t, "the square", d.Square, newSquare, 1e-6)
		wantSingles(t, "the total", d.Total, func(i int) float64 { return float64(total[i] + g[i]) }, 1e-6)
		wantSingles(t, "the gradient", d.Gradient, func(int) float64 { return 0 }, 0)
		wantSingles(t, "x", d.X, func(i int) float64 { return 0.75*float64(x[i]) - 0.1*newMean(i)/(math.Sqrt(newSquare(i))+1.5) }, 1e-6)

		clear(d.Levels)
		for range 2000 {
			d.Step(Rates{MeanShare: 0.25, SquareShare: 0.125, Rate: 1e-30, Keep: 0.75, Floor: 1})
		}
		for _, v := range slices.Concat(d.X, d.Mean, d.Square) {
			if v != 0 && math.Abs(float64(v)) < 0x1p-126 {
				t.Fatalf("%v is subnormal", v)
			}
		}
	})
}
