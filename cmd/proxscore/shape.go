package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/phrase"
)

// shape is what "fit" and "inspect" both say of a model.
type shape struct {
	targets
	Weights    int      `json:"weights"`
	Nonzeros   int      `json:"nonzeros"`
	Knots      int      `json:"knots,omitempty"`
	Free       int      `json:"free_parameters"`
	Inputs     int      `json:"inputs"`
	UsedInputs int      `json:"used_inputs"`
	UsedNames  []string `json:"used_columns"`
	Layers     []layer  `json:"layers"`
	Columns    []column `json:"columns,omitempty"`
	States     int      `json:"states,omitempty"`
	Int8       bool     `json:"int8,omitempty"`
	Device     *device  `json:"device,omitempty"`
	sequential bool
}

type layer struct {
	Kind       deploy.LayerKind `json:"kind"`
	Activation string           `json:"activation,omitempty"`
	Units      int              `json:"units"`
	UsedUnits  int              `json:"used_units"`
	Weights    int              `json:"weights"`
	Nonzeros   int              `json:"nonzeros"`
}

type column struct {
	Name    string    `json:"name"`
	Kind    prep.Kind `json:"kind"`
	Used    bool      `json:"used"`
	Reading string    `json:"reading"`
}

func newShape(small *deploy.Model) shape {
	p := small.Preparation()
	s := shape{targets: newTargets(small), Nonzeros: small.Certificate().Nonzeros, UsedNames: []string{}, Layers: []layer{}}
	s.Weights, s.Knots, s.sequential = small.OriginalWeights(), small.Certificate().Knots, small.Sequential()
	s.Free, s.States, s.Int8 = small.Certificate().FreeParameters, small.States(), small.Int8()
	for _, l := range small.Layers() {
		s.Layers = append(s.Layers, layer{l.Kind, l.Activation, l.OriginalUnits, l.Units, l.OriginalWeights, len(l.Weights)})
	}
	for _, c := range p.Columns {
		used := c.Kind != prep.Omitted && !c.Unused
		if s.Columns = append(s.Columns, column{c.Name, c.Kind, used, c.Describe()}); used {
			s.UsedNames = append(s.UsedNames, c.Name)
		}
		if c.Kind != prep.Omitted {
			s.Inputs++
		}
	}
	if p.Indexed != nil {
		s.Inputs = p.Indexed.Count
		for _, in := range small.Inputs() {
			s.UsedNames = append(s.UsedNames, in.Name)
		}
	}
	s.UsedInputs = len(s.UsedNames)
	return s
}

func (s shape) writeSizes(table io.Writer) {
	if s.Knots > 0 {
		fmt.Fprintf(table, "weights\t%d, with %s among them", s.Nonzeros, phrase.Count(s.Knots, "knot"))
	} else {
		fmt.Fprintf(table, "weights\t%d of %d kept", s.Nonzeros, s.Weights)
	}
	if s.Free > 0 {
		fmt.Fprintf(table, ", and %s", phrase.Count(s.Free, "free parameter"))
	}
	fmt.Fprintf(table, "\ninputs\t%d of %d used", s.UsedInputs, s.Inputs)
	if s.UsedInputs > 0 && s.UsedInputs < s.Inputs {
		fmt.Fprintf(table, ": %s", someOf(s.UsedNames))
	}
	if fmt.Fprintln(table); s.States > 0 {
		fmt.Fprintf(table, "states\t%d left\n", s.States)
	}
	if !s.sequential {
		return
	}
	for _, kind := range []struct {
		kind deploy.LayerKind
		name string
	}{{deploy.Convolution, "filters"}, {deploy.Dense, "hidden units"}} {
		var units []string
		for _, l := range s.Layers[:len(s.Layers)-1] {
			if l.Kind == kind.kind {
				units = append(units, fmt.Sprintf("%d of %d", l.UsedUnits, l.Units))
			}
		}
		if units != nil {
			fmt.Fprintf(table, "%s\t%s left\n", kind.name, strings.Join(units, ", then "))
		}
	}
}

// writeLayers lists those of a graph that writeSizes cannot sum up.
func (s shape) writeLayers(table io.Writer) {
	if s.sequential || len(s.Layers) == 0 {
		return
	}
	fmt.Fprint(table, "\nlayer\tunits left\tweights left\n")
	for _, l := range s.Layers {
		name := strings.TrimSuffix(string(l.Kind)+", "+l.Activation, ", ")
		fmt.Fprintf(table, "%s\t%d of %d\t%d of %d\n", name, l.UsedUnits, l.Units, l.Nonzeros, l.Weights)
	}
}

// someOf lists as many names as suit one line.
func someOf(names []string) string {
	const room = 64
	var shown []string
	length := 0
	for _, name := range names {
		if length += len(name) + 2; length > room && shown != nil {
			return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-len(shown))
		}
		shown = append(shown, printable(name))
	}
	return strings.Join(shown, ", ")
}
