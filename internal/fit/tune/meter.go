package tune

import "github.com/proxscore/proxscore/optim"

// meter makes the progress of a search's runs into one whose Done never falls. The length of a search is
// not known, so each run gets a share of what is left.
type meter struct {
	report   func(optim.Progress) // or nil
	last     optim.Progress
	from, to float64
	// counts makes Iterations run on through the search, and not begin again with each run.
	counts bool
}

// next begins a run.
func (m *meter) next(share float64) { m.from, m.to = m.to, m.to+share*(1-m.to) }

// show passes on the progress of the model that the user follows.
func (m *meter) show(p optim.Progress) {
	before := m.last
	if m.last, m.last.Done = p, before.Done; m.counts {
		m.last.Iterations = max(p.Iterations, before.Iterations+min(p.Iterations, 1))
	}
	m.advance(p)
}

// advance only moves Done, for a run on another fold. A run that does not know its own length comes
// ever nearer to the end of its share.
func (m *meter) advance(p optim.Progress) {
	const typicalSteps = 5
	within := p.Done
	if within == 0 {
		within = float64(p.Iterations) / float64(p.Iterations+typicalSteps)
	}
	if m.last.Done = max(m.last.Done, m.from+within*(m.to-m.from)); m.report != nil {
		m.report(m.last)
	}
}
