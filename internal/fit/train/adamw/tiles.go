package adamw

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/losses"
)

// loader writes a tile for each chosen input of a block. They are chosen in order.
type loader func(dst []kernel.Tile, block int, chosen []int32)

// mostSingles bounds the copy of the inputs, to 512 MiB.
const mostSingles = 1 << 27

// newLoader lays the inputs out column by column within each block, so that an input
// that no weight reads is never touched.
func newLoader(t *table) loader {
	_, width := t.inputs.Dims()
	if bytes, ok := t.inputs.(*dataset.Bytes); ok {
		return newByteLoader(t, bytes, width)
	}
	if sparse, ok := t.inputs.(mat.RowNonZeroDoer); ok {
		return newSparseLoader(t, sparse)
	}
	if len(t.order)*width > mostSingles {
		return func(dst []kernel.Tile, block int, chosen []int32) { readTiles(dst, t, block, chosen) }
	}
	tiles, all := make([]kernel.Tile, t.blocks()*width), sequence[int32](width)
	parallel.For(t.blocks(), func(_, block int) { readTiles(tiles[block*width:], t, block, all) })
	return func(dst []kernel.Tile, block int, chosen []int32) {
		for i, j := range chosen {
			dst[i] = tiles[block*width+int(j)]
		}
	}
}

func readTiles(dst []kernel.Tile, t *table, block int, chosen []int32) {
	_, width := t.inputs.Dims()
	rows := kernel.NewMatrix(blockRows, width)
	t.read(rows, block)
	for i, j := range chosen {
		for s := range blockRows {
			dst[i][s] = float32(rows.Data[s*width+int(j)])
		}
	}
}

// newSparseLoader keeps the nonzeros of each block, in the order of their columns.
func newSparseLoader(t *table, sparse mat.RowNonZeroDoer) loader {
	type entry struct {
		column, row int32
		value       float32
	}
	entries := make([][]entry, t.blocks())
	for block := range entries {
		for s, row := range t.rowsOf(block) {
			sparse.DoRowNonZero(row, func(_, j int, v float64) {
				entries[block] = append(entries[block], entry{int32(j), int32(s), float32(v)})
			})
		}
		slices.SortFunc(entries[block], func(a, b entry) int { return int(a.column - b.column) })
	}
	return func(dst []kernel.Tile, block int, chosen []int32) {
		clear(dst[:len(chosen)])
		i := 0
		for _, e := range entries[block] {
			for i < len(chosen) && chosen[i] < e.column {
				i++
			}
			if i < len(chosen) && chosen[i] == e.column {
				dst[i][e.row] = e.value
			}
		}
	}
}

func newByteLoader(t *table, bytes *dataset.Bytes, width int) loader {
	lines := make([][blockRows]uint8, t.blocks()*width)
	parallel.For(t.blocks(), func(_, block int) {
		const band = 8 // rows, so that each line is visited once for eight of its bytes
		for first := 0; first < blockRows; first += band {
			var raw [band][]uint8
			for s := range raw {
				raw[s] = bytes.RawRow(t.rowsOf(block)[first+s])
			}
			for j := range width {
				*(*[band]uint8)(lines[block*width+j][first:]) = [band]uint8{raw[0][j], raw[1][j], raw[2][j], raw[3][j], raw[4][j], raw[5][j], raw[6][j], raw[7][j]}
			}
		}
	})
	scales, shifts := make([]float32, width), make([]float32, width)
	for j := range scales {
		if scales[j] = 1; bytes.Scaler() != nil {
			scales[j] = float32(1 / bytes.Scaler().Scale[j])
			shifts[j] = float32(-bytes.Scaler().Center[j] / bytes.Scaler().Scale[j])
		}
	}
	return func(dst []kernel.Tile, block int, chosen []int32) {
		kernel.Widen(dst, lines[block*width:][:width], chosen, scales, shifts)
	}
}

// sloper writes the gradient of a block's weighted loss with respect to its outputs.
type sloper func(slopes, outputs []kernel.Tile, block int, room *lossRoom)

// newSloper stays in float32 for the losses whose gradient is a link of the outputs minus the targets.
func newSloper(t *table) sloper {
	var link func([]kernel.Tile)
	switch t.loss.(type) {
	case losses.Squared:
		link = func([]kernel.Tile) {}
	case losses.Logistic:
		link = kernel.Squash{}.Apply
	case losses.Softmax:
		link = kernel.Softmax
	}
	if link == nil || t.offsets != nil {
		return func(slopes, outputs []kernel.Tile, block int, room *lossRoom) {
			fromTiles(room.predictions, outputs)
			t.findSlopes(room, block)
			toTiles(slopes, room.slopes)
		}
	}
	targets, weights := make([]kernel.Tile, t.blocks()*t.outputs), make([]kernel.Tile, t.blocks())
	for block := range weights {
		toTiles(targets[block*t.outputs:][:t.outputs], t.targets[block*blockRows*t.outputs:])
		toTiles(weights[block:block+1], t.weightsOf(block))
	}
	return func(slopes, outputs []kernel.Tile, block int, _ *lossRoom) {
		copy(slopes, outputs)
		link(slopes)
		for c := range slopes {
			kernel.Residual(&slopes[c], &targets[block*t.outputs+c], &weights[block])
		}
	}
}

// toTiles takes numbers that lie row after row.
func toTiles(dst []kernel.Tile, src []float64) {
	for c := range dst {
		for s := range blockRows {
			dst[c][s] = float32(src[s*len(dst)+c])
		}
	}
}

func fromTiles(dst []float64, src []kernel.Tile) {
	for c := range src {
		for s := range blockRows {
			dst[s*len(src)+c] = float64(src[c][s])
		}
	}
}
