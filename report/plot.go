package report

import (
	"cmp"
	"slices"
	"unicode/utf8"
)

const (
	plotWidth, plotHeight = 480, 290
	plotRight, plotTop    = plotWidth - 16, 24
	plotBottom            = plotHeight - 44
	letterWidth           = 7 // on average, at the size of an SVG's text
)

// plot is a canvas with two axes.
type plot struct {
	*canvas
	x, y                axis
	left, right, bottom float64
	entries             int // of the legend
}

// newPlot draws axes that cover the points.
func newPlot(description string, x, y axis, points []point) *plot {
	return newPlotOfSize(plotWidth, plotHeight, description, x, y, points)
}

func newPlotOfSize(width, height float64, description string, x, y axis, points []point) *plot {
	xs, ys := coordinates(points)
	x.cover(xs)
	y.cover(ys)
	p := &plot{canvas: newCanvas(width, height, description), x: x, y: y, left: 48, right: width - (plotWidth - plotRight), bottom: height - (plotHeight - plotBottom)}
	for _, tick := range y.ticks() {
		p.left = max(p.left, 30+letterWidth*float64(utf8.RuneCountInString(y.label(tick))))
	}
	if y.names != nil {
		p.left += 2 * letterWidth // Letters are wider than digits.
	}
	for _, tick := range y.ticks() {
		level := p.place(point{y: tick}).y
		p.line("grid", point{p.left, level}, point{p.right, level})
		p.text("end muted", point{p.left - 6, level}, y.label(tick))
	}
	free := 0.0 // where the last label ended
	for _, tick := range x.ticks() {
		across, half := p.place(point{x: tick}).x, letterWidth*float64(len(x.label(tick)))/2
		p.line("rule", point{across, p.bottom}, point{across, p.bottom + 4})
		if across-half > free && across+half < width {
			p.text("middle muted", point{across, p.bottom + 14}, x.label(tick))
			free = across + half
		}
	}
	p.line("rule", point{p.left, p.bottom}, point{p.right, p.bottom})
	p.text("middle", point{(p.left + p.right) / 2, height - 10}, x.title)
	p.upwardText("", point{10, (plotTop + p.bottom) / 2}, y.title)
	return p
}

func coordinates(points []point) (xs, ys []float64) {
	for _, p := range points {
		xs, ys = append(xs, p.x), append(ys, p.y)
	}
	return xs, ys
}

func (p *plot) place(value point) point {
	return point{p.left + p.x.share(value.x)*(p.right-p.left), p.bottom - p.y.share(value.y)*(p.bottom-plotTop)}
}

// placeAll leaves out the points that the axes cannot show.
func (p *plot) placeAll(values ...point) []point {
	places := make([]point, len(values))
	for i, value := range values {
		places[i] = p.place(value)
	}
	return slices.DeleteFunc(places, func(at point) bool { return !finite(at.x) || !finite(at.y) })
}

// series draws dots, a line through the lowest at each x, and an entry of the legend.
func (p *plot) series(class, name string, values []point) {
	places := p.placeAll(values...)
	if len(places) == 0 {
		return
	}
	slices.SortFunc(places, func(a, b point) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(b.y, a.y)) })
	p.line(class, slices.CompactFunc(slices.Clone(places), func(a, b point) bool { return a.x == b.x })...)
	for _, at := range places {
		p.dot(class, at, 2.5)
	}
	key := point{plotRight - 125 - 140*float64(p.entries), 8}
	p.dot(class, key, 4)
	p.text("", point{key.x + 10, key.y}, name)
	p.entries++
}

// mark rings a point, and names it above or below.
func (p *plot) mark(value point, name string, below bool) {
	for _, at := range p.placeAll(value) {
		p.dot("ring", at, 6)
		if at.y -= 16; below {
			at.y += 32
		}
		p.text("strong middle", at, name)
	}
}

// spread returns at most the given number of indices below n, evenly apart, with both ends.
func spread(n, most int) []int {
	indices := make([]int, min(n, most))
	for k := 1; k < len(indices); k++ {
		indices[k] = k * (n - 1) / (len(indices) - 1)
	}
	return indices
}
