package kernel

import "unsafe"

// TileRows is the number of samples in a tile.
const TileRows = 64

// Tile holds one number of each of a block of samples, in single precision. With
// values laid out so, a weight is one fused multiply-add over a tile, and a sparse
// layer costs only its nonzeros.
type Tile [TileRows]float32

// singles views tiles as one run of numbers.
func singles(tiles []Tile) []float32 {
	if len(tiles) == 0 {
		return nil
	}
	return unsafe.Slice(&tiles[0][0], len(tiles)*TileRows)
}

// DenseProduct computes dst[i] = Σⱼ matrix[i·rowStride + j·columnStride] src[j], or adds that to it.
func DenseProduct(dst []Tile, matrix []float32, rowStride, columnStride int, src []Tile, adds bool) {
	if len(dst) == 0 || len(src) == 0 {
		if !adds {
			clear(dst)
		}
		return
	}
	if min(rowStride, columnStride) < 0 || (len(dst)-1)*rowStride+(len(src)-1)*columnStride >= len(matrix) {
		panic("kernel: the matrix is too short")
	}
	tiled.denseProduct(dst, matrix, rowStride, columnStride, src, adds)
}

// DenseDots adds left[i]·right[j] to sums[i·len(right) + j].
func DenseDots(sums []float32, left, right []Tile) {
	if len(sums) != len(left)*len(right) {
		panic("kernel: the sums do not fit the operands")
	}
	if len(sums) > 0 {
		tiled.denseDots(sums, left, right)
	}
}

// SampleProduct is [DenseProduct] with a matrix of its own for each sample:
// dst[i] = Σⱼ matrix[i·rowStride + j·columnStride] ⊙ src[j].
func SampleProduct(dst, matrix []Tile, rowStride, columnStride int, src []Tile) {
	if len(dst) == 0 || len(src) == 0 {
		clear(dst)
		return
	}
	if min(rowStride, columnStride) < 0 || (len(dst)-1)*rowStride+(len(src)-1)*columnStride >= len(matrix) {
		panic("kernel: the matrix is too short")
	}
	tiled.sampleProduct(dst, matrix, rowStride, columnStride, src)
}

// Narrow rounds each row of src, of at most TileRows numbers, to a tile, and pads it with zeros.
// Numbers below about 1e-22 become zero, as subnormal ones are slow.
func Narrow(dst []Tile, src Matrix) {
	if src.check(); src.Rows != len(dst) || src.Cols > TileRows {
		panic("kernel: the matrix does not fit the tiles")
	}
	if src.Cols < TileRows {
		narrowScalar(dst, src)
	} else if len(dst) > 0 {
		tiled.narrow(dst, src)
	}
}

// Widen computes dst[i] = scales[j]·src[j] + shifts[j], for each j = chosen[i].
func Widen(dst []Tile, src [][TileRows]uint8, chosen []int32, scales, shifts []float32) {
	limit := uint(min(len(src), len(scales), len(shifts)))
	for _, j := range chosen {
		if uint(j) >= limit {
			panic("kernel: a chosen tile is out of range")
		}
	}
	if dst = dst[:len(chosen)]; len(dst) > 0 {
		tiled.widen(dst, src, chosen, scales, shifts)
	}
}

// Rectify computes x = max(x, 0).
func Rectify(x []Tile) {
	if len(x) > 0 {
		tiled.rectify(singles(x))
	}
}

// Gate is the reverse of [Rectify]: it clears the slopes where y is not positive.
func Gate(slopes, y []Tile) {
	if len(slopes) > 0 {
		tiled.gate(singles(slopes), singles(y[:len(slopes)]))
	}
}

// Squash is a logistic curve that rises from Floor to 1, with the slope (1 − y)(y − Floor).
// A Floor of 0 gives the sigmoid, and −1 gives tanh.
type Squash struct{ Floor float32 }

// Apply replaces x by the curve's value, to about 1e-6.
func (s Squash) Apply(x []Tile) {
	if len(x) > 0 {
		tiled.squash(singles(x), s.Floor)
	}
}

// Reverse multiplies the slopes by the curve's, where it has the values y.
func (s Squash) Reverse(slopes, y []Tile) {
	if len(slopes) > 0 {
		tiled.unsquash(singles(slopes), singles(y[:len(slopes)]), s.Floor)
	}
}

// Exponentiate replaces x by eˣ, to about 1e-5 of it. It takes numbers beyond ±60 for those.
func Exponentiate(x []Tile) {
	if len(x) > 0 {
		tiled.exp(singles(x))
	}
}

// Softmax turns the logits of each sample, one in each tile, into probabilities.
func Softmax(x []Tile) {
	if len(x) > 0 {
		tiled.softmax(x)
	}
}

// Residual computes x = (x − targets)·weights.
func Residual(x, targets, weights *Tile) { tiled.residual(x, targets, weights) }

// DescentLanes divides the length of a [Descent]'s slices.
const DescentLanes = 8

// Descent is the state of a stochastic gradient method in a diagonal metric.
type Descent struct {
	X, Gradient []float32
	Levels      []float32 // of a 1-norm on X
	Mean        []float32 // a running mean of the gradient, the 1-norm's included
	Square      []float32 // a running mean of the gradient's square
	Total       []float32 // the sum of the gradients
}

// Rates are the numbers of one step of a [Descent].
type Rates struct {
	MeanShare, SquareShare float32 // of the new gradient in the running means
	Rate, Keep, Floor      float32
}

// Step takes in the gradient and clears it, and then sets
//
//	X = Keep·X − Rate·Mean/(√Square + Levels + Floor).
//
// It rounds numbers below about 1e-22 to zero, as subnormal ones are slow.
func (d *Descent) Step(r Rates) {
	n := len(d.X)
	if n%DescentLanes != 0 || min(len(d.Gradient), len(d.Levels), len(d.Mean), len(d.Square), len(d.Total)) < n {
		panic("kernel: the descent's slices do not fit")
	}
	if n > 0 {
		tiled.descend(d, r)
	}
}
