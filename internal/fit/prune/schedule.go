package prune

import "math"

// Between returns the limit on the geometric way from first to last, with a share of it still to go.
// A last of 0 means no limit.
func Between(first, last int, left float64) int {
	if last == 0 || first <= last {
		return last
	}
	return int(float64(last) * math.Pow(float64(first)/float64(last), left))
}

// The exponents of the polynomial schedules. A step of AdamW costs what the support does, so weights
// go fastest at first. An input or a unit that has gone never returns, so those go more slowly.
const weightExponent, quotaExponent = 4, 2

// allowance is how many of all may be alive on the way to most, once a share of the pruning is done.
func allowance(done float64, all, most int, exponent float64) int {
	if done >= 1 || most >= all {
		return min(most, all)
	}
	return Between(all, most, math.Pow(1-done, exponent))
}

// Allowance returns how many weights AdamW may keep once a share of the pruning is done, or 0 for any number.
func (p *Pruner) Allowance(done float64) int {
	return allowance(done, p.weights, p.most, weightExponent)
}
