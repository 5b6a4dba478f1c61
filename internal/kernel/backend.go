package kernel

// A backend implements the package's routines for one kind of processor.
// The exported functions check the shapes and deal with empty products, so the
// matrices that reach a backend are valid and not empty. Vectors may be empty.
type backend struct {
	name string

	gemm            func(transA, transB bool, alpha float64, a, b Matrix, beta float64, c Matrix)
	gemv            func(trans bool, alpha float64, a Matrix, x []float64, beta float64, y []float64)
	syrk            func(trans bool, alpha float64, a Matrix, beta float64, c Matrix)
	cholesky        func(a Matrix) bool
	solveTriangular func(trans bool, u, b Matrix)
	solveVector     func(trans bool, u Matrix, x []float64)
	transpose       func(dst, src Matrix)

	dot, absDot           func(x, y []float64) float64
	axpy                  func(alpha float64, x, y []float64)
	affine                func(dst []float64, alpha float64, x []float64, beta float64)
	add, sub, mul, mulAdd func(dst, x, y []float64)
	div, min, max         func(dst, x, y []float64)
	sumProducts           func(dst []float64, a, b Matrix)

	tanh, exp, log, log1p, sigmoid, sqrt func(dst, x []float64)
}

// active is the fastest backend that this processor runs. Only tests change it.
var active = append(tunedBackends(), fallback)[0]

// Tuned reports whether the routines run in this package's assembly, rather than in gonum.
func Tuned() bool { return active.name != fallback.name }
