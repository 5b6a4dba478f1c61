package modelfile

import (
	"cmp"
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/format/safetensors"
	"github.com/proxscore/proxscore/internal/network"
)

// Graph holds the parameters of a graph that only its owner can declare.
type Graph struct {
	Outputs    int         `json:"outputs"`
	Parameters []Parameter `json:"parameters"`

	InputScaling, OutputScaling *Scaling `json:"-"`
	// Probe holds the graph's outputs on [ProbeInputs], or is nil. It tells apart
	// graphs whose parameters look alike.
	Probe []float64 `json:"-"`
}

// Parameter is a named array.
type Parameter struct {
	Name   string `json:"name"`
	Shape  []int  `json:"shape"`
	Sparse `json:"-"`
}

const (
	parameterPrefix = "parameters."
	probe           = "probe"
)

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

func (g *Graph) put(f *safetensors.File) {
	g.InputScaling.put(f, inputs)
	g.OutputScaling.put(f, outputs)
	for _, p := range g.Parameters {
		p.put(f, parameterPrefix+p.Name, p.Shape...)
	}
	if g.Probe != nil {
		f.Tensors[probe] = safetensors.Floats(g.Probe, ProbeRows, g.Outputs)
	}
}

func (g *Graph) get(f *safetensors.File) (err error) {
	seen := map[string]bool{}
	for i, p := range g.Parameters {
		if seen[p.Name] {
			return fmt.Errorf("two parameters are named %q", p.Name)
		}
		seen[p.Name] = true
		if g.Parameters[i].Sparse, err = getSparse(f, parameterPrefix+p.Name, p.Shape...); err != nil {
			return err
		}
	}
	if g.InputScaling, err = getScaling(f, inputs); err == nil {
		g.OutputScaling, err = getScaling(f, outputs)
	}
	if _, found := f.Tensors[probe]; found && err == nil {
		g.Probe, err = f.Floats(probe)
	}
	return err
}

func (g *Graph) check(width int) error {
	if g.Outputs < 1 || g.Probe != nil && len(g.Probe) != size([]int{ProbeRows, g.Outputs}) {
		return fmt.Errorf("the graph has %d outputs, and a probe of %d values", g.Outputs, len(g.Probe))
	}
	for _, p := range g.Parameters {
		if !network.Finite(p.Values...) {
			return fmt.Errorf("parameter %q is not finite", p.Name)
		}
	}
	return cmp.Or(g.InputScaling.check(inputs, width), g.OutputScaling.check(outputs, g.Outputs))
}
