package proxscore

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/quantize"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
)

// Fitted is a trained model, made by [Fit]. It is safe for concurrent use.
type Fitted struct {
	// Result says how the fit ended. Its X holds the parameters, laid out as
	// [graph.Model.Parameters] says. Those of a linear model act on the data as it is.
	// Those of a net act on standardised data, if Options.Standardize was set.
	optim.Result
	// Selection is the penalised fit that a refit started from, with X in the same
	// units. It is nil if there was no refit.
	Selection *optim.Result
	// Lambda is the penalty's strength, and Choice says how it was chosen.
	Lambda float64
	Choice Choice
	// Path lists the models that the choice was made among, from the most penalised on.
	// Under a budget, refits and nets that were over it come last. It is nil if λ was given.
	Path []PathPoint
	// History holds the start and each step of the run that ended at X. After a warm start
	// there may be no step, so each point of Path has its own history too.
	History []optim.Progress
	// Phases says which methods did the work, in the order of their first use.
	Phases []Phase
	// Passes is how often AdamW went through the rows. It is 0 if there was no mini-batch phase.
	Passes float64
	// Auto says what [FitAuto] chose. It is nil for any other fit.
	Auto *Auto
	// Warnings says in words what the user should know, such as a missed tolerance.
	Warnings []string
	// Original is the model as [Import] gave it, or nil for any other.
	Original *Fitted

	model       *graph.Model
	loss        losses.Loss
	units       *units
	columns     []string          // of the training data, or nil
	folded      *dataset.Scaler   // of the inputs, if a linear model's X has taken it in
	preparation *prep.Preparation // the data's, or one that takes its columns as they are

	decision     file.Decision
	classWeights []float64
	rounded      *file.Contents // the graphs and inputs of an int8 model, or nil
	knots        int            // of an automatic model, which Nonzeros counts too
}

var errNotFitted = errors.New("the model has not been fitted: call Fit")

// Model returns the model that was trained.
func (f *Fitted) Model() *graph.Model { return f.model }

// FreeParameters counts the parameters that are free of the penalty, such as biases and a norm's gains, and
// that the predictions still depend on. Nonzeros and Options.Keep count only the weights.
func (f *Fitted) FreeParameters() (int, error) {
	if f == nil || f.model == nil || len(f.X) != f.model.Size() {
		return 0, errNotFitted
	}
	return (*plan.Program)(f.model).FreeParameters(f.X)
}

// Classes returns the labels in the order of the columns of [Fitted.Predict]. It is
// nil for a regression.
func (f *Fitted) Classes() []string {
	if f == nil || f.units == nil {
		return nil
	}
	return slices.Clone(f.units.classes)
}

// Predict returns one row for each row of inputs: the predicted targets of a
// regression, or the probability of each of the Classes. The columns must be in the
// order that was trained on; [dataset.Data.Select] puts them so.
func (f *Fitted) Predict(inputs mat.Matrix) (predictions *mat.Dense, err error) {
	defer recoverTo(&err)
	outputs, err := f.outputs(inputs)
	if err != nil {
		return nil, err
	}
	switch loss := f.loss.(type) {
	case losses.Classifier:
		predictions = mat.NewDense(outputs.RawMatrix().Rows, len(f.units.classes), nil)
		for i := range outputs.RawMatrix().Rows {
			loss.Probabilities(predictions.RawRowView(i), outputs.RawRowView(i))
		}
		return predictions, nil
	case losses.Linked:
		loss.Means(outputs.RawMatrix().Data, outputs.RawMatrix().Data)
	}
	return outputs, nil
}

// Preparation says how a raw row becomes the inputs of [Fitted.Predict]. For a file's rows,
// give it to [dataset.Table.Inputs].
func (f *Fitted) Preparation() *prep.Preparation {
	if f == nil {
		return nil
	}
	return f.preparation.Clone()
}

// PredictText is [Fitted.Predict] for raw rows of text, such as CSV records without their
// target. Each has a cell for each column of [Fitted.Preparation], in its order.
func (f *Fitted) PredictText(records [][]string) (*mat.Dense, error) {
	if f == nil || f.model == nil {
		return nil, errNotFitted
	}
	encoder, err := prep.NewEncoder(f.preparation)
	if err != nil {
		return nil, err
	}
	if len(records) == 0 {
		return nil, errors.New("there are no rows to predict")
	}
	inputs := mat.NewDense(len(records), f.preparation.Width(), nil)
	for i, row := range records {
		if _, err := encoder.Text(inputs.RawRowView(i), row); err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
	}
	return f.Predict(inputs)
}

