package problem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/csr"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/table"
	"github.com/proxscore/proxscore/jacobian"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
)

// findOffset returns the column that the options name as an offset or an exposure, or nil.
func findOffset(data *dataset.Data, options Options) (*file.Offset, error) {
	name, role := cmp.Or(options.Offset, options.Exposure), "offset"
	switch {
	case name == "":
		return nil, nil
	case options.Offset != "" && options.Exposure != "":
		return nil, errors.New("an exposure is an offset of its logarithm: give one or the other")
	case options.Exposure != "":
		role = "exposure"
	}
	inputs := data.Inputs()
	names := make([]string, len(inputs))
	for k, input := range inputs {
		names[k] = input.Name
	}
	k, err := table.NewDirectory(names).Find(name)
	if err != nil {
		return nil, fmt.Errorf("cannot find the %s among the inputs: %w", role, err)
	}
	if p := data.Preparation; p != nil && p.Indexed == nil {
		switch c := p.Columns[slices.IndexFunc(p.Columns, func(c prep.Column) bool { return c.Name == names[k] })]; {
		case c.Kind != prep.Number:
			return nil, fmt.Errorf("the %s %s must hold numbers, and was read as a %s", role, cell.Quote(c.Name), c.Kind)
		case c.Missing > 0:
			return nil, fmt.Errorf("the %s %s has %s: each training row needs one", role, cell.Quote(c.Name), phrase.Count(c.Missing, "missing value"))
		}
	}
	return &file.Offset{Feature: inputs[k].First, Log: options.Exposure != ""}, nil
}

// Offsets returns what is added to each output of each row.
func Offsets(x mat.Matrix, o *file.Offset, outputs int) []float64 {
	count, _ := x.Dims()
	offsets := make([]float64, count*outputs)
	for k := range offsets {
		if offsets[k] = x.At(k/outputs, o.Feature); o.Log {
			offsets[k] = math.Log(offsets[k])
		}
	}
	return offsets
}

// WithoutOffset returns the inputs as the model sees them: with 0 in the offset's column.
func WithoutOffset(x mat.Matrix, o *file.Offset) (mat.Matrix, error) {
	count, width := x.Dims()
	sparse, isSparse := x.(mat.RowNonZeroDoer)
	if !isSparse {
		rest := mat.DenseCopyOf(x)
		rest.SetCol(o.Feature, make([]float64, count))
		return rest, nil
	}
	rest := csr.New(width, count, 0)
	for i := range count {
		sparse.DoRowNonZero(i, func(_, j int, value float64) {
			if j != o.Feature {
				rest.Add(j, value)
			}
		})
		rest.EndRow() // No index was added twice.
	}
	return dataset.NewSparse(count, width, rest.RowStart, rest.Indices, rest.Values)
}

// takeOffsets moves the offsets out of the data's inputs.
func (p *Problem) takeOffsets(options Options) (err error) {
	if p.Offset, err = findOffset(p.Data, options); p.Offset == nil {
		return err
	}
	outputs := p.Graph.Outputs()
	if _, linked := p.Loss.(losses.Linked); p.Offset.Log && !linked {
		return errors.New("an exposure multiplies the mean, so it needs the Poisson, gamma or Tweedie loss: for another loss, give an offset")
	}
	if p.isRecurrent() {
		return errors.New("a recurrent model takes no offset or exposure: add the column to the outputs in its graph")
	}
	if p.Classes != nil && outputs > 1 {
		return errors.New("an offset would move all classes alike: it needs a classifier with one output, for two classes")
	}
	p.Offsets = Offsets(p.Data.X, p.Offset, outputs)
	if k := slices.IndexFunc(p.Offsets, func(v float64) bool { return !(v > math.Inf(-1)) }); k >= 0 {
		return fmt.Errorf("the exposure %s is %v in a training row, and must be above 0: leave such rows out, or give them the weight 0",
			cell.Quote(options.Exposure), p.Data.X.At(k/outputs, p.Offset.Feature))
	}
	if dependsOnResidual(p.Loss) { // The targets' units are then learnt from what is left to explain.
		p.Targets = slices.Clone(p.Targets)
		kernel.Sub(p.Targets, p.Targets, p.Offsets)
		p.Offsets = nil
	}
	rest := *p.Data
	rest.X, err = WithoutOffset(rest.X, p.Offset)
	p.Data, p.WithOffset = &rest, p.Data
	return err
}

func (p *Problem) isRecurrent() bool { return (*plan.Program)(p.Graph).Source().Graph.States > 0 }

// centerOutputs has a standardised net start near the best constant, where offsets or the targets' units
// may put that far from 0. The constant joins the offsets.
func (p *Problem) centerOutputs(options Options) {
	_, isGamma := ValueOf[losses.Gamma](p.Loss)
	_, isTweedie := ValueOf[losses.Tweedie](p.Loss)
	if !options.Standardize || p.Graph.Linear() || p.isRecurrent() || p.Offsets == nil && !isGamma && !isTweedie {
		return
	}
	if _, shifts := (*plan.Program)(p.Graph).OutputFreedom(); !shifts {
		return
	}
	best := p.BestConstant()
	if p.Offsets == nil {
		p.Offsets = make([]float64, len(p.Targets))
	}
	for k := range p.Offsets {
		p.Offsets[k] += best[k%len(best)]
	}
	p.Units.Targets = &dataset.Scaler{Center: best, Scale: slices.Repeat([]float64{1}, len(best))}
}

// clearOffsetWeights keeps the weights that leave the offset's column, which is all zeros, from counting as kept.
func (p *Problem) clearOffsetWeights() {
	if byColumn, err := (*plan.Program)(p.Graph).InputWeights(); err == nil {
		for _, i := range byColumn[p.Offset.Feature] {
			p.Start[i] = 0
		}
	}
}

// offsetModel adds offsets to a model's outputs. Its Jacobian stays the same.
type offsetModel struct {
	*jacobian.Jacobian
	offsets []float64
}

func (m offsetModel) Predict(dst, x []float64) error {
	if err := m.Jacobian.Predict(dst, x); err != nil {
		return err
	}
	kernel.Add(dst, dst, m.offsets)
	return nil
}

// bind returns the model on some inputs, with their offsets or nil.
func (p *Problem) bind(inputs mat.Matrix, offsets []float64) (optim.Model, error) {
	model, err := jacobian.New(p.Graph, inputs)
	if err != nil || offsets == nil {
		return model, err
	}
	return offsetModel{model, offsets}, nil
}

func offsetsOf(model optim.Model) []float64 {
	own, _ := model.(offsetModel)
	return own.offsets
}
