package penalties

// Edge joins two weights, given by their indices in the parameter vector.
type Edge struct {
	From, To int
	Weight   float64 // w, which must not be 0
}
