package auto

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/features"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/terms"
	"github.com/proxscore/proxscore/internal/fit/train"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
)

var hiddenWidths = []int{32, 16}

// net is a perceptron with tanh units on some factors, as they are.
type net struct {
	inputs  []features.Factor
	layers  []layer
	outputs kernel.Matrix // in all rows
}

type layer struct {
	weights kernel.Matrix // inputs × units
	biases  []float64
}

func (n *net) weights() (count int) {
	for _, l := range n.layers {
		count += floats.Count(func(w float64) bool { return w != 0 }, l.weights.Data)
	}
	return count
}

func (n *net) knots(set *features.Set) terms.Knots {
	knots := terms.Knots{}
	for _, f := range n.inputs {
		knots.Add(set, terms.Term{f}, 1)
	}
	return knots
}

// netInputs are what every net of a job starts from: each number, and the commonest levels.
type netInputs struct {
	factors []features.Factor
	// values has a column for each, and a last one for the offsets.
	values *mat.Dense
}

func newNetInputs(p *terms.Problem) *netInputs {
	const mostLevels, rarest, fewestRows = 128, 0.005, 20
	set, in := p.Set, new(netInputs)
	var levels []features.Factor
	for v := range set.Variables {
		if set.Variables[v].Knots != nil {
			in.factors = append(in.factors, set.Whole(v))
		}
		for k, level := range set.Variables[v].Levels {
			if float64(len(level.Rows)) >= max(fewestRows, rarest*float64(set.Rows)) {
				levels = append(levels, features.Factor{Variable: int32(v), Low: int32(k), High: int32(k) + 1})
			}
		}
	}
	slices.SortStableFunc(levels, func(a, b features.Factor) int { return cmp.Compare(len(set.Support(b)), len(set.Support(a))) })
	in.factors = append(in.factors, levels[:min(len(levels), mostLevels)]...)
	in.values = mat.NewDense(set.Rows, len(in.factors)+1, nil)
	for k, f := range in.factors {
		alone := terms.Sum{Weights: []terms.Weight{{Key: terms.Key{Term: terms.Term{f}}, Value: 1}}, Intercepts: []float64{0}}
		in.values.SetCol(k, alone.Predict(set).Data)
	}
	for i := 0; i < set.Rows && p.Offsets != nil; i++ {
		in.values.Set(i, len(in.factors), p.Offsets[i*p.Outputs])
	}
	return in
}

// fitNets trains in each fold a net that leaves half the budget to terms, and one that takes it all.
func (j *job) fitNets(ctx context.Context) (members []*member, err error) {
	const fewestWeights, fewestRows, forKnots = 15, 100, 5
	j.inputs = newNetInputs(&j.whole)
	if len(j.inputs.factors) == 0 || slices.ContainsFunc(j.folds, func(f fold) bool { return len(f.Training) < fewestRows || j.isTrivial(f) }) {
		return nil, nil
	}
	knots := len((&net{inputs: j.inputs.factors}).knots(j.whole.Set))
	for _, budget := range []int{j.Budget / 2, j.Budget} {
		m := &member{netBudget: budget - min(knots, budget/forKnots), fits: make([]fit, len(j.folds))}
		if m.netBudget < fewestWeights || ctx.Err() != nil {
			continue
		}
		errs := make([]error, len(j.folds))
		m.pooled = j.inFolds(func(fold int, p *terms.Problem) kernel.Matrix {
			m.fits[fold], errs[fold] = j.fitNet(ctx, p, m.netBudget)
			return m.fits[fold].outputs
		})
		if err := cmp.Or(errs...); err != nil {
			return nil, err
		}
		m.loss, members = j.score(m.pooled).Loss, append(members, m)
		j.report(0.4+0.1*float64(len(members)), m.loss, m.fits[0].net.weights())
	}
	return members, nil
}

// isTrivial reports whether a fold trains on only one target, group or time, of which a net could hold nothing out.
func (j *job) isTrivial(f fold) bool {
	targets, width := j.whole.Targets, j.whole.Outputs
	first := f.Training[0]
	differs := func(in func(row int) bool) bool { return slices.ContainsFunc(f.Training, in) }
	return !differs(func(row int) bool { return !slices.Equal(targets[row*width:][:width], targets[first*width:][:width]) }) ||
		j.data.RowGroups != nil && !differs(func(row int) bool { return j.data.RowGroups[row] != j.data.RowGroups[first] }) ||
		j.data.Times != nil && !differs(func(row int) bool { return j.data.Times[row] != j.data.Times[first] })
}

