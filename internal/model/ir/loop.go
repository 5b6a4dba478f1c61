package ir

// Inputs returns the number of inputs that a row supplies, which come before the state.
func (g *Graph) Inputs() int { return g.Input.Size - g.States }

// Outputs returns the number of outputs for a row, which come before the next state.
func (g *Graph) Outputs() int { return g.Output.Size - g.States }

// Join puts values end to end.
func Join(parts ...*Value) *Value {
	size, indices := 0, make([][]int, len(parts))
	for p, part := range parts {
		indices[p], size = Range(size, part.Size), size+part.Size
	}
	return Scatter(size, parts, indices)
}
