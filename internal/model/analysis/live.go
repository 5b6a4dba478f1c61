package analysis

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Live marks the numbers of each value that have to be computed: the output depends on
// them, and they are not known. A value that has none has no entry.
type Live map[*ir.Value][]bool

// FindLive is liveness analysis, number by number, of a graph whose parameters are fixed.
// The last value in order is the output.
func FindLive(order []*ir.Value, known Known) Live {
	l := liveness{Live{}, known}
	output := order[len(order)-1]
	for i := range output.Size {
		l.need(output, i)
	}
	for _, v := range slices.Backward(order) {
		if l.Live[v] != nil && len(v.Args) > 0 {
			needers[v.Op](l, v)
		}
	}
	return l.Live
}

// Numbers lists a value's live numbers.
func (l Live) Numbers(v *ir.Value) []int { return Marked(l[v]) }

// Marked lists the places that are true.
func Marked(marks []bool) (places []int) {
	for i, marked := range marks {
		if marked {
			places = append(places, i)
		}
	}
	return places
}

// Reads reports whether a live number of a layer has a term with this weight. One that
// meets only padding and known zeros there has none.
func (l Live) Reads(layer *ir.Value, weight ir.Weight, known Known) bool {
	w, live, image := layer.Window, l[layer], known.Of(layer.Args[0])
	if live == nil {
		return false
	}
	for place, pixel := range w.Sources(weight.From, weight.Tap) {
		if live[weight.To*w.Places()+place] && !image.IsZero(pixel) {
			return true
		}
	}
	return false
}

type liveness struct {
	Live
	known Known
}

func (l liveness) need(v *ir.Value, i int) {
	if _, ok := l.known.At(v, i); ok {
		return
	}
	if l.Live[v] == nil {
		l.Live[v] = make([]bool, v.Size)
	}
	l.Live[v][i] = true
}

// needers mark what the live numbers of a value need of its arguments.
var needers = [ir.Ops]func(liveness, *ir.Value){
	ir.OpAffine: liveness.elementwise, ir.OpUnary: liveness.elementwise, ir.OpBinary: liveness.elementwise, ir.OpGather: liveness.gather,
	ir.OpScatter: liveness.scatter, ir.OpProduct: liveness.product, ir.OpPool: liveness.pool, ir.OpLayer: liveness.layer,
	ir.OpEmbedding: liveness.embedding,
}

func (l liveness) elementwise(v *ir.Value) {
	for _, i := range l.Numbers(v) {
		for _, arg := range v.Args {
			l.need(arg, i)
		}
	}
}

func (l liveness) gather(v *ir.Value) {
	for _, i := range l.Numbers(v) {
		l.need(v.Args[0], v.Indices[0][i])
	}
}

func (l liveness) scatter(v *ir.Value) {
	live := l.Live[v]
	for p, part := range v.Args {
		for i, at := range v.Indices[p] {
			if at != ir.Nowhere && live[at] {
				l.need(part, i)
			}
		}
	}
}

func (l liveness) product(v *ir.Value) {
	a, b := l.known.Of(v.Args[0]), l.known.Of(v.Args[1])
	readA, readB := make([]bool, v.Args[0].Size), make([]bool, v.Args[1].Size)
	for _, i := range l.Numbers(v) {
		for left, right := range v.Dims.Terms(i) {
			if !a.IsZero(left) && !b.IsZero(right) {
				readA[left], readB[right] = true, true
			}
		}
	}
	l.needMarked(v.Args[0], readA)
	l.needMarked(v.Args[1], readB)
}

func (l liveness) needMarked(v *ir.Value, read []bool) {
	for _, i := range Marked(read) {
		l.need(v, i)
	}
}

func (l liveness) pool(v *ir.Value) {
	for _, i := range l.Numbers(v) {
		for pixel := range v.Window.Under(i) {
			l.need(v.Args[0], pixel)
		}
	}
}

func (l liveness) layer(v *ir.Value) {
	w, live, read := v.Window, l.Live[v], make([]bool, v.Args[0].Size)
	for _, weight := range v.Layer.Weights {
		places := live[weight.To*w.Places():]
		for place, pixel := range w.Sources(weight.From, weight.Tap) {
			read[pixel] = read[pixel] || places[place]
		}
	}
	l.needMarked(v.Args[0], read)
}

func (l liveness) embedding(v *ir.Value) {
	for _, i := range l.Numbers(v) {
		l.need(v.Args[0], i%v.Window.Places())
	}
}
