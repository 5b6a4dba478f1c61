package exec

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Schedule is an order in which to compute some results, and a buffer for each
// value on the way. Values share a buffer when their lives do not overlap.
//
// It has two stages. The second holds what depends on the seed, and can be run
// for one seed after another.
type Schedule struct {
	stages    [2][]step
	buffers   []buffer
	slots     map[*ir.Value]int // the buffer of each value
	Externals []*ir.Value
}

type step struct {
	*ir.Value
	out  int
	args []int
}

// buffer is the shape of a value's storage.
type buffer struct {
	size   int
	perRow bool
}

// NewSchedule plans the computing of results. The seed may be nil.
func NewSchedule(seed *ir.Value, results ...*ir.Value) *Schedule {
	order := ir.Order(results...)
	seeded := ir.Dependents(order, seed)
	order = slices.Concat(
		slices.DeleteFunc(slices.Clone(order), func(v *ir.Value) bool { return seeded[v] }),
		slices.DeleteFunc(order, func(v *ir.Value) bool { return !seeded[v] }),
	)
	uses := countUses(order, seeded, results)
	s := &Schedule{slots: map[*ir.Value]int{}}
	free := map[buffer][]int{}
	for _, v := range order {
		shape := buffer{v.Size, v.PerRow}
		if spare := free[shape]; len(spare) > 0 && len(v.Args) > 0 {
			s.slots[v], free[shape] = spare[len(spare)-1], spare[:len(spare)-1]
		} else {
			s.slots[v], s.buffers = len(s.buffers), append(s.buffers, shape)
		}
		if len(v.Args) == 0 {
			continue
		}
		next := step{Value: v, out: s.slots[v]}
		for _, arg := range v.Args {
			next.args = append(next.args, s.slots[arg])
			if uses[arg]--; uses[arg] == 0 && len(arg.Args) > 0 {
				shape := s.buffers[s.slots[arg]]
				free[shape] = append(free[shape], s.slots[arg])
			}
		}
		if seeded[v] {
			s.stages[1] = append(s.stages[1], next)
		} else {
			s.stages[0] = append(s.stages[0], next)
		}
		if v.Op == ir.OpExternal {
			s.Externals = append(s.Externals, v)
		}
	}
	return s
}

// countUses adds a use that never comes to each value that must outlive its stage.
func countUses(order []*ir.Value, seeded map[*ir.Value]bool, results []*ir.Value) map[*ir.Value]int {
	uses := map[*ir.Value]int{}
	for _, v := range results {
		uses[v]++
	}
	for _, v := range order {
		for _, arg := range v.Args {
			if uses[arg]++; seeded[v] && !seeded[arg] {
				uses[arg]++
			}
		}
	}
	return uses
}

// RowSize returns how many numbers a machine needs for each row.
func (s *Schedule) RowSize() int {
	total := 0
	for _, b := range s.buffers {
		if b.perRow {
			total += b.size
		}
	}
	return total
}
