package kernel

// Dot returns xᵀy.
func Dot(x, y []float64) float64 {
	checkLen(y, len(x))
	return active.dot(x, y)
}

// AbsDot returns |x|ᵀ|y|.
func AbsDot(x, y []float64) float64 {
	checkLen(y, len(x))
	return active.absDot(x, y)
}

// Axpy computes y += alpha x.
func Axpy(alpha float64, x, y []float64) {
	checkLen(y, len(x))
	active.axpy(alpha, x, y)
}

// Affine computes dst = alpha x + beta.
func Affine(dst []float64, alpha float64, x []float64, beta float64) {
	checkLen(x, len(dst))
	active.affine(dst, alpha, x, beta)
}

// Add computes dst = x + y.
func Add(dst, x, y []float64) {
	checkLen(x, len(dst))
	checkLen(y, len(dst))
	active.add(dst, x, y)
}

// Sub computes dst = x - y.
func Sub(dst, x, y []float64) {
	checkLen(x, len(dst))
	checkLen(y, len(dst))
	active.sub(dst, x, y)
}

// Mul computes dst = x y, element by element.
func Mul(dst, x, y []float64) {
	checkLen(x, len(dst))
	checkLen(y, len(dst))
	active.mul(dst, x, y)
}

// Div computes dst = x/y, element by element.
func Div(dst, x, y []float64) {
	checkLen(x, len(dst))
	checkLen(y, len(dst))
	active.div(dst, x, y)
}

// Min computes dst = min(x, y), element by element. That is NaN where y is, and undefined where only x is.
func Min(dst, x, y []float64) {
	checkLen(x, len(dst))
	checkLen(y, len(dst))
	active.min(dst, x, y)
}

// Max computes dst = max(x, y), element by element. It treats NaN as [Min] does.
func Max(dst, x, y []float64) {
	checkLen(x, len(dst))
	checkLen(y, len(dst))
	active.max(dst, x, y)
}

// MulAdd computes dst += x y, element by element.
func MulAdd(dst, x, y []float64) {
	checkLen(x, len(dst))
	checkLen(y, len(dst))
	active.mulAdd(dst, x, y)
}

// SumProducts computes dst = Σₖ aₖ bₖ, element by element, over the rows of a and b.
func SumProducts(dst []float64, a, b Matrix) {
	a.checkShape(a.Rows, len(dst))
	b.checkShape(a.Rows, len(dst))
	if a.empty() {
		clear(dst)
		return
	}
	active.sumProducts(dst, a, b)
}
