package prune

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// The first node stands for all inputs. The hidden units follow, and then the outputs.
const inputs, nowhere = 0, -1

// wiring is a net as a directed graph, whose edges are its weights.
type wiring struct {
	from, to           []int32 // by parameter; a bias has only its unit, and only in a perceptron
	firstOutput, nodes int32
	// units is nil unless the net is a perceptron. Only there is it sure that a unit has no other effect
	// than through its weights.
	units []unit
}

type unit struct {
	activation ir.Function
	bias       int // or nowhere
}

func newWiring(model *plan.Program) wiring {
	w := wiring{from: make([]int32, model.Size()), to: slices.Repeat([]int32{nowhere}, model.Size())}
	if chain := model.Chain(); chain != nil {
		w.connectLayers(chain)
		return w
	}
	hidden := model.HiddenUnits()
	w.firstOutput, w.nodes = int32(len(hidden))+1, int32(len(hidden))+2
	for i := range model.Weights() {
		w.to[i] = w.firstOutput
	}
	for k, unit := range hidden {
		for _, i := range unit.Incoming {
			w.to[i] = int32(k) + 1
		}
		for _, i := range unit.Outgoing {
			w.from[i] = int32(k) + 1
		}
	}
	return w
}

func (w *wiring) connectLayers(chain []plan.Link) {
	w.units = []unit{inputs: {bias: nowhere}}
	for depth, link := range chain {
		first := len(w.units)
		for k := range link.Out {
			own := unit{link.Activation, nowhere}
			if at, ok := link.Bias(k); ok {
				own.bias, w.to[at] = at, int32(first+k)
			}
			w.units = append(w.units, own)
			for j := range link.In {
				if w.to[link.Weight(j, k)] = int32(first + k); depth > 0 {
					w.from[link.Weight(j, k)] = int32(first - link.In + j)
				}
			}
		}
		w.firstOutput, w.nodes = int32(first), int32(len(w.units))
	}
}

// shortestPath returns the weights on the shortest way from an input to an output, or nil if there is
// none. The lengths are positive.
func (w *wiring) shortestPath(weights []int, length func(i int) float64) (path []int) {
	lengths := make([]float64, len(weights))
	for k, i := range weights {
		lengths[k] = length(i)
	}
	distance, last := slices.Repeat([]float64{math.Inf(1)}, int(w.nodes)), make([]int, w.nodes)
	distance[inputs] = 0
	for changed := true; changed; { // Bellman-Ford, which needs one pass if the layers are in order
		changed = false
		for k, i := range weights {
			if through := distance[w.from[i]] + lengths[k]; through < distance[w.to[i]] {
				distance[w.to[i]], last[w.to[i]], changed = through, i, true
			}
		}
	}
	least := slices.Min(distance[w.firstOutput:])
	if math.IsInf(least, 1) {
		return nil
	}
	for node := w.firstOutput + int32(slices.Index(distance[w.firstOutput:], least)); node != inputs; node = w.from[last[node]] {
		path = append(path, last[node])
	}
	return path
}

// dangling returns those of a perceptron's weights that lead out of a constant unit, or into one that
// nothing reads. Once they are gone, there may be more.
func (w *wiring) dangling(weights []int) (found []int) {
	if w.units == nil {
		return nil
	}
	varies, isRead := make([]bool, w.nodes), make([]bool, w.nodes)
	for _, i := range weights {
		varies[w.to[i]], isRead[w.from[i]] = true, true
	}
	for _, i := range weights {
		if w.from[i] != inputs && !varies[w.from[i]] || w.to[i] < w.firstOutput && !isRead[w.to[i]] {
			found = append(found, i)
		}
	}
	return found
}

// foldIntoBias moves what a dangling weight adds to its unit into that unit's bias.
func (w *wiring) foldIntoBias(x []float64, i int) {
	source, bias := w.units[w.from[i]], w.units[w.to[i]].bias
	if bias == nowhere || w.from[i] == inputs {
		return
	}
	value := 0.0
	if source.bias != nowhere {
		value = x[source.bias]
	}
	switch source.activation {
	case ir.ReLU:
		value = max(value, 0)
	case ir.Tanh:
		value = math.Tanh(value)
	case ir.Sigmoid:
		value = 1 / (1 + math.Exp(-value))
	default:
	}
	x[bias] += x[i] * value
}
