package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/dataset/prep"
)

const (
	mostEffects                 = 24
	mostLevels, curveSteps      = 8, 41
	leastAveraged, mostAveraged = 8, 200
	effectWidth, effectHeight   = 330, 210
)

// effect is a partial dependence: the mean prediction over some rows, if each had an input as a donor row has it.
type effect struct {
	part
	donors []int
	labels []string  // of categories, or else
	places []float64 // along an axis

	output int       // of a prediction's values, the one that is drawn
	means  []float64 // for each donor
}

// effectsCard draws the effect of each input, from the strongest on.
func (s *subject) effectsCard(parts []part) (card, error) {
	if _, isImage := s.image(); isImage || s.small != nil && s.small.States() > 0 {
		return card{}, nil
	}
	parts = slices.SortedStableFunc(slices.Values(parts), func(a, b part) int { return cmp.Compare(b.move, a.move) })
	if offset := s.small.Offset(); offset != nil { // Its effect is given, and would dwarf those that were learnt.
		parts = slices.DeleteFunc(parts, func(p part) bool { return p.columns[0] == offset.Feature })
	}
	affordable := swapBudget / s.rowCost() / curveSteps
	shown := min(len(parts), mostEffects, int(affordable/leastAveraged))
	if shown == 0 {
		return card{}, nil
	}
	c := card{
		ID: "effects", Wide: true, Title: "What each input does",
		Caption: "The mean prediction if all rows had that value of one input, and kept their others. Ticks mark each tenth of the rows. Of many categories, the highest and lowest are shown.",
	}
	if rest := len(parts) - shown; rest > 0 {
		c.Note = fmt.Sprintf("Not shown: %s with less effect.", count(rest, "input"))
	}
	rows, _ := s.inputs.Dims()
	background, random := make([]int, int(min(affordable/float64(shown), mostAveraged))), rand.New(rand.NewPCG(0, 1))
	for k := range background {
		background[k] = random.IntN(rows)
	}
	if rows <= len(background) {
		background = spread(rows, rows)
	}
	effects, ranges := make([]effect, shown), map[int][]float64{}
	for k := range effects {
		e := &effects[k]
		*e = s.chooseDonors(parts[k])
		if err := s.measureEffect(e, background); err != nil {
			return c, err
		}
		if e.keepExtremes(); s.classes() != nil {
			ranges[0] = append(ranges[0], e.means...)
		} else {
			ranges[e.output] = append(ranges[e.output], e.means...)
		}
	}
	for _, e := range effects {
		all := ranges[e.output]
		if s.classes() != nil { // All probabilities share an axis.
			all = ranges[0]
		}
		c.Picture += e.draw(s.valueAxis(e.output), all)
	}
	return c, nil
}

// chooseDonors finds a row for each of an input's commonest categories, or for each of some quantiles.
func (s *subject) chooseDonors(p part) effect {
	const mostRead, year, tail = 5000, 365.2425, 100
	rows, _ := s.inputs.Dims()
	e, sample, column := effect{part: p}, spread(rows, mostRead), s.columnOf(p)
	if column.Kind == prep.Category {
		e.chooseCategories(s, column, sample)
		return e
	}
	value := func(row int) float64 { return s.inputs.At(row, p.columns[0]) }
	// A model may have a flag for a filled cell, which is then no point of the curve.
	if known := slices.DeleteFunc(slices.Clone(sample), func(row int) bool { return value(row) == column.Fill }); column.Missing > 0 && len(known) > 0 {
		sample = known
	}
	slices.SortStableFunc(sample, func(a, b int) int { return cmp.Compare(value(a), value(b)) })
	if inner := sample[len(sample)/tail : len(sample)-len(sample)/tail]; value(inner[0]) < value(inner[len(inner)-1]) {
		sample = inner // An outlier would take up the axis.
	}
	for k := range curveSteps {
		e.donors = append(e.donors, sample[k*(len(sample)-1)/(curveSteps-1)])
		if e.places = append(e.places, value(e.donors[k])); column.Kind == prep.Date {
			e.places[k] = 1970 + e.places[k]/year
		}
	}
	return e
}

func (s *subject) columnOf(p part) prep.Column {
	if own := s.train.Preparation; own != nil {
		if j := slices.IndexFunc(own.Columns, func(c prep.Column) bool { return c.Name == p.name }); j >= 0 {
			return own.Columns[j]
		}
	}
	return prep.Column{Kind: prep.Number}
}

