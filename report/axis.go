package report

import (
	"math"
	"strconv"
)

// axis maps values to shares of its length.
type axis struct {
	title   string
	log     bool     // the values must then be positive
	whole   bool     // ticks only at whole numbers
	suffix  string   // of each tick's label
	names   []string // of the places 0, −1, −2 and so on, in the place of ticks
	low, up float64
}

// cover sets the range, with a margin, from the finite values.
func (a *axis) cover(values []float64) {
	a.low, a.up = math.Inf(1), math.Inf(-1)
	for _, value := range values {
		if v := a.warp(value); finite(v) {
			a.low, a.up = min(a.low, v), max(a.up, v)
		}
	}
	if a.low > a.up {
		a.low, a.up = 0, 1
	}
	margin := a.up/20 - a.low/20
	if size := max(math.Abs(a.low), math.Abs(a.up)); margin <= 1e-9*size {
		margin = size / 10
		if size == 0 {
			margin = 1
		}
	}
	a.low, a.up = max(a.low-margin, -math.MaxFloat64), min(a.up+margin, math.MaxFloat64)
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (a *axis) warp(value float64) float64 {
	if a.log {
		return math.Log10(value)
	}
	return value
}

// share works in halves, whose differences cannot overflow.
func (a *axis) share(value float64) float64 { return (a.warp(value)/2 - a.low/2) / (a.up/2 - a.low/2) }

const mostTicks = 7

// ticks returns a few round values within the range.
func (a *axis) ticks() []float64 {
	switch decades := a.up - a.low; {
	case a.names != nil:
		ticks := make([]float64, len(a.names))
		for k := range ticks {
			ticks[k] = -float64(k)
		}
		return ticks
	case !a.log:
		return roundValues(a.low, a.up, a.whole)
	case decades < 1:
		return roundValues(math.Pow(10, a.low), math.Pow(10, a.up), a.whole)
	case decades < 2.5:
		var ticks []float64
		for _, power := range roundValues(a.low-1, a.up, true) {
			for _, digit := range []float64{1, 2, 5} {
				if tick := digit * math.Pow10(int(power)); a.share(tick) >= 0 && a.share(tick) <= 1 {
					ticks = append(ticks, tick)
				}
			}
		}
		return ticks
	}
	ticks := roundValues(a.low, a.up, true)
	for i, power := range ticks {
		ticks[i] = math.Pow10(int(power))
	}
	return ticks
}

// roundValues returns the multiples, from low to up, of 1, 2 or 5 times a power of ten.
func roundValues(low, up float64, whole bool) (values []float64) {
	least := up/mostTicks - low/mostTicks
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	if whole {
		step = max(step, 1)
	}
	for k := range mostTicks + 1 {
		if value := (math.Ceil(low/step) + float64(k)) * step; value <= up {
			values = append(values, value)
		}
	}
	return values
}

func (a *axis) label(tick float64) string {
	// Twelve digits hide the rounding error of a multiple of a step.
	digits := func(x float64) string { return strconv.FormatFloat(x, 'g', 12, 64) }
	switch size := math.Abs(tick); {
	case a.names != nil:
		return shorten(a.names[int(size)], 12)
	case size >= 1e10:
		rounded, _ := strconv.ParseFloat(digits(tick), 64)
		return strconv.FormatFloat(rounded, 'e', -1, 64) + a.suffix
	case size >= 1e6 && math.Mod(size, 1e4) == 0:
		return digits(tick/1e6) + "M" + a.suffix
	case size >= 1e4 && math.Mod(size, 1e3) == 0:
		return digits(tick/1e3) + "k" + a.suffix
	}
	return digits(tick) + a.suffix
}
