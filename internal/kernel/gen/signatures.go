package main

// tileSuffix ends the names of the routines on tiles. Each architecture has one full set
// of them, so one file of package kernel can call those of any. AVX-512 has some of its own.
const tileSuffix = "SIMD"

// The longer signatures, which all instruction sets share.
const (
	multiplyTilesSignature = `func(m, n, k int, alpha float64, a *float64, aRowStride, aColStride int,
		b *float64, bRowStride, bPanelStride int, beta float64, c *float64, cStride int)`
	multiplyRowsSignature = `func(m, n, k int, alpha float64, a *float64, aStride int,
		b *float64, bStride int, beta float64, c *float64, cStride int)`
	packPanelsSignature    = "func(rows, cols int, dst *float64, panelStride int, src *float64, srcStride int)"
	substituteSignature    = "func(m, n int, l *float64, lRowStride, lColStride int, b *float64, bStride int)"
	transposeBandSignature = "func(cols int, dst *float64, dstStride int, src *float64, srcStride int)"
	sumProductsSignature   = "func(dst []float64, k int, a *float64, aStride int, b *float64, bStride int)"
	sparseProductSignature = "func(runs int, dst, src *float32, heads, columns *int32, values *float32)"
	pairProductSignature   = "func(runs int, dst, left, right *float32, heads, columns *int32)"
	largestSignature       = "func(runs int, dst, src *float32, heads, columns *int32)"
	routeSignature         = "func(runs int, slopes, src *float32, heads, columns *int32)"
	denseProductSignature  = "func(rows, depth int, dst, src, matrix *float32, rowStride, depthStride, adds int)"
	sparseDotsSignature    = "func(runs int, left, right *float32, heads, columns *int32, sums *float32)"
	denseDotsSignature     = "func(rows, columns int, left, right, sums *float32, stride int)"
	widenSignature         = "func(count int, dst *float32, src *uint8, chosen *int32, scales, shifts *float32)"
	narrowSignature        = "func(rows int, dst *float32, src *float64, stride int)"
	descendSignature       = "func(n int, x, gradient, levels, mean, square, total *float32, meanShare, squareShare, rate, keep, floor float32)"
	productSignature       = "func(rows, depth int, dst, src, matrix *float32, rowStride, depthStride int)"
)
