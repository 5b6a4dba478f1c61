//go:build (amd64 || arm64) && !purego

package kernel

import "unsafe"

// wideRoutines are the routines in which the width of a vector matters most.
type wideRoutines struct {
	sparseProduct, sparseDots func(runs int, rows, tiles *float32, heads, columns *int32, entries *float32)
	pairProduct               func(runs int, dst, left, right *float32, heads, columns *int32)
	largest, routeToLargest   func(runs int, rows, src *float32, heads, columns *int32)
	denseProduct              func(rows, depth int, dst, src, matrix *float32, rowStride, depthStride, adds int)
	denseDots                 func(rows, columns int, left, right, sums *float32, stride int)
	squash                    func(n int, x *float32, steepness, height, floor float32)
}

func baseRoutines() wideRoutines {
	return wideRoutines{sparseProductSIMD, sparseDotsSIMD, pairProductSIMD, largestSIMD, routeToLargestSIMD, denseProductSIMD, denseDotsSIMD, squashSIMD}
}

func (p *Pattern) runs() int { return len(p.heads) / headLength }

// start also takes an empty operand, which no run then reads.
func start(tiles []Tile) *float32 { return (*float32)(unsafe.Pointer(unsafe.SliceData(tiles))) }

// assemblyTileBackend calls the given routines, and the architecture's one set of all others.
func assemblyTileBackend(name string, wide wideRoutines) tileBackend {
	return tileBackend{
		name: name,

		sparseProduct: func(dst []Tile, p *Pattern, values []float32, src []Tile) {
			wide.sparseProduct(p.runs(), start(dst), start(src), &p.heads[0], unsafe.SliceData(p.columns), unsafe.SliceData(values))
		},
		sparseDots: func(sums []float32, p *Pattern, left, right []Tile) {
			wide.sparseDots(p.runs(), start(left), start(right), &p.heads[0], unsafe.SliceData(p.columns), unsafe.SliceData(sums))
		},
		pairProduct: func(dst []Tile, p *Pattern, left, right []Tile) {
			wide.pairProduct(p.runs(), start(dst), start(left), start(right), &p.heads[0], unsafe.SliceData(p.columns))
		},
		largest: func(dst []Tile, p *Pattern, src []Tile) {
			wide.largest(p.runs(), start(dst), start(src), &p.heads[0], &p.columns[0])
		},
		routeToLargest: func(slopes []Tile, p *Pattern, src []Tile) {
			wide.routeToLargest(p.runs(), start(slopes), start(src), &p.heads[0], &p.columns[0])
		},
		denseProduct: func(dst []Tile, matrix []float32, rowStride, columnStride int, src []Tile, adds bool) {
			wide.denseProduct(len(dst), len(src), start(dst), start(src), &matrix[0], rowStride, columnStride, bit(adds))
		},
		denseDots: wide.denseDotsInBands,
		sampleProduct: func(dst, matrix []Tile, rowStride, columnStride int, src []Tile) {
			sampleProductSIMD(len(dst), len(src), &dst[0][0], &src[0][0], &matrix[0][0], rowStride*TileRows, columnStride*TileRows)
		},
		narrow: func(dst []Tile, src Matrix) { narrowSIMD(len(dst), &dst[0][0], src.at(0, 0), src.Stride) },
		widen: func(dst []Tile, src [][TileRows]uint8, chosen []int32, scales, shifts []float32) {
			widenSIMD(len(dst), &dst[0][0], &src[0][0], &chosen[0], &scales[0], &shifts[0])
		},

		rectify:  func(x []float32) { rectifySIMD(len(x), &x[0]) },
		gate:     func(slopes, y []float32) { gateSIMD(len(slopes), &slopes[0], &y[0]) },
		squash:   func(x []float32, floor float32) { wide.squash(len(x), &x[0], 1-floor, 1-floor, floor) },
		unsquash: func(slopes, y []float32, floor float32) { unsquashSIMD(len(slopes), &slopes[0], &y[0], floor) },
		exp:      func(x []float32) { expSIMD(len(x), &x[0]) },
		softmax:  func(x []Tile) { softmaxSIMD(TileRows, len(x), &x[0][0]) },
		residual: func(x, targets, weights *Tile) { residualSIMD(TileRows, &x[0], &targets[0], &weights[0]) },
		descend: func(d *Descent, r Rates) {
			descendSIMD(len(d.X), &d.X[0], &d.Gradient[0], &d.Levels[0], &d.Mean[0], &d.Square[0], &d.Total[0],
				r.MeanShare, r.SquareShare, r.Rate, r.Keep, r.Floor)
		},
	}
}

// denseDotsInBands keeps a band of right in the first-level cache while all of left
// passes. The assembly takes columns in fours.
func (p wideRoutines) denseDotsInBands(sums []float32, left, right []Tile) {
	const band = 64
	whole := len(right) &^ 3
	for first := 0; first < whole; first += band {
		p.denseDots(len(left), min(band, whole-first), &left[0][0], &right[first][0], &sums[first], len(right))
	}
	for i := 0; whole < len(right) && i < len(left); i++ {
		head, columns := [headLength]int32{2: int32(len(right) - whole)}, [3]int32{0, 1, 2}
		sparseDotsSIMD(1, &left[i][0], &right[whole][0], &head[0], &columns[0], &sums[i*len(right)+whole])
	}
}
