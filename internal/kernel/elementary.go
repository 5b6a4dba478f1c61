package kernel

// Tanh computes dst = tanh x.
func Tanh(dst, x []float64) {
	checkLen(x, len(dst))
	active.tanh(dst, x)
}

// Exp computes dst = eˣ.
func Exp(dst, x []float64) {
	checkLen(x, len(dst))
	active.exp(dst, x)
}

// Log computes dst = ln x.
func Log(dst, x []float64) {
	checkLen(x, len(dst))
	active.log(dst, x)
}

// Log1p computes dst = ln(1 + x), accurately also where x is tiny.
func Log1p(dst, x []float64) {
	checkLen(x, len(dst))
	active.log1p(dst, x)
}

// Sigmoid computes dst = 1/(1 + e⁻ˣ), to full relative accuracy in both tails.
func Sigmoid(dst, x []float64) {
	checkLen(x, len(dst))
	active.sigmoid(dst, x)
}

// Sqrt computes dst = √x.
func Sqrt(dst, x []float64) {
	checkLen(x, len(dst))
	active.sqrt(dst, x)
}
