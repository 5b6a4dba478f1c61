package prep

// A Target is a column of numbers that is predicted besides the first.
type Target struct {
	Name string `json:"name"`
	// Unit is as in a [Column].
	Unit string `json:"unit,omitempty"`
}

// Targets returns the names of all columns that are predicted, or nil in a format that has no names.
func (p *Preparation) Targets() []string {
	if p == nil || p.Target == "" {
		return nil
	}
	names := []string{p.Target}
	for _, more := range p.MoreTargets {
		names = append(names, more.Name)
	}
	return names
}
