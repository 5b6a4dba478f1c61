//go:build !purego

package kernel

// Every arm64 processor that Go supports has NEON.

func tunedBackends() []backend { return []backend{neon()} }

func tunedTileBackends() []tileBackend {
	return []tileBackend{assemblyTileBackend("neon", baseRoutines())}
}

func neon() backend {
	s := &simd{
		lanes: 2, panelCols: 8, blockCols: 128,

		multiplyTiles: multiplyTilesNEON,
		multiplyRows:  multiplyRowsNEON,
		packPanels:    packPanelsNEON,
		substitute:    substituteNEON,
		transposeBand: transposeBandNEON,
	}
	return s.withMatrixRoutines(backend{
		name: "neon",

		dot: dotNEON, absDot: absDotNEON, axpy: axpyNEON, affine: affineNEON,
		add: addNEON, sub: subNEON, mul: mulNEON, mulAdd: mulAddNEON,
		div: divNEON, min: minNEON, max: maxNEON, sqrt: sqrtNEON,
		sumProducts: func(dst []float64, a, b Matrix) {
			sumProductsNEON(dst, a.Rows, a.at(0, 0), a.Stride, b.at(0, 0), b.Stride)
		},
		tanh: tanhNEON, exp: expNEON, log: logNEON, log1p: log1pNEON, sigmoid: sigmoidNEON,
	})
}
