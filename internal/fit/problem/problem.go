// Package problem turns a user's model and data into the problem that an engine trains on: it
// checks them, encodes the targets, changes the units, and scores models on some of the rows.
package problem

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/blocks"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/internal/solver/constant"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// Problem is a model and its data, prepared for training. Engines only read it.
type Problem struct {
	// Problem is on all of this rank's rows, in the units of training.
	optim.Problem
	Graph  *graph.Model
	Layout Layout
	// Wide is nil unless Graph and Data have only the used columns of the user's.
	Wide *Wide
	// Lambda is the λ of a fit that does not search, and Lambdas the user's path or nil.
	// Both are in the units of training.
	Lambda  float64
	Lambdas []float64
	// WholeCategories is the default penalty as it is with no budget, if a budget of weights has changed it.
	WholeCategories penalties.Penalty

	// Data is in its own units, and Inputs is its X in those of training. Neither has the rows of weight 0.
	Data   *dataset.Data
	Inputs mat.Matrix
	Units  Units
	// Together is nil unless the rows have groups or times, which every validation must keep to.
	Together *blocks.Blocks
	// NeverHeld lists the rows that set a recurrent model's first states, and StepsPerRow is its time steps for each target.
	NeverHeld   []int
	StepsPerRow float64
	// Classes is nil for a regression.
	Classes []string
	// ClassWeights has a factor for each class, which the rows' weights include, or is nil.
	ClassWeights []float64
	// Offset is nil, or a column that is all zeros in Data, and as the user gave it in WithOffset.
	Offset     *file.Offset
	WithOffset *dataset.Data
	// Offsets is what the Model adds to each output of each row. It is nil if there is nothing
	// to add, or if that was taken from the Targets instead.
	Offsets []float64

	// Team is nil in a single process, and Rows counts the rows of all its ranks.
	Team *ranks.Team
	Rows int
}

// Prepare checks a model and its data, and changes neither. The data has been through [JoinRanks].
func Prepare(model *graph.Model, data *dataset.Data, options Options) (*Problem, error) {
	data, err := inRecords(model, data)
	if err != nil {
		return nil, err
	}
	data, err = agreeOnRows(data)
	if err = cmp.Or(err, checkShapes(model, data)); err != nil {
		return nil, err
	}
	columns := model.Inputs()
	model, data, wide, err := narrow(model, data, options)
	if err != nil {
		return nil, err
	}
	p := &Problem{
		Problem: optim.Problem{Loss: options.Loss, RowWeights: data.RowWeights, Penalty: options.Penalty, Biases: model.Size() - model.Weights()},
		Graph:   model, Wide: wide, Layout: Layout{Weights: model.Weights(), Columns: columns}, Units: Units{Lambda: 1}, Team: ranks.Of(data.Ranks),
	}
	p.Ranks = p.Team.Group()
	if err := p.checkLeastMemory(data, options); err != nil {
		return nil, err
	}
	if err := p.setTargets(data); err != nil {
		return nil, err
	}
	if data, err = p.weighClasses(data, options); err != nil {
		return nil, err
	}
	if p.Data, err = dropWeightless(data, &p.Problem); err != nil {
		return nil, err
	}
	if err := p.takeOffsets(options); err != nil {
		return nil, err
	}
	p.completeLoss()
	if p.Together, err = blocks.Of(p.Team, p.Data.RowGroups, p.Data.Times); err != nil {
		return nil, err
	}
	if (*plan.Program)(model).IsTrainedNet() {
		p.Inputs, err = p.keepUnits()
	} else {
		p.Inputs, err = p.Units.rescale(&p.Problem, model, p.Data, options)
	}
	if err != nil {
		return nil, err
	}
	p.centerOutputs(options)
	p.setLambdas(options)
	if err := p.setStart(options); err != nil {
		return nil, err
	}
	if err := p.setModel(); err != nil {
		return nil, err
	}
	if p.HasLabels() && IsConstant(p.Problem) {
		return nil, errors.New("all rows with a weight above 0 have one class, so there is nothing to tell apart")
	}
	return p, checkTargetRange(p.Loss, p.Targets, p.Team)
}

