//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// tunedBackends returns the assembly backends that this processor runs, fastest first.
func tunedBackends() []backend {
	var supported []backend
	if hasAVX512() {
		supported = append(supported, avx512())
	}
	if hasAVX2() {
		supported = append(supported, avx2())
	}
	return supported
}

func tunedTileBackends() []tileBackend {
	if !hasAVX2() {
		return nil
	}
	supported := []tileBackend{assemblyTileBackend("avx2", baseRoutines())}
	if !hasAVX512() {
		return supported
	}
	wide := wideRoutines{sparseProductAVX512, sparseDotsAVX512, pairProductAVX512, largestAVX512, routeToLargestAVX512, denseProductAVX512, denseDotsAVX512, squashAVX512}
	return append([]tileBackend{assemblyTileBackend("avx512", wide)}, supported...)
}

func hasAVX2() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }

func hasAVX512() bool { return cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL }

func avx512() backend {
	s := &simd{
		lanes: 8, panelCols: 32, blockCols: 256,

		multiplyTiles: multiplyTilesAVX512,
		multiplyRows:  multiplyRowsAVX512,
		packPanels:    packPanelsAVX512,
		substitute:    substituteAVX512,
		transposeBand: transposeBandAVX512,
	}
	return s.withMatrixRoutines(backend{
		name: "avx512",

		dot: dotAVX512, absDot: absDotAVX512, axpy: axpyAVX512, affine: affineAVX512,
		add: addAVX512, sub: subAVX512, mul: mulAVX512, mulAdd: mulAddAVX512,
		div: divAVX512, min: minAVX512, max: maxAVX512, sqrt: sqrtAVX512,
		sumProducts: func(dst []float64, a, b Matrix) {
			sumProductsAVX512(dst, a.Rows, a.at(0, 0), a.Stride, b.at(0, 0), b.Stride)
		},
		tanh: tanhAVX512, exp: expAVX512, log: logAVX512, log1p: log1pAVX512, sigmoid: sigmoidAVX512,
	})
}

func avx2() backend {
	s := &simd{
		lanes: 4, panelCols: 8, blockCols: 128,

		multiplyTiles: multiplyTilesAVX2,
		multiplyRows:  multiplyRowsAVX2,
		packPanels:    packPanelsAVX2,
		substitute:    substituteAVX2,
		transposeBand: transposeBandAVX2,
	}
	return s.withMatrixRoutines(backend{
		name: "avx2",

		dot: dotAVX2, absDot: absDotAVX2, axpy: axpyAVX2, affine: affineAVX2,
		add: addAVX2, sub: subAVX2, mul: mulAVX2, mulAdd: mulAddAVX2,
		div: divAVX2, min: minAVX2, max: maxAVX2, sqrt: sqrtAVX2,
		sumProducts: func(dst []float64, a, b Matrix) {
			sumProductsAVX2(dst, a.Rows, a.at(0, 0), a.Stride, b.at(0, 0), b.Stride)
		},
		tanh: tanhAVX2, exp: expAVX2, log: logAVX2, log1p: log1pAVX2, sigmoid: sigmoidAVX2,
	})
}
