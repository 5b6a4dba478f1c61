package evaluate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/metrics"
)

// classified is rows with what some classifier says of them.
type classified struct {
	weights       []float64
	truth, chance func(row, class int) float64
	chosen        func(row int) int
}

func (m Model) scoreClasses(s sample) *metrics.Evaluation {
	own := classified{s.Weights, m.truthOf(s), m.byRow(s.Values), func(i int) int { return s.Chosen[i] }}
	shares, total := make([]float64, len(m.Classes)), floats.Sum(s.Weights)
	for class := range shares {
		for i, weight := range s.Weights {
			shares[class] += weight * own.truth(i, class)
		}
		shares[class] /= total
	}
	e := &metrics.Evaluation{Rows: len(s.Weights)}
	var parts []metrics.Scores
	e.Model, parts, e.Curve = m.scoreClassifier(own, shares)
	e.Constant, _, _ = m.scoreClassifier(m.constantClassifier(s, own, shares), shares)
	for class, scores := range parts {
		e.Parts = append(e.Parts, metrics.Part{Name: m.Names[class], Share: shares[class], Scores: scores})
	}
	e.Calibration = calibrate(own.rank(func(i int) int {
		if len(shares) == 2 {
			return m.Positive
		}
		return s.Chosen[i]
	}))
	return e
}

func (m Model) byRow(values []float64) func(row, class int) float64 {
	return func(row, class int) float64 { return values[row*len(m.Classes)+class] }
}

// truthOf returns the probability that a row is of a class.
func (m Model) truthOf(s sample) func(row, class int) float64 {
	switch {
	case s.Labels != nil:
		return func(row, class int) float64 {
			if s.Labels[row] == class {
				return 1
			}
			return 0
		}
	case m.Outputs == 1:
		return func(row, class int) float64 { return [2]float64{1 - s.Targets[row], s.Targets[row]}[class] }
	}
	return m.byRow(s.Targets)
}

func (m Model) constantClassifier(s sample, c classified, shares []float64) classified {
	if commonest := floats.MaxIdx(shares); s.Offsets == nil {
		c.chance, c.chosen = func(_, class int) float64 { return shares[class] }, func(int) int { return commonest }
		return c
	}
	targets, chances := make([]float64, len(s.Weights)), make([]float64, 2*len(s.Weights)) // An offset needs one output.
	for i := range targets {
		targets[i] = c.truth(i, 1)
	}
	outputs := constantOutputs(m.Loss, targets, s.Offsets, s.Weights)
	for i := range outputs {
		m.Loss.(losses.Classifier).Probabilities(chances[2*i:][:2], outputs[i:i+1])
	}
	c.chance, c.chosen = m.byRow(chances), func(i int) int { return floats.MaxIdx(chances[2*i:][:2]) }
	return c
}

func (m Model) scoreClassifier(c classified, shares []float64) (all metrics.Scores, parts []metrics.Scores, curve metrics.Curve) {
	parts = make([]metrics.Scores, len(shares))
	parallel.For(len(parts), func(_, class int) {
		var own metrics.Curve
		if parts[class], own = c.scoreClass(class); len(parts) == 2 && class == m.Positive {
			curve = own
		}
	})
	var present []metrics.Scores
	for class, share := range shares {
		if share > 0 {
			present = append(present, parts[class])
		}
	}
	all = average(present)
	balanced := all[metrics.Recall]
	if len(parts) == 2 {
		all = average(parts[m.Positive:][:1])
	}
	const leastChance = 0x1p-52 // keeps one sure mistake from making the loss infinite
	var right, surprise float64
	for i, weight := range c.weights {
		right += weight * c.truth(i, c.chosen(i))
		for class := range shares {
			if truth := c.truth(i, class); truth > 0 {
				surprise -= weight * truth * math.Log(max(c.chance(i, class), leastChance))
			}
		}
	}
	total := floats.Sum(c.weights)
	all[metrics.Accuracy], all[metrics.BalancedAccuracy], all[metrics.LogLoss] = right/total, balanced, surprise/total
	return all, parts, curve
}

