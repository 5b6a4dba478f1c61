package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// layer applies one matrix at each place of a window. A dense layer has one place.
func (a *arranger) layer(v *ir.Value) {
	w, entries := v.Window, a.entries[v]
	isLive, isRead := channelsOf(a.needed[v], w.Places()), make([]bool, w.Channels)
	for _, e := range entries {
		isRead[int(e.source)/w.Taps()] = true
	}
	if a.withCandidates {
		a.markComputed(v, isRead)
	}
	columns, offsets := a.sourcesOf(v, analysis.Marked(isRead))
	if w.Places() == 1 && w.Taps() == 1 {
		a.addDropout(v.Args[0], columns)
	}
	units, first := analysis.Marked(isLive), a.place(v, placeByPlace(isLive, w.Places())).first
	l := &linear{results: span{first, first + address(len(units))}, offsets: offsets, terms: make([]term, len(entries))}
	rowOf := func(unit int) address { return a.addresses[v][unit*w.Places()] }
	for k, e := range entries {
		if k == 0 || e.unit != entries[k-1].unit {
			first = rowOf(int(e.unit))
		}
		l.terms[k] = term{first, columns[e.source], e.weight}
	}
	for _, unit := range units {
		row := rowOf(unit)
		if len(v.Args) > 2 {
			l.biases = append(l.biases, term{row, ones, a.shared.of[v.Args[2]][unit]})
		}
		if !a.withCandidates {
			continue
		}
		for source, weight := range a.shared.of[v.Args[1]][unit*len(columns):][:len(columns)] {
			if columns[source] != zeros {
				l.candidates = append(l.candidates, term{row, columns[source], weight})
			}
		}
	}
	a.layers[v] = l
	a.addLinear(l)
}

// markComputed marks the channels of a layer's image that have all their tiles, and still vary.
func (a *arranger) markComputed(layer *ir.Value, channels []bool) {
	pixels, image := layer.Window.Pixels(), a.addresses[layer.Args[0]]
	for c, isLost := range a.lostChannels(layer) {
		channels[c] = channels[c] || !isLost && !slices.Contains(image[c*pixels:][:pixels], zeros)
	}
}

// sourcesOf returns the address of each tap of some channels at the first place, and how much
// further on they lie at each place. Where no such addresses exist, it copies the image, with its padding.
func (a *arranger) sourcesOf(layer *ir.Value, channels []int) (columns, offsets []address) {
	w, image := layer.Window, a.addresses[layer.Args[0]]
	columns, offsets = make([]address, w.Channels*w.Taps()), make([]address, w.Places())
	if channels == nil {
		return columns, offsets
	}
	isRegular := w == ir.Pointwise(w.Channels, w.Places())
	for place := 0; isRegular && place < w.Places(); place++ {
		offsets[place] = image[channels[0]*w.Pixels()+place] - image[channels[0]*w.Pixels()]
		for _, c := range channels {
			columns[c] = image[c*w.Pixels()]
			// The first place stands for all, so they must be alike in having a tile and a slope.
			at := image[c*w.Pixels()+place]
			isRegular = isRegular && offsets[place] >= 0 && at == columns[c]+offsets[place] && a.moves[at] == a.moves[columns[c]] && (place == 0 || columns[c] != zeros)
		}
	}
	if isRegular {
		return columns, offsets
	}
	frame, w := w.Frame()
	var pixels []address
	for place := range frame.Places() {
		for _, c := range channels {
			pixel := zeros
			if at := frame.Source(c, place, 0); at != ir.Nowhere {
				pixel = image[at]
			}
			pixels = append(pixels, pixel)
		}
	}
	first := a.copyOf(pixels, a.hasSlope[layer.Args[0]]).first
	for k, c := range channels {
		for tap := range w.Taps() {
			columns[c*w.Taps()+tap] = first + address(w.Source(0, 0, tap)*len(channels)+k)
		}
	}
	for place := range offsets {
		offsets[place] = address(w.Source(0, place, 0) * len(channels))
	}
	return columns, offsets
}

// addDropout lets a machine leave out some sources of a dense layer, if nothing else reads them.
func (a *arranger) addDropout(image *ir.Value, columns []address) {
	const wide = 32 // of fewer sources, none can stand in for another
	sources, from := slices.DeleteFunc(slices.Clone(columns), func(at address) bool { return at == zeros }), a.soleUse(image)
	if _, isOwn := a.own[from]; len(sources) < wide || from == nil || !isOwn && from.Op != ir.OpUnary {
		return
	}
	list := a.dropouts
	a.dropouts++
	a.forward = append(a.forward, func(m *Machine) {
		m.dropped[list] = m.dropped[list][:0]
		for k := 0; m.dropout > 0 && k < len(sources); k++ {
			if m.random.Uint64()>>32 < m.dropout {
				m.values[sources[k]], m.dropped[list] = kernel.Tile{}, append(m.dropped[list], sources[k])
			}
		}
	})
	a.reverses = append(a.reverses, func() {
		a.backward = append(a.backward, func(m *Machine) {
			for _, at := range m.dropped[list] {
				m.slopes[at] = kernel.Tile{}
			}
		})
	})
}

// lookup works sample by sample, since each picks another row.
func (a *arranger) lookup(v *ir.Value) {
	d, isLive := v.Dims, make([]bool, v.Dims.N)
	for _, i := range a.numbersOf(v) {
		isLive[i%d.N] = true
	}
	columns, placeOf := analysis.Marked(isLive), make([]int32, d.N)
	for k, column := range columns {
		placeOf[column] = int32(k)
	}
	starts := make([]int32, d.K+1)
	var places, factors []int32
	for _, e := range a.entries[v] {
		if isLive[e.unit] {
			places, factors = append(places, placeOf[e.unit]), append(factors, e.weight)
			starts[e.source+1]++
		}
	}
	for row := range d.K {
		starts[row+1] += starts[row]
	}
	indices, table := a.addresses[v.Args[0]], a.bind(factors)
	results := a.place(v, slices.DeleteFunc(ir.Range(0, v.Size), func(i int) bool { return !isLive[i%d.N] }))
	// eachEntry visits the entries of the rows that the samples pick, with their places among some tiles.
	eachEntry := func(m *Machine, tiles []kernel.Tile, visit func(number *float32, e int32)) {
		for token, at := range indices {
			picked := tiles[int(results.first)+token*len(columns):]
			for sample, index := range &m.values[at] {
				if row := ir.RowOf(float64(index), d.K); row != ir.Nowhere {
					for e := starts[row]; e < starts[row+1]; e++ {
						visit(&picked[places[e]][sample], e)
					}
				}
			}
		}
	}
	a.Cost += results.length()
	a.forward = append(a.forward, func(m *Machine) {
		clear(m.values[results.first:results.end])
		eachEntry(m, m.values, func(number *float32, e int32) { *number = table.values[e] })
	})
	a.onReverse(results, func() {
		a.sum(table)
		a.backward = append(a.backward, func(m *Machine) {
			sums := m.sumsOf(table)
			eachEntry(m, m.slopes, func(slope *float32, e int32) { sums[e] += *slope })
		})
	})
}
