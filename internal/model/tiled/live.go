package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// marks has one for each number of each value that has rows.
type marks map[*ir.Value][]bool

// liveness is what a support leaves of a program. A pruned weight is 0 for good, but the others
// go on changing, so nothing is folded: a constant unit only loses the weights that read it.
type liveness struct {
	*Program
	isZero         []bool // by coefficient
	withCandidates bool
	varies, needed marks
	entries        map[*ir.Value][]entry // of each layer and lookup, by unit
}

// entry is a weight of a layer. Its source counts channels × taps, or the rows of a table.
type entry struct {
	unit, source int32
	weight       coefficient
}

func (p *Program) findLive(alive []bool, withCandidates bool) *liveness {
	l := &liveness{Program: p, isZero: p.shared.zeros(alive), withCandidates: withCandidates, varies: marks{}, needed: marks{}, entries: map[*ir.Value][]entry{}}
	for _, v := range p.order {
		l.varies[v], l.needed[v] = make([]bool, v.Size), make([]bool, v.Size)
		l.findVarying(v)
	}
	for _, v := range slices.Backward(p.order) {
		if v == p.output || withCandidates && !p.isTrained[v] {
			setAll(l.needed[v])
		}
		l.findNeeded(v)
	}
	return l
}

func setAll(marks []bool) {
	for i := range marks {
		marks[i] = true
	}
}

// channelsOf tells which channels of an image have a marked pixel.
func channelsOf(marks []bool, pixels int) []bool {
	channels := make([]bool, len(marks)/pixels)
	for c := range channels {
		channels[c] = slices.Contains(marks[c*pixels:][:pixels], true)
	}
	return channels
}

func (l *liveness) findVarying(v *ir.Value) {
	varies := l.varies[v]
	switch v.Op {
	case ir.OpVariable:
		setAll(varies)
	case ir.OpExternal:
		if slices.ContainsFunc(v.Args, func(arg *ir.Value) bool { return slices.Contains(l.varies[arg], true) }) {
			setAll(varies)
		}
	case ir.OpConvolution:
		l.findLayer(v)
	case ir.OpLookup:
		l.findTable(v)
	default:
		for k, arg := range v.Args {
			if from := l.varies[arg]; from != nil {
				eachRead(v, k, func(i, at int) { varies[i] = varies[i] || from[at] })
			}
		}
	}
}

// findLayer lists the weights that are alive. It drops those that read a channel which
// pruning has made constant, unless they have another use.
func (l *liveness) findLayer(v *ir.Value) {
	w, s, filters := v.Window, l.shared, l.shared.of[v.Args[1]]
	varying, lost, sources := channelsOf(l.varies[v.Args[0]], w.Pixels()), l.lostChannels(v), w.Channels*w.Taps()
	var entries []entry
	for unit := range len(filters) / sources {
		varies := false
		for source, weight := range filters[unit*sources:][:sources] {
			if l.isZero[weight] {
				continue
			}
			channel := source / w.Taps()
			if !lost[channel] || !s.isParameter(weight) || s.uses[weight] > 1 || s.derived.isSource(weight) {
				entries, varies = append(entries, entry{int32(unit), int32(source), weight}), varies || varying[channel]
			}
		}
		if varies {
			setAll(l.varies[v][unit*w.Places():][:w.Places()])
		}
	}
	l.entries[v] = entries
}

func (l *liveness) lostChannels(layer *ir.Value) []bool {
	image, pixels := layer.Args[0], layer.Window.Pixels()
	lost := make([]bool, layer.Window.Channels)
	if l.variedAtFirst != nil {
		now := channelsOf(l.varies[image], pixels)
		for c, before := range channelsOf(l.variedAtFirst[image], pixels) {
			lost[c] = before && !now[c]
		}
	}
	return lost
}

// findTable lists the entries row by row. A column is a unit.
func (l *liveness) findTable(v *ir.Value) {
	columns, varies, indices := v.Dims.N, l.varies[v], l.varies[v.Args[0]]
	isAlive := make([]bool, columns)
	var entries []entry
	for at, weight := range l.shared.of[v.Args[1]] {
		if !l.isZero[weight] || l.isCandidate(weight) {
			entries = append(entries, entry{int32(at % columns), int32(at / columns), weight})
		}
		isAlive[at%columns] = isAlive[at%columns] || !l.isZero[weight]
	}
	for i := range varies {
		varies[i] = isAlive[i%columns] && indices[i/columns]
	}
	l.entries[v] = entries
}

func (l *liveness) isCandidate(c coefficient) bool { return l.withCandidates && l.shared.isTrained(c) }

// findNeeded takes a channel of an image whole or not at all.
func (l *liveness) findNeeded(v *ir.Value) {
	needed, w := l.needed[v], v.Window
	if !slices.Contains(needed, true) {
		return
	}
	switch v.Op {
	case ir.OpExternal, ir.OpLookup:
		for _, arg := range v.Args {
			setAll(l.needed[arg])
		}
	case ir.OpConvolution:
		units, isRead := channelsOf(needed, w.Places()), make([]bool, w.Channels)
		l.entries[v] = slices.DeleteFunc(l.entries[v], func(e entry) bool { return !units[e.unit] })
		for _, e := range l.entries[v] {
			isRead[int(e.source)/w.Taps()] = true
		}
		markChannels(l.needed[v.Args[0]], isRead)
	default:
		if v.Op == ir.OpPool {
			markChannels(needed, channelsOf(needed, w.Places()))
		}
		for k, arg := range v.Args {
			if from := l.needed[arg]; from != nil {
				eachRead(v, k, func(i, at int) { from[at] = from[at] || needed[i] })
			}
		}
	}
}

func markChannels(marks, channels []bool) {
	pixels := len(marks) / len(channels)
	for c, isMarked := range channels {
		if isMarked {
			setAll(marks[c*pixels:][:pixels])
		}
	}
}

// eachRead visits each number i of a value with each number of one argument that it is made of.
func eachRead(v *ir.Value, arg int, visit func(i, at int)) {
	if v.Op == ir.OpScatter {
		for at, i := range v.Indices[arg] {
			if i != ir.Nowhere {
				visit(i, at)
			}
		}
		return
	}
	for i := range v.Size {
		switch v.Op {
		case ir.OpGather:
			if at := v.Indices[0][i]; at != ir.Nowhere {
				visit(i, at)
			}
		case ir.OpPool:
			for at := range v.Window.Under(i) {
				visit(i, at)
			}
		case ir.OpProduct:
			for left, right := range v.Dims.Terms(i) {
				visit(i, [2]int{left, right}[arg])
			}
		default:
			visit(i, i)
		}
	}
}