func checkShapes(model *graph.Model, data *dataset.Data) error {
	if model == nil || model.Size() == 0 {
		return errors.New("there is no model: make one with graph.New or the models package")
	}
	if err := data.Check(); err != nil {
		return err
	}
	_, err := rows.Count(data.X, model.Inputs())
	return err
}

func (p *Problem) setTargets(data *dataset.Data) (err error) {
	if p.Loss == nil {
		p.Loss = defaultLoss(p.Graph, data)
	}
	if classifier, ok := p.Loss.(losses.Classifier); ok {
		p.Classes, p.Targets, err = classTargets(data, classifier, p.Graph)
	} else {
		p.Targets, err = NumericTargets(data, p.Graph.Outputs())
	}
	if err != nil {
		return err
	}
	return p.Loss.Check(p.Targets, p.Graph.Outputs())
}

// dropWeightless leaves out the rows of weight 0, whose values could overflow and then spoil any
// sum. A rank that has no others keeps its first.
func dropWeightless(data *dataset.Data, problem *optim.Problem) (*dataset.Data, error) {
	if !slices.Contains(data.RowWeights, 0) {
		return data, nil
	}
	var kept []int
	for i, weight := range data.RowWeights {
		if weight > 0 {
			kept = append(kept, i)
		}
	}
	if kept == nil {
		kept = []int{0}
	}
	rest, err := data.Subset(kept)
	if err != nil {
		return nil, err
	}
	rest.Ranks, problem.RowWeights, problem.Targets = data.Ranks, rest.RowWeights, Pick(problem.Targets, kept, len(problem.Targets)/len(data.RowWeights))
	return rest, nil
}

func (p *Problem) setLambdas(options Options) {
	p.Lambda, p.Lambdas = options.Lambda(), slices.Clone(options.Lambdas)
	if p.Lambda > 0 { // any other is reported as the user gave it
		p.Lambda /= p.Units.Lambda
	}
	for k := range p.Lambdas {
		p.Lambdas[k] /= p.Units.Lambda
	}
}

// setStart gives a linear model that starts from 0 the intercepts of the best constant.
func (p *Problem) setStart(options Options) error {
	model := p.Graph
	if options.Start != nil && len(options.Start) != model.Size() {
		return fmt.Errorf("the start has %d values, but the model has %d parameters", len(options.Start), model.Size())
	}
	p.Start = model.Start(options.Seed)
	if copy(p.Start, options.Start); p.Offset != nil {
		p.clearOffsetWeights()
	}
	switch {
	case !model.Linear():
	case options.Start != nil || slices.ContainsFunc(p.Start, func(v float64) bool { return v != 0 }):
		p.Units.unfoldFrom(p.Start, model)
	case p.Biases > 0:
		copy(p.Start[model.Weights():], p.BestConstant())
	}
	return nil
}

func (p *Problem) setModel() (err error) {
	if p.Graph.States() > 0 {
		return p.setRecurrentModel()
	}
	all := &dataset.Data{X: p.Inputs, Y: p.Targets}
	p.Subset = func(rows []int) (optim.Model, error) {
		batch, err := all.Subset(rows)
		if err != nil {
			return nil, err
		}
		return p.bind(batch.X, Pick(p.Offsets, rows, p.Graph.Outputs()))
	}
	count, _ := p.Inputs.Dims()
	p.Rows = p.Team.Rows(p.RowWeights, count)
	p.Model, err = p.bind(p.Inputs, p.Offsets)
	return err
}

