package interp

import "github.com/proxscore/proxscore/internal/model/ir"

// Kind is what a step does. Its results go to the addresses from Out on.
type Kind int

// The kinds of step. A run is as many entries of From, and of Weights, as the next of the Counts says.
const (
	Copy        Kind = iota // From, to the addresses To
	Affine                  // Scale·From + Shift
	Unary                   // Function(From)
	Binary                  // Function(From, With)
	Sum                     // Scale times the sum of each run
	Largest                 // of each run
	Dot                     // of the two vectors of a Length that start at From and With
	Dense                   // each of the Biases, plus a run's weighted sum
	Convolution             // the same, with From counted from each of the unit's Places corners in With
	Lookup                  // the row of the Weights that each of From picks, or the Biases, which are as wide, if it picks none

	// Kinds is their number.
	Kinds
)

// Step is one loop over addresses.
type Step struct {
	Kind           Kind
	Out            Address
	From, With, To []Address
	Counts, Places []int32
	Length         int
	Function       ir.Function
	Scale, Shift   float64

	Weights, Biases []float64

	sweeps []sweep // of a convolution
}

var runners = [Kinds]func(s *Step, memory []float64){
	Copy: (*Step).copy, Affine: (*Step).affine, Unary: (*Step).unary, Binary: (*Step).binary, Sum: (*Step).sum,
	Largest: (*Step).largest, Dot: (*Step).dot, Dense: (*Step).dense, Convolution: (*Step).convolution,
	Lookup: (*Step).lookup,
}

// MultiplyAdds counts those of one run, in layers and products.
func (p *Program) MultiplyAdds() (count int) {
	for _, s := range p.Steps {
		switch s.Kind {
		case Dot:
			count += len(s.From) * s.Length
		case Dense:
			count += len(s.Weights)
		case Convolution:
			for unit, places := range s.Places {
				count += int(places) * int(s.Counts[unit])
			}
		}
	}
	return count
}

// Memory serves one row at a time.
type Memory struct {
	// Inputs is for the caller to fill before each run.
	Inputs       []float64
	all, outputs []float64
}

// NewMemory returns a memory with the constants in place.
func (p *Program) NewMemory() *Memory {
	all := make([]float64, p.Size+p.scratch)
	return &Memory{Inputs: all[copy(all, p.Constants):][:p.Inputs], all: all, outputs: make([]float64, len(p.Outputs))}
}

// Run returns the outputs, which last until the memory's next run.
func (p *Program) Run(m *Memory) []float64 {
	for i := range p.Steps {
		runners[p.Steps[i].Kind](&p.Steps[i], m.all)
	}
	for c, at := range p.Outputs {
		m.outputs[c] = m.all[at]
	}
	return m.outputs
}

func (s *Step) copy(memory []float64) {
	to := s.To[:len(s.From)]
	for i, from := range s.From {
		memory[to[i]] = memory[from]
	}
}

func (s *Step) affine(memory []float64) {
	out := memory[s.Out:][:len(s.From)]
	for i, from := range s.From {
		out[i] = s.Scale*memory[from] + s.Shift
	}
}

func (s *Step) unary(memory []float64) {
	out, f := memory[s.Out:][:len(s.From)], s.Function.Unary()
	if s.Function == ir.ReLU { // The call would cost more than the function.
		for i, from := range s.From {
			out[i] = max(memory[from], 0)
		}
		return
	}
	for i, from := range s.From {
		out[i] = f(memory[from])
	}
}

func (s *Step) binary(memory []float64) {
	out, with, f := memory[s.Out:][:len(s.From)], s.With[:len(s.From)], s.Function.Binary()
	for i, from := range s.From {
		out[i] = f(memory[from], memory[with[i]])
	}
}

func (s *Step) sum(memory []float64) {
	out, rest := memory[s.Out:][:len(s.Counts)], s.From
	for i, count := range s.Counts {
		total := 0.0
		for _, from := range rest[:count] {
			total += memory[from]
		}
		out[i], rest = s.Scale*total, rest[count:]
	}
}

func (s *Step) largest(memory []float64) {
	out, rest := memory[s.Out:][:len(s.Counts)], s.From
	for i, count := range s.Counts {
		// The least of the negated numbers: a minimum compiles to fewer instructions.
		if count == 4 { // as nearly every pool has
			from := (*[4]Address)(rest)
			out[i], rest = -min(min(-memory[from[0]], -memory[from[1]]), min(-memory[from[2]], -memory[from[3]])), rest[4:]
			continue
		}
		least := -memory[rest[0]]
		for _, from := range rest[1:count] {
			least = min(least, -memory[from])
		}
		out[i], rest = -least, rest[count:]
	}
}

func (s *Step) dot(memory []float64) {
	out := memory[s.Out:][:len(s.From)]
	for i, from := range s.From {
		total, right := 0.0, memory[s.With[i]:][:s.Length]
		for k, x := range memory[from:][:s.Length] {
			total += x * right[k]
		}
		out[i] = total
	}
}

func (s *Step) lookup(memory []float64) {
	width := len(s.Biases)
	for i, from := range s.From {
		picked := s.Biases
		if row := ir.RowOf(memory[from], len(s.Weights)/width); row != ir.Nowhere {
			picked = s.Weights[row*width:][:width]
		}
		copy(memory[int(s.Out)+i*width:], picked)
	}
}

// dense keeps four sums, so that an addition need not wait for the one before.
func (s *Step) dense(memory []float64) {
	out, biases := memory[s.Out:][:len(s.Counts)], s.Biases[:len(s.Counts)]
	from, weights, k := s.From, s.Weights[:len(s.From)], 0
	for unit, count := range s.Counts {
		var a, b, c, d float64
		end := k + int(count)
		for ; k+4 <= end; k += 4 {
			from, weights := (*[4]Address)(from[k:k+4]), (*[4]float64)(weights[k:k+4])
			a += weights[0] * memory[from[0]]
			b += weights[1] * memory[from[1]]
			c += weights[2] * memory[from[2]]
			d += weights[3] * memory[from[3]]
		}
		for ; k < end; k++ {
			a += weights[k] * memory[from[k]]
		}
		out[unit] = (a + b) + (c + d) + biases[unit]
	}
}
