package ir

import "iter"

// Pair is a height and a width, or a line and a column.
type Pair = [2]int

// Window is a kernel that slides over an image, which is stored channel after channel and
// line after line. Its places on the image, and its taps, are counted line after line too.
type Window struct {
	Channels int
	// Image and Out are the sizes of a channel, and of what the window makes of one.
	Image, Out Pair
	// Pad is the padding before the first line and column. Out decides how far the window goes.
	Kernel, Pad, Stride, Dilation Pair
}

// Pointwise is the window of a dense layer that acts on so many vectors, which are its pixels.
func Pointwise(channels, vectors int) Window {
	line, one := Pair{1, vectors}, Pair{1, 1}
	return Window{Channels: channels, Image: line, Out: line, Kernel: one, Stride: one, Dilation: one}
}

// Pixels is the size of one channel of the image.
func (w Window) Pixels() int { return w.Image[0] * w.Image[1] }

// Places is the size of one channel of the result.
func (w Window) Places() int { return w.Out[0] * w.Out[1] }

// Taps is the size of the kernel.
func (w Window) Taps() int { return w.Kernel[0] * w.Kernel[1] }

// Along returns the line or column under a tap's own, with the window at a place's own.
// It may be outside the image.
func (w Window) Along(axis, place, tap int) int {
	return place*w.Stride[axis] - w.Pad[axis] + tap*w.Dilation[axis]
}

// Source returns the pixel under a tap with the window at a place, or Nowhere for padding.
func (w Window) Source(channel, place, tap int) int {
	y, x := w.Along(0, place/w.Out[1], tap/w.Kernel[1]), w.Along(1, place%w.Out[1], tap%w.Kernel[1])
	if y < 0 || y >= w.Image[0] || x < 0 || x >= w.Image[1] {
		return Nowhere
	}
	return (channel*w.Image[0]+y)*w.Image[1] + x
}

// Sources yields each place at which a tap lies inside the image, with the pixel under it.
func (w Window) Sources(channel, tap int) iter.Seq2[int, int] {
	return func(yield func(place, pixel int) bool) {
		down, across := tap/w.Kernel[1], tap%w.Kernel[1]
		for i := range w.Out[0] {
			y := w.Along(0, i, down)
			for j := 0; j < w.Out[1] && y >= 0 && y < w.Image[0]; j++ {
				if x := w.Along(1, j, across); x >= 0 && x < w.Image[1] && !yield(i*w.Out[1]+j, (channel*w.Image[0]+y)*w.Image[1]+x) {
					return
				}
			}
		}
	}
}

// Under yields the pixels, without the padding, that number i of a pool's result is made of.
func (w Window) Under(i int) iter.Seq[int] {
	return func(yield func(pixel int) bool) {
		for tap := range w.Taps() {
			if pixel := w.Source(i/w.Places(), i%w.Places(), tap); pixel != Nowhere && !yield(pixel) {
				return
			}
		}
	}
}

// MeetsPadding reports whether a tap lies outside the image at some place.
func (w Window) MeetsPadding(tap int) bool {
	return w.Source(0, 0, tap) == Nowhere || w.Source(0, w.Places()-1, tap) == Nowhere
}

// Padded reports whether any tap meets the padding.
func (w Window) Padded() bool { return w.MeetsPadding(0) || w.MeetsPadding(w.Taps()-1) }

// Span returns the size of the part of the padded image that the window goes over.
func (w Window) Span() (span Pair) {
	for axis := range span {
		span[axis] = w.Along(axis, w.Out[axis]-1, w.Kernel[axis]-1) + w.Pad[axis] + 1
	}
	return span
}

// Frame returns the window that copies the Span out of the image, with its padding, and w as it then goes over that copy.
func (w Window) Frame() (frame, within Window) {
	frame = Window{Image: w.Image, Out: w.Span(), Pad: w.Pad, Kernel: Pair{1, 1}, Stride: Pair{1, 1}}
	w.Image, w.Pad = frame.Out, Pair{}
	return frame, w
}

// Overlaps reports whether an undilated window has a pixel under it at every place.
func (w Window) Overlaps() bool {
	for axis := range w.Image {
		if w.Along(axis, 0, w.Kernel[axis]-1) < 0 || w.Along(axis, w.Out[axis]-1, 0) >= w.Image[axis] {
			return false
		}
	}
	return true
}

// Patches lays out what lies under the window at each place, channel after channel (im2col).
// The image may be several, one after another.
func Patches(images *Value, w Window) *Value {
	count := images.Size / (w.Channels * w.Pixels())
	index := make([]int, 0, count*w.Places()*w.Channels*w.Taps())
	for image := range count {
		for place := range w.Places() {
			for channel := range w.Channels {
				for tap := range w.Taps() {
					index = append(index, w.Source(image*w.Channels+channel, place, tap))
				}
			}
		}
	}
	return Gather(images, index)
}

// Convolution cross-correlates an image, padded with zeros, with filters × channels × taps
// weights. Its result has a channel for each filter.
func Convolution(image, filters *Value, w Window) *Value {
	v := newValue(OpConvolution, filters.Size/(w.Channels*w.Taps())*w.Places(), image, filters)
	v.Window = w
	return v
}

// Pool reduces what lies under the window in each channel. With Add it takes the mean, in
// which padding counts as 0, and with Max the largest pixel. The window must not be
// dilated, and for Max it must overlap the image at every place.
func Pool(f Function, image *Value, w Window) *Value {
	v := newValue(OpPool, w.Channels*w.Places(), image)
	v.Function, v.Window = f, w
	return v
}

// Layer holds the fixed weights of a convolution or a dense layer, without their zeros.
type Layer struct {
	Weights []Weight  // in the order of unit, channel and tap
	Biases  []float64 // one for each unit
	// Origin numbers, from 1, the trained layer that these are left of. It is 0 if there is none.
	Origin int
}

// Weight leads from a channel to a unit.
type Weight struct {
	From, To, Tap int
	Value         float64
}

// Place returns a weight's index in an array of units × channels × taps.
func (w Window) Place(weight Weight) int {
	return (weight.To*w.Channels+weight.From)*w.Taps() + weight.Tap
}

// WeightAt is the inverse of Place.
func (w Window) WeightAt(place int, value float64) Weight {
	return Weight{To: place / w.Taps() / w.Channels, From: place / w.Taps() % w.Channels, Tap: place % w.Taps(), Value: value}
}

// Filters returns the array of units × channels × taps.
func (l *Layer) Filters(w Window) []float64 {
	filters := make([]float64, len(l.Biases)*w.Channels*w.Taps())
	for _, weight := range l.Weights {
		filters[w.Place(weight)] = weight.Value
	}
	return filters
}

// SpreadBiases returns each unit's bias for each of its places.
func (l *Layer) SpreadBiases(w Window) []float64 {
	biases := make([]float64, len(l.Biases)*w.Places())
	for i := range biases {
		biases[i] = l.Biases[i/w.Places()]
	}
	return biases
}

// ByUnit cuts the weights into those of each unit.
func (l *Layer) ByUnit() [][]Weight {
	parts, rest := make([][]Weight, len(l.Biases)), l.Weights
	for unit := range parts {
		end := 0
		for end < len(rest) && rest[end].To == unit {
			end++
		}
		parts[unit], rest = rest[:end], rest[end:]
	}
	return parts
}

// Apply is a [Convolution] with a layer's weights, plus its biases.
func Apply(l *Layer, image *Value, w Window) *Value {
	v := newValue(OpLayer, len(l.Biases)*w.Places(), image)
	v.Layer, v.Window = l, w
	return v
}
