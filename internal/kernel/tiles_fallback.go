package kernel

import "math"

// A tileBackend implements the routines on tiles. Their operands are checked, and not empty.
type tileBackend struct {
	name string

	sparseProduct  func(dst []Tile, p *Pattern, values []float32, src []Tile)
	sparseDots     func(sums []float32, p *Pattern, left, right []Tile)
	pairProduct    func(dst []Tile, p *Pattern, left, right []Tile)
	largest        func(dst []Tile, p *Pattern, src []Tile)
	routeToLargest func(slopes []Tile, p *Pattern, src []Tile)
	denseProduct   func(dst []Tile, matrix []float32, rowStride, columnStride int, src []Tile, adds bool)
	denseDots      func(sums []float32, left, right []Tile)
	sampleProduct  func(dst, matrix []Tile, rowStride, columnStride int, src []Tile)
	narrow         func(dst []Tile, src Matrix)
	widen          func(dst []Tile, src [][TileRows]uint8, chosen []int32, scales, shifts []float32)

	rectify  func(x []float32)
	gate     func(slopes, y []float32)
	squash   func(x []float32, floor float32)
	unsquash func(slopes, y []float32, floor float32)
	exp      func(x []float32)
	softmax  func(x []Tile)
	residual func(x, targets, weights *Tile)
	descend  func(d *Descent, r Rates)
}

// tiled is the fastest that this processor runs. Only tests change it.
var tiled = append(tunedTileBackends(), tileFallback)[0]

func (t *Tile) addScaled(scale float32, x *Tile) {
	for s := range t {
		t[s] += scale * x[s]
	}
}

func (t *Tile) dot(x *Tile) float32 {
	var a, b, c, d float32
	for s := 0; s < TileRows; s += 4 {
		a, b, c, d = a+t[s]*x[s], b+t[s+1]*x[s+1], c+t[s+2]*x[s+2], d+t[s+3]*x[s+3]
	}
	return (a + b) + (c + d)
}

func (t *Tile) finish(result *Tile, adds bool) {
	if adds {
		t.addScaled(1, result)
	} else {
		*t = *result
	}
}

func largestOf(src []Tile, columns []int32) Tile {
	largest := src[columns[0]]
	for _, j := range columns[1:] {
		for s, x := range &src[j] {
			largest[s] = max(largest[s], x)
		}
	}
	return largest
}

func exp32(x float32) float32 { return float32(math.Exp(float64(min(max(x, -60), 60)))) }

// flush rounds a tiny number to zero. The conversion keeps the compiler from cancelling the terms.
func flush(x float32) float32 { return float32(x+0x1p-50) - 0x1p-50 }

func narrowScalar(dst []Tile, src Matrix) {
	for i := range dst {
		for s, v := range src.Row(i) {
			dst[i][s] = flush(float32(v))
		}
		clear(dst[i][src.Cols:])
	}
}

var tileFallback = tileBackend{
	name: "go",

	sparseProduct: func(dst []Tile, p *Pattern, values []float32, src []Tile) {
		p.eachRun(func(row int32, adds bool, first int, columns []int32) {
			var sum Tile
			for k, j := range columns {
				sum.addScaled(values[first+k], &src[j])
			}
			dst[row].finish(&sum, adds)
		})
	},
	sparseDots: func(sums []float32, p *Pattern, left, right []Tile) {
		p.eachRun(func(row int32, _ bool, first int, columns []int32) {
			for k, j := range columns {
				sums[first+k] += left[row].dot(&right[j])
			}
		})
	},
	pairProduct: func(dst []Tile, p *Pattern, left, right []Tile) {
		p.eachRun(func(row int32, adds bool, _ int, columns []int32) {
			var sum Tile
			for ; len(columns) >= 2; columns = columns[2:] {
				y := &right[columns[1]]
				for s, x := range &left[columns[0]] {
					sum[s] += x * y[s]
				}
			}
			dst[row].finish(&sum, adds)
		})
	},
	largest: func(dst []Tile, p *Pattern, src []Tile) {
		p.eachRun(func(row int32, adds bool, _ int, columns []int32) {
			largest := largestOf(src, columns)
			dst[row].finish(&largest, adds)
		})
	},
	routeToLargest: func(slopes []Tile, p *Pattern, src []Tile) {
		p.eachRun(func(row int32, adds bool, _ int, columns []int32) {
			largest, rest := largestOf(src, columns), slopes[row]
			for _, j := range columns {
				var taken Tile
				for s, x := range &src[j] {
					if x == largest[s] {
						taken[s], rest[s] = rest[s], 0
					}
				}
				slopes[j].finish(&taken, adds)
			}
		})
	},
	denseProduct: func(dst []Tile, matrix []float32, rowStride, columnStride int, src []Tile, adds bool) {
		if !adds {
			clear(dst)
		}
		for i := range dst {
			for j := range src {
				dst[i].addScaled(matrix[i*rowStride+j*columnStride], &src[j])
			}
		}
	},
	denseDots: func(sums []float32, left, right []Tile) {
		for i := range left {
			for j := range right {
				sums[i*len(right)+j] += left[i].dot(&right[j])
			}
		}
	},
	sampleProduct: func(dst, matrix []Tile, rowStride, columnStride int, src []Tile) {
		clear(dst)
		for i := range dst {
			for j := range src {
				sum, x := &dst[i], &src[j]
				for s, entry := range &matrix[i*rowStride+j*columnStride] {
					sum[s] += entry * x[s]
				}
			}
		}
	},
	narrow: narrowScalar,
	widen: func(dst []Tile, src [][TileRows]uint8, chosen []int32, scales, shifts []float32) {
		for i, j := range chosen {
			for s, v := range &src[j] {
				dst[i][s] = scales[j]*float32(v) + shifts[j]
			}
		}
	},

	rectify: func(x []float32) {
		for i, v := range x {
			x[i] = max(v, 0)
		}
	},
	gate: func(slopes, y []float32) {
		for i, v := range y {
			if !(v > 0) {
				slopes[i] = 0
			}
		}
	},
	squash: func(x []float32, floor float32) {
		for i, v := range x {
			x[i] = (1-floor)/(1+exp32((floor-1)*v)) + floor
		}
	},
	unsquash: func(slopes, y []float32, floor float32) {
		for i, v := range y {
			slopes[i] *= (1 - v) * (v - floor)
		}
	},
	exp: func(x []float32) {
		for i, v := range x {
			x[i] = exp32(v)
		}
	},
	softmax: func(x []Tile) {
		for s := range TileRows {
			largest, total := x[0][s], float32(0)
			for c := range x {
				largest = max(largest, x[c][s])
			}
			for c := range x {
				x[c][s] = exp32(x[c][s] - largest)
				total += x[c][s]
			}
			for c := range x {
				x[c][s] /= total
			}
		}
	},
	residual: func(x, targets, weights *Tile) {
		for s := range x {
			x[s] = (x[s] - targets[s]) * weights[s]
		}
	},
	descend: func(d *Descent, r Rates) {
		for i, x := range d.X {
			gradient, level := flush(d.Gradient[i]), d.Levels[i]
			d.Gradient[i] = 0
			d.Total[i] += gradient
			d.Square[i] += r.SquareShare * (gradient*gradient + 0x1p-100 - d.Square[i])
			gradient += float32(math.Copysign(float64(level), float64(x)))
			d.Mean[i] = flush(d.Mean[i] + r.MeanShare*(gradient-d.Mean[i]))
			d.X[i] = flush(r.Keep*x - r.Rate*d.Mean[i]/(float32(math.Sqrt(float64(d.Square[i])))+level+r.Floor))
		}
	},
}
