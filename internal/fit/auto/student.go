package auto

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/fit/features"
	"github.com/proxscore/proxscore/internal/fit/terms"
	"github.com/proxscore/proxscore/internal/kernel"
)

// Kind says what a model is made of.
type Kind string

// The kinds, from the simplest on. Those that are sums of terms are in the order of their families.
const (
	Linear       Kind = "linear"
	Additive     Kind = "additive"
	Interactions Kind = "interactions"
	Net          Kind = "net"
)

var kindOfFamily = [...]Kind{terms.Linear: Linear, terms.Additive: Additive, terms.Interactions: Interactions}

// recipe is a kind of student: terms of a family, beside the net of a member or none.
type recipe struct {
	family terms.Family
	member int
}

const noNet = -1

// student is a model within the budget.
type student struct {
	terms.Student
	net *net // or nil
}

// teach makes a student from each member's fit.
func (j *job) teach(ctx context.Context, p *terms.Problem, t teacher, fits []fit, recipe recipe) student {
	var shares []float64
	var sums []terms.Sum
	for k, m := range t.members {
		if m.netBudget == 0 {
			sums, shares = append(sums, fits[k].sum), append(shares, m.share)
		}
	}
	lesson := terms.Lesson{Teacher: t.outputs(p, fits), Family: recipe.family, Budget: j.Budget}
	if sums != nil {
		lesson.Start = terms.Mean(sums, shares)
	}
	var s student
	if recipe.member != noNet {
		if n := fits[recipe.member].net; n.inputs != nil && n.weights()+len(n.knots(p.Set)) <= j.Budget {
			s.net, lesson.Given, lesson.Paid, lesson.Budget = n, n.outputs, n.knots(p.Set), j.Budget-n.weights()
		}
	}
	if s.Student = p.Distill(ctx, lesson); floats.Norm(s.Multiples, 1) == 0 {
		s.net = nil
	}
	return s
}

// validateStudents tries a recipe for each family, and for each net that the teacher has. Once the context
// has ended, it passes over the narrower families.
func (j *job) validateStudents(ctx context.Context, t teacher) (recipes []recipe, candidates []Candidate) {
	all := []recipe{{terms.Linear, noNet}, {terms.Additive, noNet}, {terms.Interactions, noNet}}
	for k, m := range t.members {
		if m.netBudget > 0 {
			all = append(all, recipe{terms.Interactions, k})
		}
	}
	for k, recipe := range all {
		if ctx.Err() != nil && recipe.family != terms.Interactions {
			continue
		}
		sizes := make([]int, len(j.folds))
		pooled := j.inFolds(func(fold int, p *terms.Problem) kernel.Matrix {
			s := j.teach(ctx, p, t, t.fitsOf(fold), recipe)
			sizes[fold] = s.describe(p.Set).Size()
			return s.Outputs
		})
		c := Candidate{Kind: kindOfFamily[recipe.family], Validation: j.score(pooled)}
		if recipe.member != noNet {
			c.Kind = Net
		}
		for _, size := range sizes {
			c.Size += size
		}
		c.Size /= len(sizes)
		recipes, candidates = append(recipes, recipe), append(candidates, c)
		j.report(0.6+0.25*float64(k+1)/float64(len(all)), c.Validation.Loss, c.Size)
	}
	return recipes, candidates
}

// Description says what a student is made of.
type Description struct {
	Kind Kind
	// Terms and NetWeights count the nonzero weights of either part.
	Terms, NetWeights, Knots int
	// Features are the variables that it reads.
	Features []Feature
}

// Feature is as in package proxscore.
type Feature struct {
	Name          string
	Log           bool
	Knots, Levels int
}

// Size is what counts against the budget.
func (d Description) Size() int { return d.Terms + d.NetWeights + d.Knots }

func (s student) describe(set *features.Set) Description {
	d, family, knots := Description{Terms: len(s.Weights)}, terms.Linear, terms.Knots{}
	for _, w := range s.Weights {
		family = max(family, terms.FamilyOf(set, w.Term))
	}
	if d.Kind = kindOfFamily[family]; s.net != nil {
		d.Kind, d.NetWeights = Net, s.net.weights()
	}
	byVariable, levels := make([]Feature, len(set.Variables)), map[features.Factor]bool{}
	for _, f := range s.factors() {
		v, own := &set.Variables[f.Variable], &byVariable[f.Variable]
		knots.Add(set, terms.Term{f}, 1)
		own.Name, own.Log, f.Flipped = v.Name, v.Straightened, false
		if v.Levels != nil && !levels[f] {
			own.Levels, levels[f] = own.Levels+1, true
		}
	}
	for knot := range knots {
		byVariable[knot.Variable].Knots++
	}
	for _, feature := range byVariable {
		if feature != (Feature{}) {
			d.Features = append(d.Features, feature)
		}
	}
	d.Knots = len(knots)
	return d
}

// factors returns each that the student reads, once.
func (s student) factors() (all []features.Factor) {
	seen := map[features.Factor]bool{}
	add := func(factors []features.Factor) {
		for _, f := range factors {
			if !seen[f] {
				seen[f], all = true, append(all, f)
			}
		}
	}
	if s.net != nil {
		add(s.net.inputs)
	}
	for _, w := range s.Weights {
		add(w.Term.Factors())
	}
	return all
}
