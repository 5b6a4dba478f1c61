package report

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/proxscore/proxscore/deploy"
)

const mostLayers = 40

// layersCard lists what is left of each layer of a graph that cannot be drawn as a chain of them.
func (s *subject) layersCard() card {
	layers := s.small.Layers()
	if len(layers) == 0 {
		return card{}
	}
	c := card{
		ID: "model", Wide: true, Title: "The model that is left",
		Caption: "The layers, in the order in which they are first used. One prediction takes " + count(s.small.MultiplyAdds(), "multiplication") + " in them.",
		Table:   &table{Class: "list", Head: []string{"Layer", "Weights left", "Units left"}},
	}
	if len(layers) > mostLayers {
		c.Note, layers = fmt.Sprintf("These are the first %d of %s.", mostLayers, whole(len(layers))), layers[:mostLayers]
	}
	for i, l := range layers {
		name := strconv.Itoa(i+1) + ". Dense"
		if l.Kind == deploy.Convolution {
			name = fmt.Sprintf("%d. Convolution, %d×%d", i+1, l.Kernel[0], l.Kernel[1])
		}
		if l.Activation != "" {
			name += ", then " + l.Activation
		}
		c.Table.Rows = append(c.Table.Rows, tableRow{name, []cell{
			{Class: "bar", Text: whole(len(l.Weights)) + " of " + whole(l.OriginalWeights), Share: float64(len(l.Weights)) / float64(cmp.Or(l.OriginalWeights, 1))},
			{Class: "number", Text: whole(l.Units) + " of " + whole(l.OriginalUnits)},
		}})
	}
	return c
}