// ShapePenalty completes a problem whose penalty gives only the shape. It finds the weights of each
// input, and sets the default penalty if there is none.
func (p *Problem) ShapePenalty(budget Budget) error {
	byColumn, err := (*plan.Program)(p.Graph).InputWeights()
	if err != nil && budget.Inputs > 0 {
		return fmt.Errorf("this model's inputs cannot be kept one by one: %w", err)
	}
	var byInput [][][]int
	if err == nil {
		for _, input := range p.Data.Inputs() {
			own := byColumn[input.First:][:input.Width]
			byInput, p.Layout.ByInput = append(byInput, own), append(p.Layout.ByInput, slices.Concat(own...))
		}
	}
	if p.Penalty != nil {
		return checkHasStrength(p.Penalty, p.Layout.Weights)
	}
	if p.Penalty = defaultPenalty(p.Lambda, byInput, budget); p.Graph.States() > 0 && IsUniform(p.Penalty) {
		p.Penalty = penalties.ElasticNet{Lambda: p.Lambda, L1Ratio: recurrentL1Ratio}
	} else if budget.Weights > 0 {
		p.WholeCategories = defaultPenalty(p.Lambda, byInput, Budget{})
	}
	return nil
}

// AllColumns returns the data with the columns that the user gave, where Data lacks some.
func (p *Problem) AllColumns() *dataset.Data {
	if p.Wide != nil {
		return p.Wide.Data
	}
	return cmp.Or(p.WithOffset, p.Data)
}

// Blocks returns those of the penalty, or none if there is no penalty.
func (p *Problem) Blocks() ([]penalties.Block, error) {
	if p.Penalty == nil {
		return nil, nil
	}
	return p.Penalty.Blocks(p.Layout.Weights)
}

// RowCost returns about how many multiply-adds the whole model takes for one row.
func (p *Problem) RowCost() float64 {
	return max(1, p.StepsPerRow) * (*plan.Program)(p.Graph).RowCost()
}

// HasLabels reports whether each row is of one of the Classes.
func (p *Problem) HasLabels() bool { return p.Classes != nil && !HasProbabilities(p.Data) }

// Labels returns each row's class, or nil if the rows have none.
func (p *Problem) Labels() []string {
	if !p.HasLabels() {
		return nil
	}
	return p.Data.ClassLabels()
}

// Shares returns the rows' weights, scaled so that those of all ranks add up to 1.
func (p *Problem) Shares() []float64 {
	count, _ := p.Inputs.Dims()
	return p.Team.Shares(p.RowWeights, count)
}

// BestConstant returns the outputs of the best model that reads no input, apart from the Offsets.
func (p *Problem) BestConstant() []float64 {
	best := make([]float64, p.Graph.Outputs())
	constant.BestBeside(p.Team, p.Loss, best, p.Targets, p.Offsets, p.Shares())
	return best
}

// ConstantLoss returns the loss of that model.
func (p *Problem) ConstantLoss() float64 {
	return constant.LossBeside(p.Team, p.Loss, p.BestConstant(), p.Targets, p.Offsets, p.Shares())
}

// NewSample takes the problem on some of the rows, and their share in the weight of all.
func (p *Problem) NewSample(part optim.Problem, share float64) *Sample {
	count, outputs, _ := part.Model.Dims()
	return &Sample{
		Share: share, problem: part, team: p.Team, shares: p.Team.Shares(part.RowWeights, count), scales: p.outputScales(),
		outputs: make([]float64, count*outputs), values: make([]float64, count),
	}
}

// ScoreBatch scores the predictions for some rows with the given weights, and may overwrite them.
func (p *Problem) ScoreBatch(b losses.Batch, weights []float64) Score {
	s := &Sample{
		problem: optim.Problem{Loss: p.Loss, Targets: b.Targets}, team: p.Team, shares: p.Team.Shares(weights, len(weights)),
		scales: p.outputScales(), outputs: b.Predictions, values: make([]float64, len(weights)),
	}
	return s.scoreOutputs()
}

func (p *Problem) outputScales() []float64 {
	if p.Units.Targets != nil {
		return p.Units.Targets.Scale
	}
	return slices.Repeat([]float64{1}, p.Graph.Outputs())
}
