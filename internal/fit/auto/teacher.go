package auto

import (
	"context"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/terms"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/losses"
)

// member is one way to fit, which the teacher may have a share of: a lasso at the best λ of its path, or a net.
type member struct {
	family     terms.Family
	top, depth float64 // λ is their product
	netBudget  int     // 0 for a lasso

	fits   []fit         // one for each fold
	pooled kernel.Matrix // their outputs for the rows that they hold out
	loss   float64
	share  float64
}

// fit is a member on one set of rows. It has a sum or a net.
type fit struct {
	outputs kernel.Matrix
	sum     terms.Sum
	net     *net
}

// fitLassos also settles the link, by the additive model.
func (j *job) fitLassos(ctx context.Context) []*member {
	additive := j.followPath(ctx, terms.Additive)
	if linked := *j; j.suitsLogLink() && ctx.Err() == nil {
		linked.whole.Loss, linked.linked = losses.Poisson{}, true
		if other := linked.followPath(ctx, terms.Additive); other.loss < additive.loss {
			*j, additive = linked, other
		}
	}
	j.report(0.1, additive.loss, len(additive.fits[0].sum.Weights))
	linear, products := j.followPath(ctx, terms.Linear), j.followPath(ctx, terms.Interactions)
	j.report(0.4, products.loss, len(products.fits[0].sum.Weights))
	return []*member{linear, additive, products}
}

// followPath lowers λ in all folds together, until their loss has turned.
func (j *job) followPath(ctx context.Context, family terms.Family) *member {
	const mostSteps, ratio, patience, gain = 48, 0.78, 3, 1 - 1e-4
	lassos, tops := make([]*terms.Lasso, len(j.folds)), make([]float64, len(j.folds))
	m := &member{family: family, loss: math.Inf(1)}
	note := func(depth float64, pooled kernel.Matrix) (gained bool) {
		loss := j.score(pooled).Loss
		if gained = loss < gain*m.loss; gained || m.fits == nil {
			m.depth, m.pooled, m.loss, m.fits = depth, pooled, loss, nil
			for _, l := range lassos {
				m.fits = append(m.fits, fit{outputs: l.Outputs, sum: l.Sum()})
			}
		}
		return gained
	}
	note(1, j.inFolds(func(fold int, p *terms.Problem) kernel.Matrix {
		lassos[fold] = p.NewLasso(family, terms.Sum{})
		tops[fold] = lassos[fold].Top()
		return lassos[fold].Outputs
	}))
	m.top = slices.Max(tops)
	for step, idle := 1, 0; step <= mostSteps && idle < patience && m.top > 0 && ctx.Err() == nil && !slices.ContainsFunc(lassos, (*terms.Lasso).IsFull); step++ {
		depth := math.Pow(ratio, float64(step))
		if idle++; note(depth, j.inFolds(func(fold int, _ *terms.Problem) kernel.Matrix {
			lassos[fold].Step(m.top, depth)
			return lassos[fold].Outputs
		})) {
			idle = 0
		}
	}
	return m
}

// teacher is the mean of its members' outputs by their shares, times a stretch, which undoes their shrinkage.
type teacher struct {
	members []*member
	stretch float64
}

// outputs takes a fit for each member.
func (t teacher) outputs(p *terms.Problem, fits []fit) kernel.Matrix {
	var shares []float64
	for _, m := range t.members {
		shares = append(shares, t.stretch*m.share)
	}
	outputs := meanOutputs(fits, shares)
	for c := range outputs.Rows { // about its mean, from where the best constant is near
		row := outputs.Row(c)
		kernel.Affine(row, 1, row, (1/t.stretch-1)*kernel.Dot(row, p.Shares))
	}
	p.Recenter(outputs)
	return outputs
}

func (t teacher) fitsOf(fold int) (fits []fit) {
	for _, m := range t.members {
		fits = append(fits, m.fits[fold])
	}
	return fits
}

// stack gives the members their shares by forward selection with replacement, and then finds the stretch.
func (j *job) stack(members []*member) teacher {
	const picks = 12
	size := len(members[0].pooled.Data)
	total, trial := make([]float64, size), kernel.NewMatrix(j.whole.Outputs, j.whole.Set.Rows)
	for pick := 1.0; pick <= picks; pick++ {
		best, least := members[0], math.Inf(1)
		for _, m := range members {
			kernel.Add(trial.Data, total, m.pooled.Data)
			kernel.Affine(trial.Data, 1/pick, trial.Data, 0)
			if loss := j.score(trial).Loss; loss < least {
				best, least = m, loss
			}
		}
		best.share += 1.0 / picks
		kernel.Add(total, total, best.pooled.Data)
	}
	members = slices.DeleteFunc(members, func(m *member) bool { return m.share == 0 })
	const gain = 1 - 1e-3
	best, least := teacher{members, 1}, math.Inf(1)
	for _, stretch := range []float64{1, 1.05, 1.1, 1.2} {
		t := teacher{members, stretch}
		loss := j.score(j.inFolds(func(fold int, p *terms.Problem) kernel.Matrix { return t.outputs(p, t.fitsOf(fold)) })).Loss
		if loss < gain*least {
			best, least = t, loss
		}
	}
	return best
}

// refit returns each member's fit on all rows. Its outputs are averaged with those of the folds, where they
// have seen all rows between them and none is out of date. If the context has ended, the last fold's fit has to do.
func (j *job) refit(ctx context.Context, members []*member) ([]fit, error) {
	const steps, moreRows = 3, 0.9 // λ falls with the root of the rows
	fits := make([]fit, len(members))
	for k, m := range members {
		own := m.fits[len(m.fits)-1]
		switch {
		case ctx.Err() != nil:
		case m.netBudget > 0:
			again, err := j.fitNet(ctx, &j.whole, m.netBudget)
			if err != nil {
				return nil, err
			}
			if ctx.Err() == nil {
				own = again
			}
		default:
			lasso := j.whole.NewLasso(m.family, own.sum)
			for range steps {
				lasso.Step(m.top, m.depth*moreRows)
			}
			own = fit{outputs: lasso.Outputs, sum: lasso.Sum()}
		}
		if fits[k] = own; len(m.fits) > 1 && j.data.Times == nil {
			all := append([]fit{own}, m.fits...)
			fits[k].outputs = meanOutputs(all, slices.Repeat([]float64{1 / float64(len(all))}, len(all)))
		}
	}
	return fits, nil
}

func meanOutputs(fits []fit, shares []float64) kernel.Matrix {
	mean := kernel.NewMatrix(fits[0].outputs.Rows, fits[0].outputs.Cols)
	for k, f := range fits {
		kernel.Axpy(shares[k], f.outputs.Data, mean.Data)
	}
	return mean
}