// scoreClass takes one class against the rest.
func (c classified) scoreClass(class int) (metrics.Scores, metrics.Curve) {
	var p metrics.Point
	for i, weight := range c.weights {
		if hit := weight * c.truth(i, class); c.chosen(i) == class {
			p.TruePositives, p.FalsePositives = p.TruePositives+hit, p.FalsePositives+weight-hit
		} else {
			p.FalseNegatives += hit
		}
	}
	scores := metrics.Scores{metrics.Precision: p.Precision()}
	if p.TruePositives+p.FalseNegatives == 0 {
		return scores, nil
	}
	scores[metrics.Recall], scores[metrics.F1] = p.Recall(), p.F1()
	curve := curveOf(c.rank(func(int) int { return class }))
	if curve[len(curve)-1].FalsePositives == 0 {
		return scores, nil
	}
	var last metrics.Point
	var auc, precision float64
	for _, p := range curve {
		auc += (p.FalsePositiveRate() - last.FalsePositiveRate()) * (p.Recall() + last.Recall()) / 2
		precision += (p.Recall() - last.Recall()) * p.Precision()
		last = p
	}
	scores[metrics.AUC], scores[metrics.AveragePrecision] = auc, precision
	return scores, curve
}

// tie is the rows with one probability of a class: the weight of those that are of it, and of the others.
type tie struct{ chance, positive, negative float64 }

// rank returns the rows from the likeliest down, by the probability of some class of each.
func (c classified) rank(classOf func(row int) int) []tie {
	ranked := make([]tie, len(c.weights))
	for i, weight := range c.weights {
		truth := c.truth(i, classOf(i))
		ranked[i] = tie{c.chance(i, classOf(i)), weight * truth, weight * (1 - truth)}
	}
	slices.SortFunc(ranked, func(a, b tie) int { return cmp.Compare(b.chance, a.chance) })
	ties := ranked[:1]
	for _, row := range ranked[1:] {
		if last := &ties[len(ties)-1]; row.chance == last.chance {
			last.positive, last.negative = last.positive+row.positive, last.negative+row.negative
		} else {
			ties = append(ties, row)
		}
	}
	return ties
}

func curveOf(ties []tie) metrics.Curve {
	curve := make(metrics.Curve, len(ties))
	var above, below tie
	for k, t := range ties {
		above.positive, above.negative = above.positive+t.positive, above.negative+t.negative
		curve[k].TruePositives, curve[k].FalsePositives = above.positive, above.negative
	}
	for k, t := range slices.Backward(ties) {
		curve[k].Threshold, curve[k].FalseNegatives, curve[k].TrueNegatives = between(below.chance, t.chance), below.positive, below.negative
		below = tie{t.chance, below.positive + t.positive, below.negative + t.negative}
	}
	return curve
}

// between returns a number with few digits in the middle half of a range.
func between(low, high float64) float64 {
	middle := (low + high) / 2
	scale := math.Pow10(int(min(math.Ceil(math.Log10(2/(high-low))), 300)))
	if round := math.Round(middle*scale) / scale; round > low && round < high {
		return round
	}
	return middle
}

// calibrate never parts a tie.
func calibrate(ties []tie) (bins []metrics.Bin) {
	const parts, rounding = 10, 1e-9
	var total, seen, weight float64
	for _, t := range ties {
		total += t.positive + t.negative
	}
	var sums metrics.Bin
	for k, t := range slices.Backward(ties) {
		own := t.positive + t.negative
		sums, weight = metrics.Bin{Predicted: sums.Predicted + own*t.chance, Observed: sums.Observed + t.positive}, weight+own
		if k == 0 || math.Floor(parts*(seen+weight)/total+rounding) > math.Floor(parts*seen/total+rounding) {
			bins = append(bins, metrics.Bin{Predicted: sums.Predicted / weight, Observed: sums.Observed / weight})
			sums, seen, weight = metrics.Bin{}, seen+weight, 0
		}
	}
	return bins
}
