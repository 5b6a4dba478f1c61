package plan

import "github.com/proxscore/proxscore/internal/kernel"

// Layout says how the Jacobian is made of factors. For a weight used as z = aW,
//
//	∂ŷᵢc/∂Wⱼₖ = aᵢⱼ δᵢcₖ,  δᵢcₖ = ∂ŷᵢc/∂zᵢₖ,
//
// so a column of J is an activation aⱼ times the sensitivities of a unit zₖ,
// summed over the uses of the weight.
type Layout struct {
	Uses          []Use
	Units         []Unit
	Activations   int  // rows of Factors.Activations
	Sensitivities int  // rows of Factors.Sensitivities
	Shared        bool // some parameter has several uses
}

// Ones is the activation that is always 1: that of a bias, and of a parameter
// whose columns of J are stored plainly as sensitivities.
const Ones = 0

// Use is one use of a parameter as an In×Out matrix. Entry (j, k) multiplies
// activation Activation+j in unit Unit+k.
type Use struct {
	Offset           int // of the parameter in the parameter vector
	In, Out          int
	Transposed       bool // the parameter is stored as Out×In
	Activation, Unit int
}

// Unit moves the outputs in [First, End). Its sensitivity for output c is row
// Row+c−First of Factors.Sensitivities.
type Unit struct {
	Row, First, End int
}

// Factors holds the factors for a block of samples, with one column for each
// sample, so that all work on them runs along contiguous memory.
type Factors struct {
	Activations, Sensitivities kernel.Matrix
}

// NewFactors returns room for the factors of a block, with the constant ones in place.
func (l *Layout) NewFactors(samples int) Factors {
	stride := kernel.PaddedStride(samples)
	f := Factors{kernel.NewMatrix(l.Activations, stride), kernel.NewMatrix(l.Sensitivities, stride)}.First(samples)
	setOnes := func(row []float64) { kernel.Affine(row, 0, row, 1) }
	setOnes(f.Activations.Row(Ones))
	for _, unit := range l.Units {
		setOnes(f.Sensitivities.Row(unit.Row)) // stays so for the units that are outputs themselves
	}
	return f
}

// First returns the factors of the first samples of the block.
func (f Factors) First(samples int) Factors {
	return Factors{
		f.Activations.Slice(0, f.Activations.Rows, 0, samples),
		f.Sensitivities.Slice(0, f.Sensitivities.Rows, 0, samples),
	}
}

// Sensitivity returns how one output of each sample moves with a unit.
func (f Factors) Sensitivity(unit Unit, output int) []float64 {
	return f.Sensitivities.Row(unit.Row + output - unit.First)
}

// SensitivitiesOf returns a unit's sensitivities for all the outputs that it moves.
func (f Factors) SensitivitiesOf(unit Unit) kernel.Matrix {
	return f.Sensitivities.Slice(unit.Row, unit.Row+unit.End-unit.First, 0, f.Sensitivities.Cols)
}
