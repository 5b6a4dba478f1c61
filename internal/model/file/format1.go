package file

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/format/safetensors"
)

// format1 is the JSON of format 1, which held either a list of layers or a graph's parameters.
type format1 struct {
	Preparation *prep.Preparation `json:"preparation"`
	Net         *struct {
		Layers []layer1 `json:"layers"`
	} `json:"net"`
	Graph *struct {
		Outputs    int `json:"outputs"`
		Parameters []struct {
			Name  string `json:"name"`
			Shape []int  `json:"shape"`
		} `json:"parameters"`
	} `json:"graph"`
}

// migrate reads a file of format 1.
func (c *Contents) migrate(f *safetensors.File) error {
	var old format1
	if err := unmarshal([]byte(f.Metadata[modelKey]), &old); err != nil {
		return err
	}
	if err := old.Preparation.Check(); err != nil {
		return err
	}
	c.Preparation = old.Preparation
	width := c.Preparation.Width()
	switch {
	case (old.Net == nil) == (old.Graph == nil):
		return errors.New("it must hold either a net or a graph's parameters")
	case old.Net != nil:
		return c.migrateNet(f, old.Net.Layers, width)
	case old.Graph.Outputs < 1 || old.Graph.Outputs > maxValues1:
		return fmt.Errorf("the graph has %d outputs", old.Graph.Outputs)
	}
	c.Obstacle, c.Trained = "it holds only the parameters of a graph, as format 1 did for a user's own graph or loss", new(Trained)
	for _, p := range old.Graph.Parameters {
		values, err := getArray1(f, "parameters."+p.Name, p.Shape...)
		if err != nil {
			return err
		}
		c.Trained.Parameters = append(c.Trained.Parameters, Parameter{p.Name, p.Shape, values})
	}
	var err error
	if _, found := f.Tensors["probe"]; found {
		c.Trained.Probe, err = f.Floats("probe")
	}
	if _, found := f.Tensors["inputs.scale"]; found && err == nil {
		c.Trained.Centers, c.Trained.Scales, err = getScaling1(f, "inputs", width)
	}
	if err == nil {
		c.Centers, c.Scales, err = getScaling1(f, "outputs", old.Graph.Outputs)
	}
	return err
}

func getScaling1(f *safetensors.File, name string, count int) (centers, scales []float64, err error) {
	_, hasCenters := f.Tensors[name+".center"]
	if _, hasScales := f.Tensors[name+".scale"]; !hasCenters && !hasScales {
		return make([]float64, count), slices.Repeat([]float64{1}, count), nil
	}
	if centers, err = f.Floats(name + ".center"); err == nil {
		scales, err = f.Floats(name + ".scale")
	}
	if err == nil && (len(centers) != count || len(scales) != count) {
		err = fmt.Errorf("the %s need %d centres and scales", name, count)
	}
	return centers, scales, err
}

// getArray1 reads an array that is stored whole, or as its nonzeros and their indices.
func getArray1(f *safetensors.File, name string, shape ...int) (s Sparse, err error) {
	if s.Values, err = f.Floats(name); err != nil {
		return s, err
	}
	if _, sparse := f.Tensors["indices."+name]; !sparse {
		if found := f.Tensors[name].Shape; !slices.Equal(found, shape) {
			return s, fmt.Errorf("tensor %q has the shape %v, and not %v", name, found, shape)
		}
		return NewSparse(s.Values), nil
	}
	s.Size = size(shape)
	if s.Places, err = f.Indices("indices."+name, s.Size); err != nil {
		return s, err
	}
	if err := s.check(); err != nil {
		return s, fmt.Errorf("tensor %q: %w", name, err)
	}
	return s, nil
}
