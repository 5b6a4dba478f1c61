package file

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Int8 is the form in which a quantised model runs. The Graph beside it has the same weights in the
// units of training, and only describes it.
type Int8 struct {
	Graph *ir.Graph
	// Grids lead from the features to this graph's inputs. Without them it takes the standardised ones.
	Grids []integer.Grid
}

// Running returns the graph that predicts.
func (c *Contents) Running() *ir.Graph {
	if c.Int8 != nil {
		return c.Int8.Graph
	}
	return c.Graph
}

// Grids returns those of the Inputs, or nil if they are standardised instead.
func (c *Contents) Grids() []integer.Grid {
	if c.Int8 == nil {
		return nil
	}
	return c.Int8.Grids
}

// ToInputs turns the features that the graph reads into its inputs, in place.
func (c *Contents) ToInputs(features []float64) {
	if grids := c.Grids(); grids != nil {
		for i, grid := range grids {
			features[i] = grid.Level(features[i])
		}
		return
	}
	for i, input := range c.Inputs {
		features[i] = (features[i] - input.Center) / input.Scale
	}
}

// storedInt8 is an Int8 in the structure.
type storedInt8 struct {
	Nodes []node `json:"nodes"`
	Low   int    `json:"low,omitempty"`
	Gain  int    `json:"gain,omitempty"`
}

func (q *Int8) encode(w *arrayWriter) *storedInt8 {
	if q == nil {
		return nil
	}
	s := &storedInt8{Nodes: encodeGraph(q.Graph, w)}
	if q.Grids != nil {
		var lows, gains []float64
		for _, grid := range q.Grids {
			lows, gains = append(lows, float64(grid.Low)), append(gains, float64(grid.Gain))
		}
		s.Low, s.Gain = w.putDense(lows...), w.putDense(gains...)
	}
	return s
}

// decode takes the graph that this one stands in for.
func (s *storedInt8) decode(described *ir.Graph, r *arrayReader) (*Int8, error) {
	if described == nil || described.States > 0 || len(s.Nodes) == 0 {
		return nil, errors.New("its int8 form needs nodes, and beside it a graph that is not recurrent")
	}
	g, err := decodeGraph(s.Nodes, described.Input.Size, nil, r)
	if err != nil {
		return nil, fmt.Errorf("its int8 form: %w", err)
	}
	q := &Int8{Graph: g}
	if s.Low != 0 || s.Gain != 0 {
		lows, gains := r.getDense(s.Low, g.Input.Size), r.getDense(s.Gain, g.Input.Size)
		for i := range min(len(lows), len(gains)) {
			q.Grids = append(q.Grids, integer.Grid{Low: float32(lows[i]), Gain: float32(gains[i])})
		}
	}
	return q, r.err
}

func (c *Contents) checkInt8() error {
	if c.Int8 == nil {
		return nil
	}
	g := c.Int8.Graph
	cost, err := ir.Check(g)
	if err = cmp.Or(err, checkMemory(cost.Values)); err != nil {
		return fmt.Errorf("its int8 form: %w", err)
	}
	if g.Output.Size != c.Graph.Output.Size {
		return fmt.Errorf("its int8 form gives %d outputs, and not %d", g.Output.Size, c.Graph.Output.Size)
	}
	for i, grid := range c.Int8.Grids {
		if !ir.Finite(float64(grid.Low), float64(grid.Gain)) || grid.Gain <= 0 || len(c.Int8.Grids) != len(c.Inputs) {
			return fmt.Errorf("the grid of input %d is out of range: %+v", i, grid)
		}
	}
	return nil
}
