package ir

import "slices"

// Expand returns the same function, written in primitives alone.
func Expand(root *Value) *Value {
	e := expansion{}
	return Rewrite(root, func(v *Value, args []*Value) *Value {
		switch v.Op {
		case OpConvolution:
			return e.convolution(args[0], args[1], v.Window)
		case OpPool:
			return expandPool(v.Function, args[0], v.Window)
		case OpLayer:
			return e.layer(v.Layer, args[0], v.Window)
		case OpLookup:
			return Product(oneHot(args[0], v.Dims.K), args[1], v.Dims)
		case OpEmbedding:
			w := v.Window
			return e.layer(v.Layer, Transpose(oneHot(args[0], w.Channels), w.Places(), w.Channels), w)
		}
		return v.With(args)
	})
}

// expansion holds the patches of each image, which convolutions with the same window share.
type expansion map[patchesOf]*Value

type patchesOf struct {
	image  *Value
	window Window
}

func (e expansion) convolution(image, filters *Value, w Window) *Value {
	key, patch := patchesOf{image, w}, w.Channels*w.Taps()
	if e[key] == nil {
		e[key] = Patches(image, w)
	}
	d := Dims{Batch: 1, M: w.Places(), K: patch, N: filters.Size / patch, TransB: true}
	return Transpose(Product(e[key], filters, d), d.M, d.N)
}

// Transpose transposes a matrix that has so many rows and columns.
func Transpose(matrix *Value, rows, columns int) *Value {
	index := make([]int, rows*columns)
	for i := range index {
		index[i] = i%rows*columns + i/rows
	}
	return Gather(matrix, index)
}

func (e expansion) layer(l *Layer, image *Value, w Window) *Value {
	return Binary(Add, e.convolution(image, Constant(l.Filters(w)), w), Constant(l.SpreadBiases(w)))
}

func expandPool(f Function, image *Value, w Window) *Value {
	// index is a matrix with a row for each tap, and a column for each result.
	count := w.Channels * w.Places()
	index, result := make([]int, w.Taps()*count), make([]int, w.Taps()*count)
	inside := slices.Repeat([]int{Nowhere}, count)
	for i := range index {
		at := i % count
		index[i], result[i] = w.Source(at/w.Places(), at%w.Places(), i/count), at
		inside[at] = max(inside[at], index[i])
	}
	if f == Add {
		return Binary(Div, Scatter(count, []*Value{Gather(image, index)}, [][]int{result}), Filled(count, float64(w.Taps())))
	}
	// Padding must never win, so a pixel of the same window stands in for it.
	for i := range index {
		if index[i] == Nowhere {
			index[i] = inside[i%count]
		}
	}
	return Largest(Gather(image, index), count)
}
