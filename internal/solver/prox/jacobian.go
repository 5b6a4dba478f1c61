package prox

import (
	"cmp"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// Jacobian is P, the generalised Jacobian of prox(x − u/d) by −u: a diagonal, plus a
// matrix of rank one for each group. A cluster of fused entries is a group with no
// diagonal. P is zero outside the active entries.
type Jacobian struct {
	Diagonal, RankOne []float64
	Active            []int
	Groups            []Group
	Followers         []Follower // filled by Invert
}

// Group is a block with a rank-one part. Its entries are active[first:end].
type Group struct{ First, End int }

// Set differentiates the prox in a metric, where it gave z.
func (j *Jacobian) Set(g *Sum, z, metric []float64) {
	linalg.Resize(len(z), &j.Diagonal, &j.RankOne)
	j.Active, j.Groups = j.Active[:0], j.Groups[:0]
	for i := range g.Blocks {
		b := &g.Blocks[i]
		d, first, coupled := metric[b.Start], len(j.Active), false
		b.Term.ProxDerivative(b.Of(j.Diagonal), b.Of(j.RankOne), b.Of(z), b.Strength/d)
		if b.Fusing != nil {
			leaders, signs := g.clustersOf(b, z)
			j.addClusters(b, leaders, signs, d)
			continue
		}
		for k := b.Start; k < b.End; k++ {
			if j.Diagonal[k] > 0 {
				j.Active, j.Diagonal[k] = append(j.Active, k), j.Diagonal[k]/d
			}
			if j.RankOne[k] != 0 {
				coupled, j.RankOne[k] = true, j.RankOne[k]/math.Sqrt(d)
			}
		}
		if coupled {
			j.Groups = append(j.Groups, Group{first, len(j.Active)})
		}
	}
	for k := g.Penalised; k < len(z); k++ {
		j.Active, j.Diagonal[k], j.RankOne[k] = append(j.Active, k), 1/metric[k], 0
	}
}

// Entries returns the active entries of a group.
func (j *Jacobian) Entries(group Group) []int { return j.Active[group.First:group.End] }

// Mul writes Pv.
func (j *Jacobian) Mul(dst, v []float64) {
	kernel.Mul(dst, j.Diagonal, v)
	j.addRankOnes(dst, v, 1)
}

// AddInverseProduct adds the product of v with what Invert has left.
func (j *Jacobian) AddInverseProduct(dst, v []float64) {
	kernel.MulAdd(dst, j.Diagonal, v)
	j.addRankOnes(dst, v, -1)
}

// addRankOnes adds the product of v with the rank-one parts, times a sign.
func (j *Jacobian) addRankOnes(dst, v []float64, sign float64) {
	for _, group := range j.Groups {
		along := 0.0
		for _, k := range j.Entries(group) {
			along += j.RankOne[k] * v[k]
		}
		for _, k := range j.Entries(group) {
			dst[k] += sign * along * j.RankOne[k]
		}
	}
}

// Invert replaces P by its inverse on the active entries, which by
// Sherman-Morrison is the new diagonal minus the new rank-one parts. That inverse
// is the metric plus the Hessian of the penalty. Of a cluster, only the leader stays active.
func (j *Jacobian) Invert() {
	j.separateFollowers()
	for _, k := range j.Active {
		j.Diagonal[k] = 1 / j.Diagonal[k]
	}
	for _, group := range j.Groups {
		weight := 1.0
		for _, k := range j.Entries(group) {
			weight += j.RankOne[k] * j.Diagonal[k] * j.RankOne[k]
		}
		for _, k := range j.Entries(group) {
			j.RankOne[k] *= j.Diagonal[k] / math.Sqrt(weight)
		}
	}
}

// Follower is a fused entry that moves by sign × the move of its cluster's leader.
type Follower struct {
	Entry, Leader int
	Sign          float64
}

// addClusters lists the moving entries of a fusing block, cluster by cluster. On a cluster
// with the signs s, P is ssᵀ/(size × d).
func (j *Jacobian) addClusters(b *Block, leaders []int, signs []float64, d float64) {
	first := len(j.Active)
	for k := b.Start; k < b.End; k++ {
		if j.Diagonal[k] > 0 {
			j.Active = append(j.Active, k)
		}
	}
	leaderOf := func(k int) int { return leaders[k-b.Start] }
	slices.SortFunc(j.Active[first:], func(k, l int) int { return cmp.Or(leaderOf(k)-leaderOf(l), k-l) })
	for end := first; first < len(j.Active); first = end {
		for end < len(j.Active) && leaderOf(j.Active[end]) == leaderOf(j.Active[first]) {
			end++
		}
		if end-first == 1 {
			j.Diagonal[j.Active[first]] /= d
			continue
		}
		j.Groups = append(j.Groups, Group{first, end})
		for _, k := range j.Active[first:end] {
			j.Diagonal[k], j.RankOne[k] = 0, signs[k-b.Start]*math.Sqrt(j.Diagonal[k]/d/float64(end-first))
		}
	}
}

// separateFollowers leaves each cluster's leader to stand for it, with a diagonal of its own.
func (j *Jacobian) separateFollowers() {
	j.Followers = j.Followers[:0]
	groups, kept, read := j.Groups[:0], 0, 0
	keep := func(end int) { kept += copy(j.Active[kept:], j.Active[read:end]) }
	for _, group := range j.Groups {
		leader := j.Active[group.First]
		if j.Diagonal[leader] > 0 {
			groups = append(groups, Group{group.First - (read - kept), group.End - (read - kept)})
			continue
		}
		for _, k := range j.Entries(group)[1:] {
			j.Followers = append(j.Followers, Follower{k, leader, math.Copysign(1, j.RankOne[k])})
		}
		j.Diagonal[leader] = j.RankOne[leader] * j.RankOne[leader]
		keep(group.First + 1)
		read = group.End
	}
	keep(len(j.Active))
	j.Active, j.Groups = j.Active[:kept], groups
}

// Collect adds each follower's entry of a gradient to its leader's.
func (j *Jacobian) Collect(v []float64) {
	for _, f := range j.Followers {
		v[f.Leader] += f.Sign * v[f.Entry]
	}
}

// Follow adds to each follower's entry of a move its share of the leader's, times a sign.
func (j *Jacobian) Follow(v []float64, sign float64) {
	for _, f := range j.Followers {
		v[f.Entry] += sign * f.Sign * v[f.Leader]
	}
}
