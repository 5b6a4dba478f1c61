package report

import (
	"cmp"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/proxscore/proxscore/deploy"
)

// modelCards draws the shrunken model and, for images, what its first layer looks for.
func (s *subject) modelCards(parts []part) []card {
	if s.small == nil || len(parts) == 0 {
		return nil
	}
	if s.fitted.Auto != nil {
		return []card{featuresCard(s.fitted.Auto)}
	}
	if s.layers == nil {
		return []card{s.layersCard()}
	}
	c := card{
		ID: "model", Wide: true, Title: "The model that is left",
		Caption: "Values flow from left to right, and each line is a weight. Blue raises what it leads to, orange lowers it, and thicker is stronger.",
	}
	net := s.network()
	image, isImage := s.image()
	if !isImage {
		c.Picture, c.Note = draw(net, nil)
		return []card{c}
	}
	pixels, gallery := newPicture("", image), s.firstLayerCard(image, net[1])
	pixels.class = "others"
	for _, p := range parts {
		for _, column := range p.columns {
			pixels.add(column, p.move)
		}
	}
	c.Picture, c.Note = draw(net, pixels)
	c.Note = sentences("The picture marks the pixels that the model reads, most strongly where they matter most.", c.Note)
	return []card{c, gallery}
}

// comparableLayers gives a dense first layer its weights per standard deviation of their
// inputs, whatever the units of those.
func comparableLayers(small *deploy.Model, x mat.Matrix) []deploy.Layer {
	inputs, layers := small.Inputs(), small.Layers()
	if layers[0].Kind != deploy.Dense {
		return layers
	}
	rows, _ := x.Dims()
	const mostReads = 5_000_000
	sample := spread(rows, max(100, mostReads/(len(inputs)+1)))
	factors, column := make([]float64, len(inputs)), make([]float64, len(sample))
	for k, in := range inputs {
		for place, i := range sample {
			column[place] = x.At(i, in.Feature)
		}
		factors[k] = deviation(column, nil) / in.Scale
	}
	for k, w := range layers[0].Weights {
		layers[0].Weights[k].Value *= factors[w.From]
	}
	return layers
}

// deviation is the standard deviation, also of values whose squares would overflow or vanish.
func deviation(values, weights []float64) float64 {
	size := floats.Norm(values, math.Inf(1))
	scaled := make([]float64, len(values))
	for i, value := range values {
		scaled[i] = value / cmp.Or(size, 1)
	}
	return size * math.Sqrt(stat.Moment(2, scaled, weights))
}

func (s *subject) network() network {
	inputs, layers := s.small.Inputs(), s.layers
	net := network{{title: "Inputs", caption: whole(len(s.usedInputs())) + " of " + whole(len(s.train.Inputs()))}}
	if layers[0].Kind == deploy.Convolution {
		net[0].nodes = make([]node, layers[0].Inputs)
	} else {
		for _, in := range inputs {
			name := s.inputName(in.Name)
			if offset := s.small.Offset(); offset != nil && offset.Feature == in.Feature {
				name += " (offset)"
			}
			net[0].nodes = append(net[0].nodes, node{name: name})
		}
	}
	for i, layer := range layers {
		t := tier{title: "Hidden units", caption: whole(layer.Units) + " of " + whole(layer.OriginalUnits), nodes: make([]node, layer.Units)}
		if layer.Kind == deploy.Convolution {
			t.title = "Filters"
		}
		pixels := layer.Inputs / len(net[i].nodes) // of each filter, for a dense layer after a convolution
		for _, w := range layer.Weights {
			t.links = append(t.links, link{from: w.From / pixels, to: w.To, strength: w.Value})
		}
		t.links = bundled(t.links)
		net = append(net, t)
	}
	last := &net[len(layers)]
	last.title, last.caption = "Prediction", ""
	for k := range last.nodes {
		last.nodes[k].name = s.outputName(k)
	}
	return net
}

func (s *subject) outputName(k int) string {
	switch classes, outputs := s.classes(), s.fitted.Model().Outputs(); {
	case classes == nil:
		return s.targetName(k)
	case outputs == 1:
		return "chance of " + classes[1]
	default:
		return classes[k]
	}
}

// firstLayerCard has a picture of each unit's weights.
func (s *subject) firstLayerCard(sides [2]int, units tier) card {
	inputs, layer, noun := s.small.Inputs(), s.layers[0], "unit"
	switch {
	case layer.Kind == deploy.Convolution:
		sides, noun = layer.Kernel, "filter"
	case s.fitted.Model().Linear():
		noun = "output"
	}
	pictures := make([]*picture, layer.Units)
	for k, unit := range units.nodes {
		if pictures[k] = newPicture(unit.name, sides); unit.name == "" {
			pictures[k].name = noun + " " + strconv.Itoa(k+1)
		}
	}
	for _, w := range layer.Weights {
		if layer.Kind == deploy.Convolution {
			pictures[w.To].add(w.Tap, w.Value)
		} else {
			pictures[w.To].add(inputs[w.From].Feature, w.Value)
		}
	}
	return galleryCard(pictures, noun)
}