func (e *effect) chooseCategories(s *subject, column prep.Column, sample []int) {
	labels := append(slices.Clone(column.Categories), "(others)")
	if len(column.Others) == 1 {
		labels[len(labels)-1] = column.Others[0]
	}
	counts, donors := make([]float64, len(labels)), make([]int, len(labels))
	for _, row := range sample {
		level := slices.IndexFunc(e.columns, func(j int) bool { return s.inputs.At(row, j) != 0 })
		if level < 0 {
			level = len(labels) - 1
		}
		counts[level], donors[level] = counts[level]+1, row
	}
	levels := slices.DeleteFunc(descending(counts), func(level int) bool { return counts[level] == 0 })
	if len(levels) > mostLevels {
		e.name = fmt.Sprintf("%s: %d of %s", shorten(e.name, 12), mostLevels, whole(len(levels)))
	}
	for _, level := range levels[:min(len(levels), 2*curveSteps)] {
		e.donors, e.labels = append(e.donors, donors[level]), append(e.labels, cmp.Or(labels[level], "(missing)"))
	}
}

// measureEffect keeps the positive class of two, and otherwise the class or target that moves most.
func (s *subject) measureEffect(e *effect, background []int) error {
	_, columns := s.inputs.Dims()
	view := swapped{source: s.inputs, second: make([]bool, columns)}
	view.swap(e.columns)
	for _, donor := range e.donors {
		for _, row := range background {
			view.pairs = append(view.pairs, [2]int{row, donor})
		}
	}
	values, err := s.predict(view)
	if err != nil {
		return err
	}
	means, moves := make([][]float64, len(values)/len(view.pairs)), []float64(nil)
	for c := range means {
		means[c] = make([]float64, len(e.donors))
		for k := range view.pairs {
			means[c][k/len(background)] += values[k*len(means)+c] / float64(len(background))
		}
		moves = append(moves, slices.Max(means[c])/2-slices.Min(means[c])/2)
	}
	if e.output = floats.MaxIdx(moves); len(s.classes()) == 2 {
		e.output = s.positive
	}
	if e.means = means[e.output]; s.classes() != nil {
		floats.Scale(100, e.means)
	}
	return nil
}

// keepExtremes sorts categories by their effect, and leaves out those in the middle that there is no room for.
func (e *effect) keepExtremes() {
	if e.labels == nil {
		return
	}
	order := descending(e.means)
	if len(order) > mostLevels {
		order = slices.Delete(order, mostLevels/2, len(order)-mostLevels/2)
	}
	e.labels, e.means = pick(e.labels, order), pick(e.means, order)
}

func (s *subject) valueAxis(output int) axis {
	if classes := s.classes(); classes != nil {
		return axis{title: shorten("Chance of "+classes[output], 22), suffix: "%"}
	}
	return axis{title: shorten(s.targetName(output), 22)}
}

// draw gives the axis of predictions the same range for all inputs, so that their effects can be compared.
func (e *effect) draw(values axis, all []float64) template.HTML {
	name, low, high := shorten(e.name, 36), slices.Min(all), slices.Max(all)
	if e.labels != nil {
		rows := axis{title: shorten(e.name, 22), names: e.labels}
		p := newPlotOfSize(effectWidth, effectHeight, name, values, rows, []point{{low, 0.5}, {high, 0.5 - float64(len(e.labels))}})
		for k, mean := range e.means {
			for _, at := range p.placeAll(point{mean, -float64(k)}) {
				p.dot("positive", at, 4)
			}
		}
		return p.finish()
	}
	first, middle, last := e.places[0], e.places[curveSteps/2], e.places[curveSteps-1]
	x := axis{title: name, log: first > 0 && last > 30*first && math.Abs(middle-first) < (last-first)/8}
	p := newPlotOfSize(effectWidth, effectHeight, name, x, values, []point{{first, low}, {last, high}})
	var curve []point
	for k, place := range e.places {
		if curve = append(curve, point{place, e.means[k]}); k%(curveSteps/10) == 0 {
			across := p.place(curve[k]).x
			p.line("positive", point{across, p.bottom - 5}, point{across, p.bottom})
		}
	}
	p.line("positive", p.placeAll(curve...)...)
	return p.finish()
}
