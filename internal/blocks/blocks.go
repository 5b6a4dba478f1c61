// Package blocks splits rows that are not independent: those of one group stay together, and
// those that have times stay in order. Every split of such rows, outer or inner, is made here.
package blocks

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
)

// Blocks are the sets of rows that no split may divide: those of a group, or of one time. They
// are numbered alike on all ranks.
type Blocks struct {
	// InTime says that the blocks are times, in ascending order.
	InTime bool

	team  *ranks.Team
	of    []int // by row
	sizes []int // on all ranks
}

// ErrBoth refuses rows that have both groups and times.
var ErrBoth = errors.New("the rows cannot be split both by group and by time: give one or the other")

// Of returns the blocks of rows that have groups or times, and nil for rows that have neither.
func Of(team *ranks.Team, groups []string, times []float64) (*Blocks, error) {
	switch grouped, timed := team.Any(len(groups) > 0), team.Any(len(times) > 0); {
	case grouped && timed:
		return nil, ErrBoth
	case grouped:
		of, sizes := number(team, groups)
		return &Blocks{team: team, of: of, sizes: sizes}, nil
	case timed:
		of, sizes := number(team, times)
		return &Blocks{InTime: true, team: team, of: of, sizes: sizes}, nil
	}
	return nil, nil
}

// number returns each value's place among the distinct ones of all ranks, and how often each occurs.
func number[T string | float64](team *ranks.Team, values []T) (places, counts []int) {
	distinct := ranks.Distinct(team, values)
	places, counts = make([]int, len(values)), make([]int, len(distinct))
	for i, value := range values {
		places[i], _ = slices.BinarySearch(distinct, value)
		counts[places[i]]++
	}
	team.Counts(counts)
	return places, counts
}

// Len returns the number of blocks.
func (b *Blocks) Len() int { return len(b.sizes) }

// String is a phrase such as "12 groups".
func (b *Blocks) String() string {
	if b.InTime {
		return phrase.Count(b.Len(), "distinct time")
	}
	return phrase.Count(b.Len(), "group")
}

// Holdout returns about a share of the rows, and the rest: whole groups at random, or the latest rows.
// If there are labels, one for each row, the groups are chosen to give each class that share.
func (b *Blocks) Holdout(share float64, labels []string, seed uint64) (rest, held []int, err error) {
	if b.Len() < 2 {
		return nil, nil, fmt.Errorf("the rows have only %s, so none can be held out", b)
	}
	held = []int{}
	for row, part := range b.deal([]float64{1 - share, share}, labels, seed) {
		if part == 0 {
			rest = append(rest, row)
		} else {
			held = append(held, row)
		}
	}
	return rest, held, nil
}

// Never is the fold of a row that is never held out.
const Never = -1

// MostFolds is the largest count that [Blocks.Folds] takes.
func (b *Blocks) MostFolds() int {
	if b.InTime {
		return b.Len() - 1
	}
	return b.Len()
}

// Folds returns each row's fold. Groups are dealt out as for a holdout. In time the folds follow one
// another through the later half of the rows, so that even the first has enough to train on.
func (b *Blocks) Folds(count int, labels []string, seed uint64) []int {
	if !b.InTime {
		return b.deal(slices.Repeat([]float64{1 / float64(count)}, count), labels, seed)
	}
	folds := b.deal(append([]float64{0.5}, slices.Repeat([]float64{0.5 / float64(count)}, count)...), nil, seed)
	for row := range folds {
		folds[row] += Never
	}
	return folds
}

// deal returns the part of each row. Each part gets about its share of the rows, and at least one block.
func (b *Blocks) deal(shares []float64, labels []string, seed uint64) []int {
	var partOf []int
	if b.InTime {
		partOf = b.cut(shares)
	} else {
		partOf = b.balance(shares, b.countClasses(labels), seed)
	}
	parts := make([]int, len(b.of))
	for row, block := range b.of {
		parts[row] = partOf[block]
	}
	return parts
}

// cut puts each block in the part that its middle row falls in.
func (b *Blocks) cut(shares []float64) []int {
	total := 0
	for _, size := range b.sizes {
		total += size
	}
	partOf, part, end, before := make([]int, b.Len()), 0, shares[0], 0
	for block, size := range b.sizes {
		partsLeft := len(shares) - 1 - part
		isDue := float64(before)+float64(size)/2 > end*float64(total)
		if block > 0 && partsLeft > 0 && (isDue || b.Len()-block == partsLeft) {
			part++
			end += shares[part]
		}
		partOf[block], before = part, before+size
	}
	return partOf
}

// countClasses returns, for each class, its rows in each block. With no labels all rows are one class.
func (b *Blocks) countClasses(labels []string) [][]int {
	const mostCounts = 1 << 24 // with more, chance balances the classes well enough
	classOf, classes := number(b.team, labels)
	if len(classes) == 0 || len(classes) > mostCounts/b.Len() {
		return [][]int{b.sizes}
	}
	counts := make([]int, len(classes)*b.Len())
	for row, class := range classOf {
		counts[class*b.Len()+b.of[row]]++
	}
	b.team.Counts(counts)
	return slices.Collect(slices.Chunk(counts, b.Len()))
}

// balance takes the blocks in a random order. Each goes to the part where it adds least to
// Σ rows² / (the part's share · the class's size), over the parts and classes, which is least when all have their shares.
func (b *Blocks) balance(shares []float64, counts [][]int, seed uint64) []int {
	const stream = 0x626c6f636b // keeps these numbers apart from a user's own with the same seed
	totals, loads := make([]float64, len(counts)), make([]float64, len(shares)*len(counts))
	for class := range counts {
		for _, count := range counts[class] {
			totals[class] += float64(count)
		}
	}
	partOf, isUsed, unused := make([]int, b.Len()), make([]bool, len(shares)), len(shares)
	for k, block := range rand.New(rand.NewPCG(seed, stream)).Perm(b.Len()) {
		best, least := -1, 0.0
		for part, share := range shares {
			cost := 0.0
			for class, total := range totals {
				added := float64(counts[class][block])
				cost += added * (2*loads[part*len(counts)+class] + added) / (share * total)
			}
			if (!isUsed[part] || b.Len()-k > unused) && (best < 0 || cost < least) {
				best, least = part, cost
			}
		}
		for class := range counts {
			loads[best*len(counts)+class] += float64(counts[class][block])
		}
		if partOf[block] = best; !isUsed[best] {
			isUsed[best], unused = true, unused-1
		}
	}
	return partOf
}