// fitNet makes the usual search for a net within a budget, on a problem's training rows.
func (j *job) fitNet(ctx context.Context, on *terms.Problem, budget int) (fit, error) {
	width := len(j.inputs.factors)
	data := &dataset.Data{X: j.inputs.values, Y: on.Targets, RowWeights: on.Shares, RowGroups: j.data.RowGroups, Times: j.data.Times}
	options := problem.Options{Loss: on.Loss, Standardize: true, Seed: on.Seed + uint64(budget)<<32, ShapeOnly: true}
	// Beside an offset, even one of 0, a net starts at the best constant.
	if _, linked := on.Loss.(losses.Linked); linked || on.Offsets != nil {
		options.Offset = strconv.Itoa(width)
	}
	model, err := models.MLP(width+1, hiddenWidths, on.Outputs, models.MLPOptions{})
	if err != nil {
		return fit{}, err
	}
	p, err := problem.Prepare(model, data, options)
	if err != nil {
		return fit{}, err
	}
	search := tune.Options{Budget: problem.Budget{Weights: budget}, Seed: options.Seed}
	if err := p.ShapePenalty(search.Budget); err != nil {
		return fit{}, err
	}
	outcome, err := train.Fit(ctx, p, train.Options{Options: search, AlwaysMiniBatch: true})
	if err != nil {
		return fit{}, err
	}
	n := newNet(p, outcome.Result.X)
	n.run(j.inputs)
	if !ir.Finite(n.outputs.Data...) {
		return fit{}, errors.New("a net's outputs are not finite")
	}
	return fit{outputs: n.outputs, net: n}, nil
}

// newNet takes the units of training into the weights.
func newNet(p *problem.Problem, x []float64) *net {
	n, parameters := new(net), p.Graph.Parameters()
	for k, w := range parameters[:len(parameters)/2] {
		b := parameters[len(parameters)/2+k]
		n.layers = append(n.layers, layer{kernel.View(x[w.Offset:], w.Shape[0], w.Shape[1]), x[b.Offset:][:b.Size]})
	}
	first, last := n.layers[0], n.layers[len(n.layers)-1]
	for i := range first.weights.Rows {
		kernel.Affine(first.weights.Row(i), 1/p.Units.Inputs.Scale[i], first.weights.Row(i), 0)
		kernel.Axpy(-p.Units.Inputs.Center[i], first.weights.Row(i), first.biases)
	}
	if targets := p.Units.Targets; targets != nil {
		kernel.EachRow(kernel.Mul, last.weights, last.weights, targets.Scale)
		kernel.Mul(last.biases, last.biases, targets.Scale)
		kernel.Add(last.biases, last.biases, targets.Center)
	}
	return n
}

// run finds the outputs, and then keeps only the inputs that have a weight.
func (n *net) run(in *netInputs) {
	first := n.layers[0].weights.Slice(0, len(in.factors), 0, hiddenWidths[0])
	n.layers[0].weights = first
	all := kernel.Matrix(in.values.RawMatrix())
	h := all.Slice(0, all.Rows, 0, first.Rows)
	for k, l := range n.layers {
		if k > 0 {
			kernel.Tanh(h.Data, h.Data)
		}
		next := kernel.NewMatrix(h.Rows, l.weights.Cols)
		kernel.Gemm(false, false, 1, h, l.weights, 0, next)
		kernel.EachRow(kernel.Add, next, next, l.biases)
		h = next
	}
	n.outputs = kernel.NewMatrix(h.Cols, h.Rows)
	kernel.Transpose(n.outputs, h)

	var kept []float64
	for i, f := range in.factors {
		if floats.Norm(first.Row(i), 1) > 0 {
			n.inputs, kept = append(n.inputs, f), append(kept, first.Row(i)...)
		}
	}
	n.layers[0].weights = kernel.View(kept, len(n.inputs), first.Cols)
}
