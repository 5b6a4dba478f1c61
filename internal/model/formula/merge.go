package formula

import (
	"cmp"
	"fmt"
	"slices"
)

// merger makes one atom of those that are alike, and sorts the terms of each sum by the inputs that they read.
type merger struct {
	merged map[*atom]*atom
	byKey  map[string]*atom
}

func newMerger() merger { return merger{map[*atom]*atom{}, map[string]*atom{}} }

func (m merger) sum(s sum) sum {
	factors, parts := make([]float64, len(s.terms)), make([]sum, len(s.terms))
	for k, t := range s.terms {
		factors[k], parts[k] = t.factor, sumOf(m.atom(t.atom))
	}
	s = combine(s.constant, factors, parts...)
	slices.SortStableFunc(s.terms, func(a, b term) int {
		return cmp.Or(cmp.Compare(len(a.atom.reads), len(b.atom.reads)), slices.Compare(a.atom.reads, b.atom.reads))
	})
	return s
}

func (m merger) atom(a *atom) *atom {
	const mostReads = 4 // beyond which terms keep the model's own order
	if a.name != "" {
		return a
	}
	if m.merged[a] == nil {
		own, key := &atom{form: a.form, isStep: a.isStep}, []byte(a.form)
		for _, arg := range a.args {
			arg = m.sum(arg)
			own.args, key = append(own.args, arg), fmt.Append(key, ";", arg.constant)
			for _, t := range arg.terms {
				own.reads, key = append(own.reads, t.atom.reads...), fmt.Appendf(key, " %v %p", t.factor, t.atom)
			}
		}
		if slices.Sort(own.reads); len(own.reads) >= mostReads {
			own.reads = make([]int, mostReads)
		}
		m.byKey[string(key)] = cmp.Or(m.byKey[string(key)], own)
		m.merged[a] = m.byKey[string(key)]
	}
	return m.merged[a]
}
