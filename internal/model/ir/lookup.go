package ir

// Lookup picks a row of a table, of so many columns, for each of the indices. A number that is
// not that of a row picks zeros. All rows of the data share the table.
func Lookup(indices, table *Value, columns int) *Value {
	v := newValue(OpLookup, indices.Size*columns, indices, table)
	v.Dims = Dims{Batch: 1, M: indices.Size, K: table.Size / columns, N: columns}
	return v
}

// Embed is a [Lookup] in a fixed table of so many rows. It is the layer at work on the one-hot
// code of each index, so its result comes column after column.
func Embed(l *Layer, indices *Value, rows int) *Value {
	v := newValue(OpEmbedding, len(l.Biases)*indices.Size, indices)
	v.Layer, v.Window = l, Pointwise(rows, indices.Size)
	return v
}

// RowOf returns the row that an index picks among so many, or Nowhere.
func RowOf(index float64, rows int) int {
	if index >= 0 && index < float64(rows) && float64(int(index)) == index {
		return int(index)
	}
	return Nowhere
}

// oneHot is a matrix with a line for each index, which is 1 at the row that it picks.
func oneHot(indices *Value, rows int) *Value {
	repeated, numbers := make([]int, indices.Size*rows), make([]float64, indices.Size*rows)
	for i := range repeated {
		repeated[i], numbers[i] = i/rows, float64(i%rows)
	}
	return Binary(Equal, Gather(indices, repeated), Constant(numbers))
}
