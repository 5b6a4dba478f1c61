// Package shrink takes out of a graph all that does not move its outputs. It is a list of
// passes from IR to IR: [Bind] fixes the parameters, and [Graph] folds constants forward,
// drops what no output needs backward, and compacts the axes. It needs only the standard library.
package shrink

import (
	"cmp"
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// step is [Graph] for a graph that has no states.
func step(g *ir.Graph) (small *ir.Graph, inputs []int) {
	order := ir.Order(simplify(g.Output))
	// What is known gets folded. It is all that is constant, but for the filters that foldWholeFilters leaves.
	known, constant := analysis.Known{}, analysis.Known{}
	beforePool, beforeConvolution := findImagesOf(ir.OpPool, order), findImagesOf(ir.OpLayer, order)
	// Dropping the weights that only ever meet padding can leave a filter constant.
	for {
		for _, v := range order {
			if v.Op == ir.OpLayer {
				foldFlatChannels(v, known)
			}
			constant.Propagate(v)
			if v.Op == ir.OpLayer && v.Window.Padded() && (beforePool[v] || beforeConvolution[v]) {
				foldWholeFilters(v, known, beforeConvolution[v])
			} else {
				known.Propagate(v)
			}
		}
		if live := analysis.FindLive(order, known); !dropDeadWeights(order, constant, live) {
			return compact(order, known, live, g.Input), live.Numbers(g.Input)
		}
	}
}

// simplify returns the graph with layers of its own, for the other passes to change.
func simplify(output *ir.Value) *ir.Value {
	uses := ir.Uses(ir.Order(output))
	return ir.Rewrite(output, func(v *ir.Value, args []*ir.Value) *ir.Value {
		switch {
		case v.Op == ir.OpUnary && v.Function == ir.Hold:
			return args[0]
		case v.Op == ir.OpPool && v.Function == ir.Max && uses[v.Args[0]] == 1 && analysis.IsRising(v.Args[0]):
			// Only the largest of a window needs the activation.
			return ir.Unary(args[0].Function, v.With(args[0].Args))
		case v.Op == ir.OpLayer:
			own := &ir.Layer{Weights: slices.Clone(v.Layer.Weights), Biases: slices.Clone(v.Layer.Biases), Origin: v.Layer.Origin}
			image, w := withOnes(args[0], v.Window)
			return ir.Apply(own, image, w)
		}
		return v.With(args)
	})
}

// withOnes gives a padded image a last channel of ones, for foldFlatChannels.
func withOnes(image *ir.Value, w ir.Window) (*ir.Value, ir.Window) {
	if !w.Padded() {
		return image, w
	}
	w.Channels++
	parts, indices := []*ir.Value{image, ir.Filled(w.Pixels(), 1)}, [][]int{ir.Range(0, image.Size), ir.Range(image.Size, w.Pixels())}
	return ir.Scatter(image.Size+w.Pixels(), parts, indices), w
}

// foldFlatChannels folds the channels that have one known number at every pixel, such as a
// dense layer's constant inputs. A tap that never meets the padding goes into the bias. The
// others add less at the border than inside, and are merged on the channel of ones.
func foldFlatChannels(v *ir.Value, known analysis.Known) {
	l, w := v.Layer, v.Window
	levels := map[int]float64{}
	for channel := range w.Channels {
		pixels, ok := known.All(v.Args[0], channel*w.Pixels(), w.Pixels())
		if ok && !slices.ContainsFunc(pixels[1:], func(x float64) bool { return x != pixels[0] }) {
			levels[channel] = pixels[0]
		}
	}
	merged := map[int]float64{}
	l.Weights = slices.DeleteFunc(l.Weights, func(weight ir.Weight) bool {
		level, isFlat := levels[weight.From]
		switch {
		case !isFlat:
		case w.MeetsPadding(weight.Tap):
			merged[w.Place(ir.Weight{From: w.Channels - 1, To: weight.To, Tap: weight.Tap})] += weight.Value * level
		default:
			l.Biases[weight.To] += weight.Value * level
		}
		return isFlat
	})
	for place, sum := range merged {
		if sum != 0 {
			l.Weights = append(l.Weights, w.WeightAt(place, sum))
		}
	}
	slices.SortFunc(l.Weights, func(a, b ir.Weight) int { return cmp.Compare(w.Place(a), w.Place(b)) })
}

// foldWholeFilters takes a padded filter as known whole or not at all, where another window
// goes over it. Its border differs from the rest, and a table of its pixels would be larger than its
// taps. For that reason, too, a convolution gets only known filters that are flat, unless nothing varies.
func foldWholeFilters(v *ir.Value, known analysis.Known, beforeConvolution bool) {
	w, isKnown := v.Window, make([]bool, v.Window.Channels)
	for channel := range isKnown {
		_, isKnown[channel] = known.All(v.Args[0], channel*w.Pixels(), w.Pixels())
	}
	mustBeFlat, isComputed := beforeConvolution && slices.Contains(isKnown, false), make([]bool, len(v.Layer.Biases))
	for _, weight := range v.Layer.Weights {
		isComputed[weight.To] = isComputed[weight.To] || mustBeFlat || !isKnown[weight.From]
	}
	known.PropagateTo(v, func(i int) bool { return !isComputed[i/w.Places()] })
}

// findImagesOf marks the values whose channels an op slides its window over, at once or
// after activations and pools.
func findImagesOf(op ir.Op, order []*ir.Value) map[*ir.Value]bool {
	images := map[*ir.Value]bool{}
	for _, v := range slices.Backward(order) {
		slides := v.Op == op && (op == ir.OpPool || v.Window != ir.Pointwise(v.Window.Channels, 1))
		if slides || images[v] && (v.Op == ir.OpUnary || v.Op == ir.OpPool || v.Op == ir.OpScatter) {
			images[v.Args[0]] = true
		}
	}
	return images
}

func dropDeadWeights(order []*ir.Value, known analysis.Known, live analysis.Live) (dropped bool) {
	for _, v := range order {
		if l := v.Layer; v.Op == ir.OpLayer {
			before := len(l.Weights)
			l.Weights = slices.DeleteFunc(l.Weights, func(weight ir.Weight) bool { return !live.Reads(v, weight, known) })
			dropped = dropped || len(l.Weights) < before
		}
	}
	return dropped
}
