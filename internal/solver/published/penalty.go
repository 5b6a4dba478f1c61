package published

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/parts"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/penalties"
	"github.com/proxscore/proxscore/penalties/smoothing"
)

// Penalty is the penalty as the published step uses it, for the summed loss.
type Penalty struct {
	exact    *prox.Penalty
	parts    *parts.Penalty
	function *smoothing.Function
	smoother smoothing.Kernel
	Mu       float64

	rows  float64   // what turns λ into β
	scale []float64 // of each parameter: β/rows
	free  []int     // the parameters that the penalty leaves alone

	Slope []float64 // β∇g_s
	h     []float64 // the diagonal of ∇²g_s, without β

	from, to, metric []float64 // scratch
}

// NewPenalty smooths a penalty on so many weights, which is also given packed, for a loss
// that is summed over so many rows.
func NewPenalty(penalty penalties.Penalty, packed *prox.Penalty, weights, rows int, smoother smoothing.Kernel, mu float64) (*Penalty, error) {
	if packed.Penalised == 0 {
		return nil, errors.New("the published step needs a positive lambda or bounds, since the penalty gives its metric: use the exact step for no penalty")
	}
	g := &Penalty{exact: packed, smoother: smoother, Mu: mu, rows: float64(rows), free: packed.Free()}
	var err error
	if g.parts, err = parts.Of(penalty, weights); err != nil {
		return nil, fmt.Errorf("the published step cannot take this penalty, though the exact step can: %w", err)
	}
	if g.function, err = smoothing.New(smoother, penalty, len(g.parts.Weights)); err != nil {
		return nil, err
	}
	if packed.Lambda == 0 {
		g.rows = 1 // an indicator has no β
	}
	linalg.Resize(len(packed.Columns), &g.scale, &g.Slope, &g.h, &g.from, &g.to, &g.metric)
	linalg.Fill(g.scale, cmp.Or(packed.Lambda, 1))
	for i, w := range g.parts.Weights {
		g.scale[i] = w.Scale
	}
	return g, nil
}

// HasBounds reports whether any weight has a finite bound.
func (g *Penalty) HasBounds() bool {
	return slices.ContainsFunc(g.parts.Weights, parts.Weight.Bounded)
}

// Value returns β·g_s(x).
func (g *Penalty) Value(x []float64) float64 { return g.evaluate(g.from, g.to, x) }

func (g *Penalty) evaluate(gradient, diagonal, x []float64) float64 {
	n := len(g.parts.Weights)
	value, err := g.function.Evaluate(gradient[:n], diagonal[:n], x[:n], g.Mu)
	forward.Must(err)
	return g.rows * value
}

// Linearize sets the slope and h, and returns β·g_s(x).
func (g *Penalty) Linearize(x []float64) float64 {
	const straight = 0.01 // of h(0) for pseudo-Huber
	value := g.evaluate(g.Slope, g.h, x)
	floats.Scale(g.rows, g.Slope)
	floats.Div(g.h, g.scale)
	for _, i := range g.free {
		_, _, g.h[i] = g.smoother.Abs(x[i], g.Mu)
	}
	for i, h := range g.h {
		// The paper assumes h > 0, which fails wherever g_s is straight.
		if g.h[i] = max(h, linalg.Epsilon/g.Mu); h <= 0 {
			g.h[i] = straight / g.Mu
		}
	}
	return value
}

// Damping returns 1/(1 + M_g·η), where η is the slope's norm in the metric 1/h.
func (g *Penalty) Damping() float64 {
	squared := 0.0
	for i, slope := range g.Slope {
		squared += slope * slope / g.h[i]
	}
	return 1 / (1 + g.concordance()*math.Sqrt(squared))
}

// concordance returns M_g, as the paper prints it.
func (g *Penalty) concordance() float64 {
	const printedPseudoHuber = 2 // as the authors run it, though the true constant is larger
	m, nu := g.smoother.Concordance()
	switch g.smoother.(type) {
	case smoothing.PseudoHuber, *smoothing.PseudoHuber:
		m = printedPseudoHuber
	}
	if nu > 3 {
		return math.Pow(g.Mu, 4-1.5*nu) * m
	}
	return math.Pow(float64(len(g.h)), (3-nu)/2) * math.Pow(g.Mu, nu/2-2) * m
}

// Prox applies the printed prox, whose thresholds are α·β·h: that of the metric 1/h. A
// block of fused weights has one threshold, from its mean h.
func (g *Penalty) Prox(x []float64, alpha float64) {
	step, p := alpha*g.rows, g.exact
	linalg.Gather(g.metric, g.h, p.Columns)
	for i := range p.Blocks {
		block := p.Blocks[i].Of(g.metric)
		linalg.Fill(block, float64(len(block))/(step*floats.Sum(block)))
	}
	linalg.Gather(g.from, x, p.Columns)
	p.Prox(g.to, g.from, g.metric)
	copy(g.from, x)
	linalg.Scatter(x, g.to, p.Columns)
	for _, group := range g.parts.Groups {
		g.shrinkGroup(x, g.from, group, step)
	}
}

// shrinkGroup thresholds each weight, to u, and then scales it by 1 − α·β_G·ω·h/‖u‖, with its own h.
func (g *Penalty) shrinkGroup(z, v []float64, group parts.Group, step float64) {
	norm := 0.0
	for k, i := range group.Members {
		threshold := step * g.parts.Weights[i].Abs * g.h[i]
		z[i] = v[i] - max(-threshold, min(threshold, v[i]))
		norm = math.Hypot(norm, group.Factors[k]*z[i])
	}
	for k, i := range group.Members {
		if pull := step * group.Level * group.Factors[k] * group.Factors[k] * g.h[i]; pull < norm {
			z[i] *= 1 - pull/norm
		} else {
			z[i] = 0
		}
	}
}
