package report

// deviceTiles says what a model takes of a microcontroller, if it was fitted for one.
func (s *subject) deviceTiles() []tile {
	if !s.small.Int8() && s.fitted.Choice.KeepBytes == 0 {
		return nil
	}
	footprint, err := s.small.Footprint()
	if err != nil {
		return nil
	}
	numbers := "float32"
	if s.small.Int8() {
		numbers = "8-bit integers"
	}
	return []tile{{whole(footprint.Flash), "bytes of constant data in C, as " + numbers + ", and " + count(footprint.RAM, "byte") + " of RAM"}}
}
