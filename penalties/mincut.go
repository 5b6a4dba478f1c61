package penalties

import "math"

// minCut finds the fused prox on any graph, exactly, by divide and conquer (Hochbaum;
// Chambolle and Darbon). Think of v as heights of water, and of edges as pipes that
// pass only so much. Once no more can flow from above some level to below it, the nodes
// that the surplus still reaches are just those that end above that level.
type minCut struct {
	*cover
	height, room []float64 // of each node, and what each arc can still pass
	nodes        []int     // in such an order that each open set is a range
	set          []int     // for each node, the start of its range
	depth, tried []int     // of Dinic's method: the layer, or −1, and the arcs used up
	slight       float64   // a surplus that rounding can explain
}

func newMinCut(c *cover) *minCut {
	n := len(c.leaving)
	return &minCut{
		cover: c, height: make([]float64, n), room: make([]float64, len(c.head)),
		nodes: make([]int, n), set: make([]int, n), depth: make([]int, n), tried: make([]int, n),
	}
}

// prox first cuts at 0, which gives the signs. On the positive nodes the 1-norm is
// linear, and by symmetry they decide the rest.
func (m *minCut) prox(z, v, l1, links []float64) {
	const rounding = 0x1p-50 // of the largest entry: a smaller flow counts as none
	m.slight = 0
	for i := range v {
		m.height[2*i], m.height[2*i+1] = v[i]-l1[i], -v[i]-l1[i]
		m.slight = max(m.slight, rounding*math.Abs(v[i]))
	}
	for node := range m.nodes {
		m.nodes[node], m.set[node] = node, 0
	}
	for arc := range m.room {
		m.room[arc] = links[arc/4]
	}
	positive := m.cut(0, len(m.nodes), 0)
	for _, node := range m.nodes[positive:] {
		m.height[node] = 0
	}
	m.settle(0, positive)
	for i := range z {
		z[i] = max(0, m.height[2*i]) - max(0, m.height[2*i+1])
	}
}

// settle cuts a range of nodes at its mean height, until each part is level.
func (m *minCut) settle(first, end int) {
	if end-first < 2 {
		return
	}
	mean := 0.0
	for _, node := range m.nodes[first:end] {
		mean += m.height[node]
	}
	mean /= float64(end - first)
	if middle := m.cut(first, end, mean); first < middle && middle < end {
		m.settle(first, middle)
		m.settle(middle, end)
		return
	}
	for _, node := range m.nodes[first:end] {
		m.height[node] = mean
	}
}

// cut lets all that can flow within a range, and moves the nodes that stay above the
// level to its front. It returns where the others start.
func (m *minCut) cut(first, end int, level float64) (middle int) {
	for flowed := true; flowed; {
		flowed = false
		sources := m.layer(first, end, level)
		for _, node := range m.queue[:sources] {
			if sent := m.push(node, m.height[node]-level, level); sent > 0 {
				m.height[node], flowed = m.height[node]-sent, true
			}
		}
	}
	middle = first
	for k := first; k < end; k++ {
		if node := m.nodes[k]; m.depth[node] >= 0 {
			m.nodes[k], m.nodes[middle] = m.nodes[middle], node
			middle++
		}
	}
	for _, node := range m.nodes[middle:end] {
		m.set[node] = middle
	}
	return middle
}

// layer finds how many arcs each node is from a surplus. It returns how many nodes
// have one, and leaves them at the front of the queue.
func (m *minCut) layer(first, end int, level float64) (sources int) {
	m.queue = m.queue[:0]
	for _, node := range m.nodes[first:end] {
		if m.depth[node], m.tried[node] = -1, 0; m.height[node]-level > m.slight {
			m.depth[node], m.queue = 0, append(m.queue, node)
		}
	}
	sources = len(m.queue)
	for next := 0; next < len(m.queue); next++ {
		node := m.queue[next]
		for _, arc := range m.leaving[node] {
			if to := m.head[arc]; m.room[arc] > 0 && m.set[to] == first && m.depth[to] < 0 {
				m.depth[to], m.queue = m.depth[node]+1, append(m.queue, to)
			}
		}
	}
	return sources
}

// push sends up to an amount from a node down the layers, to nodes below the level, and returns what they took.
func (m *minCut) push(node int, amount, level float64) (sent float64) {
	if lack := level - m.height[node]; lack > amount {
		m.height[node] += amount
		return amount
	} else if lack > 0 {
		m.height[node], sent = level, lack
	}
	for arcs := m.leaving[node]; m.tried[node] < len(arcs) && sent < amount; m.tried[node]++ {
		arc := arcs[m.tried[node]]
		if to := m.head[arc]; m.room[arc] > 0 && m.set[to] == m.set[node] && m.depth[to] == m.depth[node]+1 {
			offered := amount - sent
			passed := m.push(to, min(offered, m.room[arc]), level)
			m.room[arc], m.room[arc^1] = m.room[arc]-passed, m.room[arc^1]+passed
			if sent += passed; passed == offered {
				return amount
			}
		}
	}
	return min(sent, amount)
}
