package kernel

import (
	"math"

	"gonum.org/v1/gonum/blas"
	blasgonum "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	lapackgonum "gonum.org/v1/gonum/lapack/gonum"
)

// Gonum is called directly rather than through blas64 and lapack64, whose
// implementations any package in the program may replace.
var (
	gonumBLAS   blasgonum.Implementation
	gonumLAPACK lapackgonum.Implementation
)

// fallback runs on every processor, and is what the other backends are tested against.
var fallback = backend{
	name: "gonum",

	gemm: func(transA, transB bool, alpha float64, a, b Matrix, beta float64, c Matrix) {
		_, k := a.dims(transA)
		gonumBLAS.Dgemm(blasFlag(transA), blasFlag(transB), c.Rows, c.Cols, k,
			alpha, a.Data, a.Stride, b.Data, b.Stride, beta, c.Data, c.Stride)
	},
	gemv: func(trans bool, alpha float64, a Matrix, x []float64, beta float64, y []float64) {
		gonumBLAS.Dgemv(blasFlag(trans), a.Rows, a.Cols, alpha, a.Data, a.Stride, x, 1, beta, y, 1)
	},
	syrk: func(trans bool, alpha float64, a Matrix, beta float64, c Matrix) {
		n, k := a.dims(trans)
		gonumBLAS.Dsyrk(blas.Upper, blasFlag(trans), n, k, alpha, a.Data, a.Stride, beta, c.Data, c.Stride)
	},
	cholesky: func(a Matrix) bool {
		return gonumLAPACK.Dpotrf(blas.Upper, a.Rows, a.Data, a.Stride)
	},
	solveTriangular: func(trans bool, u, b Matrix) {
		gonumBLAS.Dtrsm(blas.Left, blas.Upper, blasFlag(trans), blas.NonUnit, b.Rows, b.Cols,
			1, u.Data, u.Stride, b.Data, b.Stride)
	},
	solveVector: func(trans bool, u Matrix, x []float64) {
		gonumBLAS.Dtrsv(blas.Upper, blasFlag(trans), blas.NonUnit, u.Rows, u.Data, u.Stride, x, 1)
	},
	transpose: transposeScalar,

	dot:  floats.Dot,
	axpy: func(alpha float64, x, y []float64) { floats.AddScaled(y, alpha, x) },
	affine: func(dst []float64, alpha float64, x []float64, beta float64) {
		for i, v := range x {
			dst[i] = alpha*v + beta
		}
	},
	add: func(dst, x, y []float64) { floats.AddTo(dst, x, y) },
	sub: func(dst, x, y []float64) { floats.SubTo(dst, x, y) },
	mul: func(dst, x, y []float64) { floats.MulTo(dst, x, y) },
	absDot: func(x, y []float64) (sum float64) {
		for i, v := range x {
			sum += math.Abs(v * y[i])
		}
		return sum
	},
	div:  func(dst, x, y []float64) { floats.DivTo(dst, x, y) },
	min:  pairwise(func(x, y float64) float64 { return min(x, y) }),
	max:  pairwise(func(x, y float64) float64 { return max(x, y) }),
	sqrt: elementwise(math.Sqrt),
	mulAdd: func(dst, x, y []float64) {
		for i, v := range x {
			dst[i] += v * y[i]
		}
	},
	sumProducts: func(dst []float64, a, b Matrix) {
		clear(dst)
		for k := range a.Rows {
			y := b.Row(k)
			for i, v := range a.Row(k) {
				dst[i] += v * y[i]
			}
		}
	},

	tanh:    elementwise(math.Tanh),
	exp:     elementwise(exp),
	log:     elementwise(log),
	log1p:   elementwise(math.Log1p),
	sigmoid: elementwise(sigmoid),
}

func blasFlag(trans bool) blas.Transpose {
	if trans {
		return blas.Trans
	}
	return blas.NoTrans
}

// transposeScalar goes by bands of rows, so that it fills whole cache lines of dst.
func transposeScalar(dst, src Matrix) {
	const band = 8
	for i0 := 0; i0 < src.Rows; i0 += band {
		i1 := min(i0+band, src.Rows)
		for j := range src.Cols {
			for i := i0; i < i1; i++ {
				dst.Data[j*dst.Stride+i] = src.Data[i*src.Stride+j]
			}
		}
	}
}

func pairwise(f func(x, y float64) float64) func(dst, x, y []float64) {
	return func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = f(x[i], y[i])
		}
	}
}

func elementwise(f func(float64) float64) func(dst, x []float64) {
	return func(dst, x []float64) {
		for i, v := range x {
			dst[i] = f(v)
		}
	}
}

// exp works around math.Exp on amd64, which overflows from 709.44 instead of 709.78.
func exp(x float64) float64 {
	if x > 709 {
		return math.E * math.Exp(x-1)
	}
	return math.Exp(x)
}

// log works around math.Log on amd64, which is wrong for subnormal numbers.
func log(x float64) float64 {
	if x < 0x1p-1022 {
		return math.Log(x*0x1p54) - 54*math.Ln2
	}
	return math.Log(x)
}

// sigmoid only exponentiates -|x|, which cannot overflow.
func sigmoid(x float64) float64 {
	e := math.Exp(-math.Abs(x))
	if x < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}
