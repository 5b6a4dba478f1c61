package tune

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/blocks"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/optim"
)

const (
	defaultFolds = 5
	// From so many rows on, one fifth of them is enough to choose by. A net is slower to
	// train, and settles for fewer.
	holdoutRowsLinear, holdoutRowsNet = 50_000, 1000
	// holdoutSteps is the same for time steps, which tell less than as many rows.
	holdoutSteps = 2000
	// mostHeldByNet bounds a net's holdout. More rows would hardly sharpen its scores, and are better trained on.
	mostHeldByNet = 3000
	// neverHeld is the fold of a row that is always trained on.
	neverHeld = blocks.Never
)

// split deals the rows into stratified folds, or if they have times into folds that follow one another.
type split struct {
	foldOf []int // by row
	// held is how many folds are held out in turn: all, or one for a holdout. It is 0 if the
	// rows are too few, and the user did not ask for validation.
	held     int
	inTime   bool
	warnings []string
}

func newSplit(p *problem.Problem, asked *Validation, seed uint64) (split, error) {
	return newSplitAbove(holdoutRowsLinear, p, asked, seed)
}

// Part is one fold: the rows to train on, and those to score.
type Part struct{ Training, Held []int }

// Parts returns the folds of a linear problem for a search of the caller's own, and any warnings about them.
// Unless their number is asked for, there is only one from so many rows on.
func Parts(holdoutRows int, p *problem.Problem, asked Validation, seed uint64) ([]Part, []string, error) {
	s, err := newSplitAbove(holdoutRows, p, &asked, seed)
	parts := make([]Part, s.held)
	for fold := range parts {
		parts[fold] = Part{s.trainingRows(fold), s.rowsOf(fold)}
	}
	return parts, s.warnings, err
}

func newSplitAbove(holdoutRows int, p *problem.Problem, asked *Validation, seed uint64) (split, error) {
	classes, sizes := classesOf(p)
	order, strata := stratify(p, classes, sizes, seed)
	all := p.Team.Count(len(order))
	count := min(defaultFolds, all)
	if p.Together != nil {
		count = min(count, p.Together.MostFolds())
	}
	held := count
	switch together := p.Together; {
	case together != nil && together.Len() < 2:
		return split{}, fmt.Errorf("the rows have only %s, so none can be held out to choose by: give lambda", together)
	case together != nil && asked != nil && asked.Folds > together.MostFolds():
		return split{}, fmt.Errorf("%d folds are too many: the rows have only %s", asked.Folds, together)
	case all < 2 && asked == nil:
		return split{}, nil
	case all < 2:
		return split{}, errors.New("there are too few rows to hold any out, so lambda cannot be chosen by validation: give it")
	case asked != nil && asked.Folds > all:
		return split{}, fmt.Errorf("%d folds are too many: only %d rows can be held out", asked.Folds, all)
	case asked != nil && asked.Folds > 0:
		count, held = asked.Folds, asked.Folds
	case all >= holdoutRowsNet && !p.Graph.Linear() && (p.RowsAlike() == 1 || all >= holdoutSteps):
		count, held = max(count, all/mostHeldByNet), 1
	case all >= holdoutRows:
		held = 1
	}
	s := split{foldOf: slices.Repeat([]int{neverHeld}, len(strata)), held: held, warnings: warnOfRareClasses(p.Classes, sizes, count)}
	if err := s.fitInMemory(p, asked != nil && asked.Folds > 0); err != nil {
		return split{}, err
	}
	if p.Together != nil {
		err := s.keepTogether(p, max(count, defaultFolds), seed)
		for _, row := range p.NeverHeld {
			s.foldOf[row] = neverHeld
		}
		return s, err
	}
	for k, place := range p.Team.Places(problem.Pick(strata, order, 1)) {
		s.foldOf[order[k]] = place % count
	}
	return s, nil
}

// keepTogether deals out whole groups or times. A single holdout is one of so many parts.
func (s *split) keepTogether(p *problem.Problem, parts int, seed uint64) error {
	if s.inTime = p.Together.InTime; s.held > 1 {
		s.foldOf = p.Together.Folds(s.held, p.Labels(), seed)
		return nil
	}
	_, held, err := p.Together.Holdout(1/float64(parts), p.Labels(), seed)
	for _, row := range held {
		s.foldOf[row] = 0
	}
	return err
}

// trainsOn reports whether a fold's model may learn from a row.
func (s split) trainsOn(fold, row int) bool {
	return s.foldOf[row] < fold || s.foldOf[row] > fold && !s.inTime
}

func (s split) trainingRows(fold int) []int {
	return slices.DeleteFunc(slice.Sequence(len(s.foldOf)), func(row int) bool { return !s.trainsOn(fold, row) })
}