// outputs checks the inputs, and runs the model on them.
func (f *Fitted) outputs(inputs mat.Matrix) (*mat.Dense, error) {
	if f == nil || f.model == nil {
		return nil, errNotFitted
	}
	count, err := rows.Count(inputs, f.model.Inputs())
	if err != nil {
		return nil, err
	}
	if err := (&dataset.Data{X: inputs, Y: make([]float64, count)}).Check(); err != nil {
		return nil, err
	}
	if f.rounded != nil {
		return quantize.Outputs(f.rounded, inputs), nil
	}
	return f.units.outputs(f.model, f.X, inputs)
}

// Classify returns the likeliest label for each row of inputs, or the one that [Fitted.WithDecision] chooses.
func (f *Fitted) Classify(inputs mat.Matrix) ([]string, error) {
	chosen, err := f.likeliest(inputs)
	if err != nil {
		return nil, err
	}
	labels := make([]string, len(chosen))
	for i, class := range chosen {
		labels[i] = f.units.classes[class]
	}
	return labels, nil
}

// likeliest returns the index of each row's likeliest class. The larger output breaks
// a tie, as the squared hinge's clipped probabilities often have.
func (f *Fitted) likeliest(inputs mat.Matrix) (chosen []int, err error) {
	defer recoverTo(&err)
	outputs, err := f.outputs(inputs)
	if err != nil {
		return nil, err
	}
	classifier, ok := f.loss.(losses.Classifier)
	if !ok {
		return nil, errors.New("the model is a regression, and has no classes")
	}
	chosen = make([]int, outputs.RawMatrix().Rows)
	chances := make([]float64, len(f.units.classes))
	for i := range chosen {
		row := outputs.RawRowView(i)
		if classifier.Probabilities(chances, row); floats.HasNaN(chances) {
			return nil, fmt.Errorf("the model gives NaN for row %d", i+1)
		}
		chosen[i] = floats.MaxIdx(chances)
		if top := floats.MaxIdx(row); len(row) == len(chances) && chances[top] == chances[chosen[i]] {
			chosen[i] = top
		}
		if f.decision.Threshold != 0 {
			chosen[i] = f.decide(chances)
		}
	}
	return chosen, nil
}

// Coefficients returns a linear model's weights, inputs × outputs, and its
// intercepts, which are 0 if it has none. They are in the data's own units. For two
// classes under the logistic loss, they give the log-odds of the second. Any offset comes on top.
func (f *Fitted) Coefficients() (weights *mat.Dense, intercepts []float64, err error) {
	switch {
	case f == nil || f.model == nil || len(f.X) != f.model.Size():
		return nil, nil, errNotFitted
	case !f.model.Linear():
		return nil, nil, errors.New("only a linear model has coefficients: a net's weights are in X")
	}
	x := f.X
	if f.rounded != nil {
		if x, err = f.roundedCoefficients(); err != nil {
			return nil, nil, err
		}
	}
	intercepts = make([]float64, f.model.Outputs())
	copy(intercepts, x[f.model.Weights():])
	return mat.NewDense(f.model.Inputs(), f.model.Outputs(), slices.Clone(x[:f.model.Weights()])), intercepts, nil
}

// WriteBack gives the fitted values to the nodes of a graph that [graph.Wrap] made the
// model of, so that the graph itself then predicts from the data as it is. For a net,
// that rules out Options.Standardize. Nothing else may use the graph meanwhile.
func (f *Fitted) WriteBack() error {
	switch {
	case f == nil || f.model == nil:
		return errNotFitted
	case f.rounded != nil:
		return errors.New("the graph cannot round as an int8 model does: use Predict or Shrink, or write back the Unrounded model")
	case f.units.offset != nil:
		return errors.New("the graph would predict without the offset: use Predict or Shrink")
	case f.units.inputs != nil && (*plan.Program)(f.model).Wrapped():
		return errors.New(standardizedWrap + ", so in the graph they would be wrong: fit without Standardize, on data that is scaled as the graph will get it")
	}
	return f.model.WriteBack(f.X)
}

const standardizedWrap = "the wrapped net's values act on standardised data"
