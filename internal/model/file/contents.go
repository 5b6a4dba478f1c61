// Package file writes and reads a saved model. docs/format.md states the formats, which
// every later release must go on reading.
package file

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/link"
	"github.com/proxscore/proxscore/internal/model/shrink"
	"github.com/proxscore/proxscore/internal/model/signature"
	"github.com/proxscore/proxscore/internal/records"
)

// Contents is a saved model. It has a Graph, or Trained, or both.
type Contents struct {
	Summary
	Preparation *prep.Preparation
	// Inputs are the features of a prepared row that the Graph reads, in ascending order.
	Inputs []Input
	// Output c is Scales[c] times the graph's, plus Centers[c].
	Scales, Centers []float64

	// Graph is the shrunken model. If there is none, Obstacle says why.
	Graph    *ir.Graph
	Outline  shrink.Outline
	Obstacle string
	Trained  *Trained
	// Int8 is nil unless the model is quantised.
	Int8 *Int8
	// Signature is nil unless the net was imported.
	Signature *signature.Signature
	// Prior is that of the Graph's states, if a warm-up can set them.
	Prior *records.Prior
}

// Summary is the part of a model that the file's header holds as plain JSON.
type Summary struct {
	Classes     []string      `json:"classes,omitempty"`
	Link        link.Function `json:"link"`
	Loss        Loss          `json:"loss"`
	Certificate Certificate   `json:"certificate"`
	Warnings    []string      `json:"warnings,omitempty"`

	Offset       *Offset   `json:"offset,omitempty"`
	Decision     Decision  `json:"decision,omitzero"`
	ClassWeights []float64 `json:"class_weights,omitempty"`
}

// Input is (feature − Center) / Scale.
type Input struct {
	Feature       int
	Center, Scale float64
}

// Standardizes reports whether any input differs from its feature.
func (c *Contents) Standardizes() bool {
	return c.Grids() != nil || slices.ContainsFunc(c.Inputs, func(input Input) bool { return input.Center != 0 || input.Scale != 1 })
}

// SetGraph shrinks a bound graph that takes the given inputs, unless the result is too large for a file.
// It keeps the part of the Prior that is still of use.
func (c *Contents) SetGraph(bound *ir.Graph, outline shrink.Outline, inputs []Input) error {
	if c.Offset != nil {
		bound = c.Offset.hideFrom(bound, inputs)
	}
	small, kept := shrink.Graph(bound)
	if _, err := ir.Check(small); err != nil {
		return err
	}
	kept, states := shrink.SplitInputs(bound, kept)
	c.Prior = c.Prior.Of(states)
	c.Graph, c.Outline, c.Inputs = small, outline, make([]Input, len(kept))
	for i, place := range kept {
		c.Inputs[i] = inputs[place]
	}
	if c.Offset != nil {
		c.addOffset()
	}
	return nil
}

// Custom is the name of a user's loss, and of its link if it has one.
const Custom = "custom"

// Loss says what was minimised. Its parameters are as in package losses, with Delta in the units of the fit.
type Loss struct {
	Name  string  `json:"name"`
	Delta float64 `json:"delta,omitempty"`
	Power float64 `json:"power,omitempty"`
	Level float64 `json:"level,omitempty"`
}

// Certificate says how the fit ended.
type Certificate struct {
	Status     string  `json:"status"`
	Lambda     Measure `json:"lambda"`
	Refit      bool    `json:"refit,omitempty"`
	Iterations int     `json:"iterations"`
	Nonzeros   int     `json:"nonzeros"`
	Knots      int     `json:"knots,omitempty"`
	Free       int     `json:"free_parameters,omitempty"`
	Objective  Measure `json:"objective"`
	Loss       Measure `json:"loss"`
	Gap        Measure `json:"gap"`
	KKT        Measure `json:"kkt"`
}

// Measure is a number that may be +Inf, for which JSON has only null.
type Measure float64

// MarshalJSON implements [json.Marshaler].
func (m Measure) MarshalJSON() ([]byte, error) {
	if !ir.Finite(float64(m)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(m))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (m *Measure) UnmarshalJSON(text []byte) error {
	*m = Measure(math.Inf(1))
	return json.Unmarshal(text, (*float64)(m))
}

func (c *Contents) check() error {
	if err := c.Preparation.Check(); err != nil {
		return err
	}
	if err := cmp.Or(c.checkText(), c.checkScaling(), c.checkOffset(), c.checkClasses(), c.Signature.Check(c.Preparation.Width(), len(c.Scales))); err != nil {
		return err
	}
	if c.Trained != nil {
		if err := c.Trained.check(c.Preparation.Width(), len(c.Scales)); err != nil {
			return err
		}
	}
	switch {
	case c.Graph != nil:
		if err := cmp.Or(c.checkGraph(), c.checkInt8()); err != nil {
			return err
		}
	case c.Trained == nil:
		return errors.New("it holds neither a graph nor parameters")
	case c.Link == Custom:
		return nil
	}
	return c.Link.Check(len(c.Scales), len(c.Classes))
}

func isScaling(centers, scales []float64, count int) bool {
	return count > 0 && len(centers) == count && len(scales) == count && ir.Finite(centers...) && ir.Finite(scales...) && slices.Min(scales) > 0
}

func (c *Contents) checkScaling() error {
	if !isScaling(c.Centers, c.Scales, len(c.Scales)) {
		return errors.New("each output needs a finite centre and a positive scale")
	}
	last, width := -1, c.Preparation.Width()
	for i, input := range c.Inputs {
		if input.Feature <= last || input.Feature >= width || !ir.Finite(input.Center, input.Scale) || input.Scale <= 0 {
			return fmt.Errorf("input %d is out of order or out of range: %+v", i, input)
		}
		last = input.Feature
	}
	return nil
}

// checkMemory refuses a graph before shrinking or compiling it takes the memory.
func checkMemory(values float64) error {
	const bytesPerValue = 40 // for the value, its address, and the lists that hold that
	return limit.CheckMemory(fmt.Sprintf("a graph of %.3g values for each row", values), bytesPerValue*values)
}

func (c *Contents) checkGraph() error {
	cost, err := ir.Check(c.Graph)
	if err = cmp.Or(err, checkMemory(cost.Values), c.checkStates()); err != nil {
		return err
	}
	if c.Graph.Inputs() != len(c.Inputs) || c.Graph.Outputs() != len(c.Scales) {
		return fmt.Errorf("the graph takes %d inputs and gives %d outputs, and not %d and %d", c.Graph.Inputs(), c.Graph.Outputs(), len(c.Inputs), len(c.Scales))
	}
	for _, source := range c.Sources() {
		if columns := c.Preparation.Columns; len(columns) > 0 && columns[source.Column].Unused {
			return fmt.Errorf("the graph reads the unused column %q", columns[source.Column].Name)
		}
	}
	return c.Outline.Check(c.Graph)
}

// checkText refuses what JSON would change in silence.
func (c *Contents) checkText() error {
	texts := append(c.Preparation.Targets(), c.Classes...)
	for _, column := range c.Preparation.Columns {
		texts = append(append(append(texts, column.Name), column.Categories...), column.Others...)
	}
	if c.Trained != nil {
		for _, p := range c.Trained.Parameters {
			texts = append(texts, p.Name)
		}
	}
	if i := slices.IndexFunc(texts, func(text string) bool { return !utf8.ValidString(text) }); i >= 0 {
		return fmt.Errorf("the name or label %q is not UTF-8", texts[i])
	}
	return nil
}
