package file

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/format/safetensors"
	"github.com/proxscore/proxscore/internal/model/shrink"
	"github.com/proxscore/proxscore/internal/model/signature"
)

// The tensors of format 2.
const (
	structureTensor = "structure"
	numbersTensor   = "numbers"
)

// body is the JSON in the structure. It holds arrays by their numbers.
type body struct {
	Preparation   *prep.Preparation `json:"preparation"`
	Features      differences       `json:"features,omitempty"`
	Inputs        scaling           `json:"inputs"`
	Outputs       scaling           `json:"outputs"`
	Nodes         []node            `json:"nodes,omitempty"`
	Outline       shrink.Outline    `json:"outline,omitzero"`
	Obstacle      string            `json:"obstacle,omitempty"`
	Parameters    []parameter       `json:"parameters,omitempty"`
	Standardizing scaling           `json:"standardizing,omitzero"`
	Probe         int               `json:"probe,omitempty"`
	FirstState    int               `json:"first_state,omitempty"`
	Prior         prior             `json:"prior,omitzero"`
	TrainedPrior  prior             `json:"trained_prior,omitzero"`
	Arrays        []array           `json:"arrays"`

	Signature *signature.Signature `json:"signature,omitempty"`
	Int8      *storedInt8          `json:"int8,omitempty"`
}

type scaling struct {
	Center int `json:"center"`
	Scale  int `json:"scale"`
}

// read trusts no size but the number of scales that are there, since none is 0.
func (s scaling) read(r *arrayReader) (centers, scales []float64) {
	count := len(r.get(s.Scale).Values)
	return r.getDense(s.Center, count), r.getDense(s.Scale, count)
}

type parameter struct {
	Name   string `json:"name"`
	Shape  []int  `json:"shape"`
	Values int    `json:"values"`
}

func (c *Contents) encodeBody() (map[string]safetensors.Tensor, error) {
	w, b := newArrayWriter(), body{Preparation: c.Preparation, Outline: c.Outline, Obstacle: c.Obstacle}
	var features []int
	var centers, scales []float64
	for _, input := range c.Inputs {
		features, centers, scales = append(features, input.Feature), append(centers, input.Center), append(scales, input.Scale)
	}
	b.Features, b.Inputs = differencesOf(features), scaling{w.putDense(centers...), w.putDense(scales...)}
	b.Outputs = scaling{w.putDense(c.Centers...), w.putDense(c.Scales...)}
	if c.Graph != nil {
		if b.Nodes = encodeGraph(c.Graph, w); c.Graph.States > 0 {
			b.FirstState, b.Prior = w.putDense(c.Graph.First.Data...), putPrior(c.Prior, w)
		}
	}
	b.Int8 = c.Int8.encode(w)
	if t := c.Trained; t != nil {
		for _, p := range t.Parameters {
			b.Parameters = append(b.Parameters, parameter{p.Name, append([]int{}, p.Shape...), w.put(p.Sparse)})
		}
		if t.Scales != nil {
			b.Standardizing = scaling{w.putDense(t.Centers...), w.putDense(t.Scales...)}
		}
		b.TrainedPrior = putPrior(t.Prior, w)
		if t.Probe != nil {
			b.Probe = w.putDense(t.Probe...)
		}
	}
	b.Arrays, b.Signature = w.arrays, c.Signature
	structure, err := deflate(b)
	return map[string]safetensors.Tensor{
		structureTensor: {DType: "U8", Shape: []int{len(structure)}, Data: structure},
		numbersTensor:   safetensors.Floats(w.numbers, len(w.numbers)),
	}, err
}

func (c *Contents) decodeBody(f *safetensors.File) error {
	if f.Tensors[structureTensor].DType != "U8" {
		return errors.New(`there is no tensor "` + structureTensor + `" of the type U8`)
	}
	var b body
	numbers, err := f.Floats(numbersTensor)
	if err = cmp.Or(err, inflate(f.Tensors[structureTensor].Data, &b)); err != nil {
		return err
	}
	r, err := newArrayReader(b.Arrays, numbers)
	if err != nil {
		return err
	}
	c.Preparation, c.Outline, c.Obstacle = b.Preparation, b.Outline, b.Obstacle
	c.Signature = b.Signature
	c.Centers, c.Scales = b.Outputs.read(r)
	centers, scales := b.Inputs.read(r)
	if r.err != nil {
		return r.err
	}
	if len(scales) != len(b.Features) {
		return fmt.Errorf("it has %d features, and %d scales for them", len(b.Features), len(scales))
	}
	for i, feature := range b.Features.indices() {
		c.Inputs = append(c.Inputs, Input{feature, centers[i], scales[i]})
	}
	if len(b.Parameters) > 0 {
		c.Trained = &Trained{Prior: b.TrainedPrior.read(r)}
		for _, p := range b.Parameters {
			c.Trained.Parameters = append(c.Trained.Parameters, Parameter{p.Name, p.Shape, r.get(p.Values)})
		}
		if b.Standardizing != (scaling{}) {
			c.Trained.Centers, c.Trained.Scales = b.Standardizing.read(r)
		}
		if b.Probe != 0 {
			c.Trained.Probe = r.getDense(b.Probe, min(r.get(b.Probe).Size, ProbeRows*len(c.Scales)))
		}
	}
	if len(b.Nodes) > 0 {
		var first []float64
		if b.FirstState != 0 {
			first, c.Prior = r.getDense(b.FirstState, anySize), b.Prior.read(r)
		}
		c.Graph, err = decodeGraph(b.Nodes, len(c.Inputs), first, r)
	}
	if b.Int8 != nil && err == nil {
		c.Int8, err = b.Int8.decode(c.Graph, r)
	}
	return cmp.Or(r.err, err)
}
