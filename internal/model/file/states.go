package file

import (
	"errors"
	"fmt"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/records"
)

// prior is a records.Prior in a file. Its spread is an array.
type prior struct {
	Spread int     `json:"spread"`
	Noise  float64 `json:"noise"`
}

func putPrior(p *records.Prior, w *arrayWriter) prior {
	if p == nil {
		return prior{}
	}
	return prior{w.putDense(p.Spread...), p.Noise}
}

func (p prior) read(r *arrayReader) *records.Prior {
	if p == (prior{}) {
		return nil
	}
	return &records.Prior{Spread: r.getDense(p.Spread, anySize), Noise: p.Noise}
}

// CheckPrior returns an error unless a prior is nil, or suits so many states.
func CheckPrior(p *records.Prior, states int) error {
	if p != nil && (len(p.Spread) != states*states || !ir.Finite(p.Spread...) || !(p.Noise > 0)) {
		return fmt.Errorf("the prior of %d states needs the square of so many finite numbers, and a positive noise", states)
	}
	return nil
}

func (c *Contents) checkStates() error {
	if g := c.Graph; g.States > 0 && !ir.Finite(g.First.Data...) {
		return errors.New("the first state is not finite")
	}
	return CheckPrior(c.Prior, c.Graph.States)
}
