package file

import (
	"errors"
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/records"
)

// Trained holds the parameters as the fit left them, for the graph to be declared again.
type Trained struct {
	Parameters []Parameter
	// Centers and Scales standardise every feature, used or not. They are nil if nothing does.
	Centers, Scales []float64
	// Probe holds some of the graph's outputs on [ProbeInputs], or is nil. It tells apart
	// graphs whose parameters look alike.
	Probe []float64
	// Prior is that of all the graph's states, or nil.
	Prior *records.Prior
}

// Parameter is a named array.
type Parameter struct {
	Name  string
	Shape []int
	Sparse
}

// ProbeRows is the number of rows in [ProbeInputs].
const ProbeRows = 4

// ProbeInputs returns rows of numbers that follow no pattern. The first two lie in
// (0, 1), where a logarithm or a root is defined, and the others in (−2, 2).
func ProbeInputs(width int) []float64 {
	values := make([]float64, ProbeRows*width)
	for k := range values {
		if values[k] = math.Ldexp(float64(uint32(k+1)*2654435761), -32); k >= 2*width {
			values[k] = 4*values[k] - 2
		}
	}
	return values
}

// MaxProbe keeps the probe of a model with many outputs from outweighing its parameters.
const MaxProbe = 16 * ProbeRows

// Probe picks count of the outputs on [ProbeInputs], evenly spaced up to the last.
func Probe(outputs []float64, count int) []float64 {
	probe := make([]float64, count)
	for k := range probe {
		probe[k] = outputs[(k+1)*len(outputs)/count-1]
	}
	return probe
}

// size returns the number of values in a shape, or −1 if that is negative or overflows.
func size(shape []int) int {
	count := 1
	for _, side := range shape {
		if side < 0 || side > 0 && count > math.MaxInt/side {
			return -1
		}
		count *= side
	}
	return count
}

func (t *Trained) check(features, outputs int) error {
	if t.Scales != nil && !isScaling(t.Centers, t.Scales, features) {
		return errors.New("each feature needs a finite centre and a positive scale")
	}
	if len(t.Probe) > ProbeRows*outputs {
		return fmt.Errorf("the graph has %d outputs, and a probe of %d values", outputs, len(t.Probe))
	}
	seen := map[string]bool{}
	for _, p := range t.Parameters {
		switch {
		case seen[p.Name]:
			return fmt.Errorf("two parameters are named %q", p.Name)
		case p.Size != size(p.Shape):
			return fmt.Errorf("parameter %q has %d values, and the shape %v", p.Name, p.Size, p.Shape)
		case !ir.Finite(p.Values...):
			return fmt.Errorf("parameter %q is not finite", p.Name)
		}
		seen[p.Name] = true
	}
	return nil
}
