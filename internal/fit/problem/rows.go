package problem

import (
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/optim"
)

// OnRows returns the problem on some of its rows, in the same units.
func OnRows(whole optim.Problem, rows []int) (optim.Problem, error) {
	p := whole
	_, outputs, _ := whole.Model.Dims()
	if p.RowWeights = Pick(whole.RowWeights, rows, 1); len(rows) == 0 && whole.Ranks != nil {
		rows, p.RowWeights = []int{0}, []float64{0} // they are all on other ranks
	}
	p.Targets = Pick(whole.Targets, rows, outputs)
	p.Subset = func(some []int) (optim.Model, error) { return whole.Subset(Pick(rows, some, 1)) }
	var err error
	p.Model, err = whole.Subset(rows)
	return p, err
}

// Pick copies some rows of a slice that is nil, or has so many values for each row.
func Pick[T any](values []T, rows []int, width int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, 0, len(rows)*width)
	for _, i := range rows {
		picked = append(picked, values[i*width:][:width]...)
	}
	return picked
}

// IsConstant reports whether all rows that count have the same targets.
func IsConstant(problem optim.Problem) bool {
	count, outputs, _ := problem.Model.Dims()
	var first []float64
	varies := false
	for i := 0; i < count && !varies; i++ {
		switch row := problem.Targets[i*outputs : (i+1)*outputs]; {
		case problem.RowWeights != nil && problem.RowWeights[i] == 0:
		case first == nil:
			first = row
		default:
			varies = !slices.Equal(row, first)
		}
	}
	team := ranks.Of(problem.Ranks)
	firsts := slices.DeleteFunc(ranks.Gather(team, first), func(row []float64) bool { return row == nil })
	return !team.Any(varies) && len(slices.CompactFunc(firsts, slices.Equal)) == 1
}

// Draw returns this rank's part of a random sample of a problem's rows, in order. It is nil if all ranks
// together have no more than so many.
func Draw(problem optim.Problem, size int, random *rand.Rand) []int {
	if recurrent, ok := problem.Model.(Recurrent); ok {
		return recurrent.drawRecords(size, random.Perm)
	}
	count, _, _ := problem.Model.Dims()
	rows, team := random.Perm(count), ranks.Of(problem.Ranks)
	if problem.RowWeights != nil {
		rows = slices.DeleteFunc(rows, func(row int) bool { return problem.RowWeights[row] == 0 })
	}
	if team.Count(len(rows)) <= size {
		return nil
	}
	sample := append([]int{}, rows[:team.Portion(size, len(rows))]...)
	slices.Sort(sample)
	return sample
}

// OnSample returns the problem on the rows that [Draw] gives.
func OnSample(whole optim.Problem, size int, random *rand.Rand) (optim.Problem, error) {
	if rows := Draw(whole, size, random); rows != nil {
		return OnRows(whole, rows)
	}
	return whole, nil
}
