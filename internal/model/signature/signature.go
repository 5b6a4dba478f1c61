// Package signature describes how an imported net was called, so that its export can take its place.
package signature

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/proxscore/proxscore/internal/format/onnx"
)

// Signature lists a net's inputs, which lie side by side in a row, and its outputs, which all stem from the graph's.
type Signature struct {
	Inputs  []Port `json:"inputs"`
	Outputs []Port `json:"outputs"`
}

// Head is what stands between the graph's outputs and one of the net's.
type Head string

// The heads.
const (
	None       Head = ""
	Softmax    Head = "softmax"
	LogSoftmax Head = "log_softmax"
	Sigmoid    Head = "sigmoid"
	// BothSigmoids gives the probabilities of two classes from one output.
	BothSigmoids Head = "both_sigmoids"
	// Label gives the likeliest class: its number, or its entry in Labels.
	Label Head = "label"
)

// Heads lists all but None.
var Heads = []Head{Softmax, LogSoftmax, Sigmoid, BothSigmoids, Label}

// NoRows is the RowAxis of a port that holds a single row.
const NoRows = -1

// Port is an input or an output. Only its axis of rows may be free.
type Port struct {
	onnx.Port
	RowAxis int  `json:"row_axis"`
	Head    Head `json:"head,omitempty"`
	// Labels are those of the classes, under the head Label or as the keys of maps.
	Labels []string `json:"labels,omitempty"`
}

// Row returns the shape of one row.
func (p Port) Row() (shape []int) {
	for axis, own := range p.Shape {
		if axis != p.RowAxis {
			shape = append(shape, own.Length)
		}
	}
	return shape
}

// Width returns the size of one row, or 0 if that is absurd.
func (p Port) Width() int {
	const most = 1 << 30
	width := 1
	for _, length := range p.Row() {
		if length < 1 || length > most/width {
			return 0
		}
		width *= length
	}
	return width
}

// HasHead reports whether an output has one of the heads. A nil Signature has none.
func (s *Signature) HasHead(heads ...Head) bool {
	return s != nil && slices.ContainsFunc(s.Outputs, func(p Port) bool { return slices.Contains(heads, p.Head) })
}

// Labels returns those of the classes, if the net has a list of them.
func (s *Signature) Labels() []string {
	for i := 0; s != nil && i < len(s.Outputs); i++ {
		if labels := s.Outputs[i].Labels; labels != nil {
			return labels
		}
	}
	return nil
}

// WholeLabels returns the Labels as numbers, or an error if they are not.
func (p Port) WholeLabels() (numbers []int, err error) {
	for _, label := range p.Labels {
		number, err := strconv.Atoi(label)
		if err != nil {
			return nil, fmt.Errorf("the label %.40q is not a whole number", label)
		}
		numbers = append(numbers, number)
	}
	return numbers, nil
}

// Check returns an error unless the signature suits a graph of so many inputs and outputs. A nil one does.
func (s *Signature) Check(inputs, outputs int) error {
	if s == nil {
		return nil
	}
	names := map[string]bool{"": true}
	for _, p := range slices.Concat(s.Inputs, s.Outputs) {
		if names[p.Name] || p.RowAxis < NoRows || p.RowAxis >= len(p.Shape) || p.Width() == 0 || !p.Type.IsNumeric() && (p.Type != onnx.String || p.Head != Label) {
			return fmt.Errorf("the input or output %.40q has no name of its own, or a wrong shape or type", p.Name)
		}
		names[p.Name] = true
	}
	for _, p := range s.Inputs {
		inputs -= p.Width()
	}
	if inputs != 0 || len(s.Outputs) == 0 {
		return errors.New("the net's inputs and outputs are not those of its graph")
	}
	for _, p := range s.Outputs {
		widths := map[Head]int{None: outputs, Softmax: outputs, LogSoftmax: outputs, Sigmoid: outputs, BothSigmoids: 2 * outputs, Label: 1}
		if p.Width() != widths[p.Head] || p.Labels != nil && len(p.Labels) != max(outputs, 2) {
			return fmt.Errorf("the output %.40q does not suit a graph of %d outputs", p.Name, outputs)
		}
	}
	return nil
}
