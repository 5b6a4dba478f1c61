package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/exec"
)

// Plan is the steps for one support, and its parameters. Machines may run it at once, but not during MoveTo.
type Plan struct {
	// Support lists the parameters, in the order that MoveTo and the gradients have.
	Support []int
	// Inputs lists those that it reads, in rising order.
	Inputs []int32
	// Cost is about how many multiply-adds a row's forward pass takes.
	Cost int

	program           *Program
	forward, backward []func(*Machine)
	tiles, dropouts   int
	outputs           span
	schedules         []*exec.Schedule

	// numbers holds the derived coefficients, the constants, and from firstParameter on the support.
	numbers          []float32
	firstParameter   int32
	gathered, summed []*binding
	sums             int // the room that the summed take

	x       []float64 // all parameters, for the derived numbers
	derives *exec.Machine
}

// binding is the factors of a step's terms, in the order of their use.
type binding struct {
	slots  []int32 // among the plan's numbers
	values []float32
	// isDirect says that the slots are a stretch of the support, which then needs no copy, and nor does its gradient.
	isDirect bool
	firstSum int
}

// bind adds the parameters that are new to the support.
func (a *arranger) bind(factors []coefficient) *binding {
	s, b := a.shared, &binding{slots: make([]int32, len(factors)), isDirect: true}
	a.firstParameter = s.firstConstant - s.firstDerived + int32(len(s.constants))
	for k, c := range factors {
		if b.slots[k] = c - s.firstDerived; s.isParameter(c) {
			if a.slots[c] == 0 {
				a.slots[c], a.Support = a.firstParameter+int32(len(a.Support)), append(a.Support, int(c))
			}
			b.slots[k] = a.slots[c]
		}
		b.isDirect = b.isDirect && s.isParameter(c) && b.slots[k] == b.slots[0]+int32(k)
	}
	if len(factors) > 0 {
		a.gathered = append(a.gathered, b)
	}
	return b
}

// sum gives a binding room for its gradient.
func (a *arranger) sum(b *binding) {
	if !b.isDirect {
		b.firstSum, a.sums, a.summed = a.sums, a.sums+len(b.slots), append(a.summed, b)
	}
}

// bindAll completes the support, and leaves MoveTo only the bindings that it must gather.
func (a *arranger) bindAll() {
	s := a.shared
	if s.derived != nil {
		var sources []coefficient
		for _, p := range s.derived.sources {
			for c := coefficient(p.Offset); c < coefficient(p.Offset+p.Size); c++ {
				if !a.isZero[c] || a.withCandidates {
					sources = append(sources, c)
				}
			}
		}
		a.bind(sources)
		a.x, a.derives = make([]float64, s.firstDerived), s.derived.forward.NewMachine()
	}
	derived := s.firstConstant - s.firstDerived
	a.numbers = slices.Concat(make([]float32, derived), s.constants, make([]float32, len(a.Support)))
	a.gathered = slices.DeleteFunc(a.gathered, func(b *binding) bool {
		if b.isDirect {
			b.values = a.numbers[b.slots[0]:][:len(b.slots)]
			return true
		}
		b.values = make([]float32, len(b.slots))
		b.gather(a.numbers)
		return !slices.ContainsFunc(b.slots, func(slot int32) bool { return slot < derived || slot >= a.firstParameter })
	})
}

func (b *binding) gather(numbers []float32) {
	values := b.values[:len(b.slots)]
	for k, slot := range b.slots {
		values[k] = numbers[slot]
	}
}

// MoveTo sets the parameters of the support.
func (p *Plan) MoveTo(x []float32) (err error) {
	copy(p.numbers[p.firstParameter:], x[:len(p.Support)])
	if d := p.program.shared.derived; d != nil {
		for k, i := range p.Support {
			p.x[i] = float64(x[k])
		}
		defer p.program.takeTurn()()
		err = d.run(p.derives, p.x)
		for i, number := range p.derives.Block(d.value).Data {
			p.numbers[i] = float32(number)
		}
	}
	for _, b := range p.gathered {
		b.gather(p.numbers)
	}
	return err
}

// Bytes returns the memory of a machine.
func (p *Plan) Bytes() float64 { return 2 * tileBytes * float64(p.tiles) }