// laterRows returns those that a fold neither trains on nor holds out.
func (s split) laterRows(fold int) (rows []int) {
	for row, own := range s.foldOf {
		if own != fold && !s.trainsOn(fold, row) {
			rows = append(rows, row)
		}
	}
	return rows
}

// rowsOf returns the rows of a fold. It is not nil, even if they are all on other ranks.
func (s split) rowsOf(fold int) []int {
	rows := []int{}
	for row, own := range s.foldOf {
		if own == fold {
			rows = append(rows, row)
		}
	}
	return rows
}

// holdOut returns the problem without one fold's rows, and those rows.
func (s split) holdOut(p *problem.Problem, fold int) (optim.Problem, *problem.Sample, error) {
	out, shares := s.rowsOf(fold), p.Shares()
	in := slices.DeleteFunc(s.trainingRows(fold), func(row int) bool { return shares[row] == 0 })
	training, err := problem.OnRows(p.Problem, in)
	validation, otherErr := problem.OnRows(p.Problem, out)
	if err := cmp.Or(err, otherErr); err != nil {
		return training, nil, err
	}
	return training, p.NewSample(validation, p.Team.Total(floats.Sum(problem.Pick(shares, out, 1)))), nil
}

// searchPlan is what a search holds with so many folds held out.
func searchPlan(p *problem.Problem, held int) problem.Plan {
	const netCandidates = 20
	plan := problem.Plan{Solvers: 1 + held, Copies: held, Models: cmp.Or(len(p.Lambdas), pathLength)}
	if !p.Graph.Linear() {
		plan.Models = netCandidates
	}
	return plan
}

// fitInMemory takes one holdout in place of folds that there is no room for, unless the user asked for those.
func (s *split) fitInMemory(p *problem.Problem, asked bool) error {
	if s.held > 1 && !asked && !p.Affords(searchPlan(p, s.held)) {
		s.warnings = append(s.warnings, fmt.Sprintf("there is not the memory for %d folds, so one part of the rows was held out", s.held))
		s.held = 1
	}
	switch {
	case s.held > 1:
		return p.CheckMemory(searchPlan(p, s.held), fmt.Sprintf("each of the %d folds has its own copy, so ask for fewer, or give lambda", s.held))
	case p.Graph.Linear():
		return p.CheckMemory(searchPlan(p, s.held), "give lambda, or "+problem.Smaller)
	}
	return nil // a net has only the one run, which its engine has checked
}

// classesOf returns each row's class, and how many rows of each class have any weight on all
// ranks. Both are nil if the targets are not labels.
func classesOf(p *problem.Problem) (classes, sizes []int) {
	if !p.HasLabels() {
		return nil, nil
	}
	classes, _ = problem.ClassIndices(p.Data, p.Classes) // they came from this data
	sizes = make([]int, len(p.Classes))
	for row, share := range p.Shares() {
		if share > 0 {
			sizes[classes[row]]++
		}
	}
	p.Team.Counts(sizes)
	return classes, sizes
}

// stratify shuffles the rows that may be held out, and then sorts them by class, or for a
// regression by target. Dealt out in turn, they give each fold its share of each stratum.
// The only row of a class is never held out, so that every fold trains on every class.
func stratify(p *problem.Problem, classes, sizes []int, seed uint64) (order, strata []int) {
	const (
		stream    = 0x666f6c6473 // keeps these numbers apart from a user's own with the same seed
		quantiles = 10           // sorted outright, the targets would leave the seed nothing to choose
	)
	shares := p.Shares()
	order = rand.New(rand.NewPCG(seed, stream)).Perm(len(shares))
	order = slices.DeleteFunc(order, func(row int) bool { return shares[row] == 0 || classes != nil && sizes[classes[row]] == 1 })
	if strata = classes; strata == nil {
		ranked, outputs := slices.Clone(order), p.Graph.Outputs()
		slices.SortStableFunc(ranked, func(a, b int) int { return cmp.Compare(p.Targets[a*outputs], p.Targets[b*outputs]) })
		strata = make([]int, len(shares))
		for rank, row := range ranked {
			strata[row] = rank * quantiles / len(ranked)
		}
	}
	// Strata go by their first row, so that the folds do not depend on how labels are spelled.
	first := map[int]int{}
	for place, row := range slices.Backward(order) {
		first[strata[row]] = place
	}
	slices.SortStableFunc(order, func(a, b int) int { return first[strata[a]] - first[strata[b]] })
	return order, strata
}

func warnOfRareClasses(classes []string, sizes []int, folds int) []string {
	var rare []string
	for class, size := range sizes {
		if size > 0 && size < folds {
			rare = append(rare, classes[class])
		}
	}
	if rare == nil {
		return nil
	}
	return []string{fmt.Sprintf("the classes %s have fewer rows than the %d folds, so validation says little about them", problem.ListClasses(rare), folds)}
}
