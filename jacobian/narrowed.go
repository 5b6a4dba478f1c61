package jacobian

import "slices"

// narrowed is the network that supplies the factors. Where those of all columns do not fit in the cache, it has
// only the columns of the nonzero parameters and those that have been asked for. So a pruned filter costs nothing.
type narrowed struct {
	*network
	chosen []bool // or nil for all
	count  int
}

func (j *Jacobian) takeFactorsFrom(n narrowed) {
	j.narrowed, j.storage, j.rounded = n, newFactored(n.program, j.rows, &j.interrupt, n.block), nil
}

func (j *Jacobian) narrowTo(columns []int) error {
	had := j.narrowed.chosen
	if had == nil && 2*len(columns) > len(j.all) || had != nil && !slices.ContainsFunc(columns, func(column int) bool { return !had[column] }) {
		return nil
	}
	n := narrowed{chosen: make([]bool, len(j.all))}
	for _, column := range columns {
		n.chosen[column] = true
	}
	for i, value := range j.net.x {
		if n.chosen[i] = n.chosen[i] || value != 0 || had != nil && had[i]; n.chosen[i] {
			n.count++
		}
	}
	program, err := j.program.Narrow(n.chosen)
	if err != nil {
		return err
	}
	n.network = newNetwork(program, j.inputs, j.rows, &j.interrupt)
	n.x = slices.Clone(j.net.x)
	j.takeFactorsFrom(n)
	return nil
}

// moveNarrowed follows the point of linearisation, and starts afresh once most of the columns have been pruned.
func (j *Jacobian) moveNarrowed() {
	nonzeros := 0
	for _, value := range j.net.x {
		if value != 0 {
			nonzeros++
		}
	}
	if 2*nonzeros < j.narrowed.count {
		j.takeFactorsFrom(narrowed{network: j.net})
		return
	}
	copy(j.narrowed.x, j.net.x)
	clear(j.narrowed.fresh)
}
