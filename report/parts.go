package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
)

const (
	mostParts   = 200
	mostPatches = 8 // along a side of an image
)

// part is what is swapped as one: an input, or a patch of an image.
type part struct {
	name    string
	columns []int
	move    float64 // of the prediction, once it is measured
}

// usedInputs returns those that the model may depend on.
func (s *subject) usedInputs() []dataset.Input {
	if s.small == nil {
		return s.train.Inputs()
	}
	var features []int
	for _, in := range s.small.Inputs() {
		features = append(features, in.Feature)
	}
	return slices.DeleteFunc(s.train.Inputs(), func(in dataset.Input) bool {
		next, _ := slices.BinarySearch(features, in.First)
		return next == len(features) || features[next] >= in.First+in.Width
	})
}

// chooseParts returns the parts to measure, and how many inputs it passed over for their small weights.
func (s *subject) chooseParts() (parts []part, passed int) {
	inputs := s.usedInputs()
	if image, isImage := s.image(); isImage {
		return patches(inputs, image), 0
	}
	for _, in := range inputs {
		p := part{name: s.inputName(in.Name)}
		for j := range in.Width {
			p.columns = append(p.columns, in.First+j)
		}
		parts = append(parts, p)
	}
	if len(parts) <= mostParts || s.layers == nil {
		return parts, 0
	}
	features, byColumn, strengths := s.small.Inputs(), make(map[int]float64), make([]float64, len(parts))
	for _, w := range s.layers[0].Weights {
		byColumn[features[w.From].Feature] += math.Abs(w.Value)
	}
	for k, p := range parts {
		for _, column := range p.columns {
			strengths[k] += byColumn[column]
		}
	}
	return pick(parts, descending(strengths)[:mostParts]), len(parts) - mostParts
}

// patches groups pixels into rectangles, through all channels, since one pixel of many says little.
func patches(pixels []dataset.Input, image [2]int) (parts []part) {
	height, width := (image[0]+mostPatches-1)/mostPatches, (image[1]+mostPatches-1)/mostPatches
	places := make(map[[2]int]int)
	for _, pixel := range pixels {
		top, left := pixel.First/image[1]%image[0]/height*height, pixel.First%image[1]/width*width
		place, seen := places[[2]int{top, left}]
		if !seen {
			place, places[[2]int{top, left}] = len(parts), len(parts)
			name := span("row", top+1, min(top+height, image[0])) + ", " + span("column", left+1, min(left+width, image[1]))
			parts = append(parts, part{name: name})
		}
		parts[place].columns = append(parts[place].columns, pixel.First)
	}
	return parts
}

func span(noun string, first, last int) string {
	if first == last {
		return fmt.Sprintf("%s %d", noun, first)
	}
	return fmt.Sprintf("%ss %d–%d", noun, first, last)
}

// inputName gives a bare index a word.
func (s *subject) inputName(name string) string {
	_, err := strconv.Atoi(name)
	if p := s.train.Preparation; err != nil || p == nil && s.train.Columns != nil || p != nil && p.Indexed == nil {
		return name
	}
	return "input " + name
}

// image returns the height and width of a row, if it has them.
func (s *subject) image() (sides [2]int, ok bool) {
	if s.layers != nil && s.layers[0].Kind == deploy.Convolution {
		return s.layers[0].Image, true
	}
	shape, size := s.train.Shape, 1
	for _, side := range shape {
		size *= max(side, 0)
	}
	if _, columns := s.inputs.Dims(); len(shape) < 2 || size != columns {
		return sides, false
	}
	return [2]int(shape[len(shape)-2:]), true
}
