package specimen

import (
	"bytes"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/fit/quantize"
	"github.com/proxscore/proxscore/internal/model/file"
)

// Int8 returns the model rounded on its own rows. Options.Int8 would round it before it was scrambled.
func (s Specimen) Int8() (*deploy.Model, error) {
	m, err := s.Fitted.Shrink()
	if err != nil {
		return nil, err
	}
	c, err := Contents(m)
	if err != nil {
		return nil, err
	}
	x := mat.NewDense(len(s.Prepared), len(s.Prepared[0]), slices.Concat(s.Prepared...))
	if c, err = quantize.Int8(c, quantize.Measure(c, x, nil, nil, 0)); err != nil {
		return nil, err
	}
	encoded, err := c.Encode()
	if err != nil {
		return nil, err
	}
	return deploy.Read(bytes.NewReader(encoded))
}

// Contents returns what a model's file holds.
func Contents(m *deploy.Model) (*file.Contents, error) {
	var encoded bytes.Buffer
	if _, err := m.WriteTo(&encoded); err != nil {
		return nil, err
	}
	c, _, err := file.Read(&encoded)
	return c, err
}
