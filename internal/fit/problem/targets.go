package problem

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/losses"
)

// classTargets returns the classes of a classifier's data, and the targets that the loss takes.
func classTargets(data *dataset.Data, loss losses.Classifier, model *graph.Model) (classes []string, targets []float64, err error) {
	outputs := model.Outputs()
	if !HasProbabilities(data) {
		classes = ClassesOf(model, data)
		targets, err = encodeClasses(data, classes, loss, outputs)
		return classes, targets, err
	}
	for class := range max(2, outputs) {
		classes = append(classes, strconv.Itoa(class))
	}
	if needed, err := loss.Outputs(len(classes)); err != nil || needed != outputs {
		return nil, nil, fmt.Errorf("the target holds probabilities, and this loss cannot take them for a model of %d outputs", outputs)
	}
	targets, err = NumericTargets(data, outputs)
	return classes, targets, err
}

// HasProbabilities reports whether Y holds the probabilities of classes, and not their
// labels: it has several numbers for each row, or a fraction and nothing beyond 0 and 1.
func HasProbabilities(data *dataset.Data) bool {
	count, _ := data.X.Dims()
	fraction := func(y float64) bool { return y != math.Trunc(y) }
	team := ranks.Of(data.Ranks)
	return len(data.Y) > count || team.Any(slices.ContainsFunc(data.Y, fraction)) && team.All(slices.Min(data.Y) >= 0 && slices.Max(data.Y) <= 1)
}

// NumericTargets returns Y, if it has a number for each output of each row.
func NumericTargets(data *dataset.Data, outputs int) ([]float64, error) {
	if len(data.Labels) > 0 {
		return nil, fmt.Errorf("the loss needs a target of numbers, but this one has labels such as %q: use the logistic or softmax loss", data.Labels[0])
	}
	if count, _ := data.X.Dims(); len(data.Y) != count*outputs {
		err := fmt.Errorf("the data has %d targets for each row, but the model has %d outputs", len(data.Y)/count, outputs)
		if len(data.Y) == count && !slices.ContainsFunc(data.Y, func(y float64) bool { return y != math.Trunc(y) }) {
			err = fmt.Errorf("%w: if these whole numbers are the labels of classes, set the loss to losses.Softmax", err)
		}
		return nil, err
	}
	return data.Y, nil
}

// encodeClasses returns the targets that a [losses.Classifier] takes.
func encodeClasses(data *dataset.Data, classes []string, loss losses.Classifier, outputs int) ([]float64, error) {
	if len(classes) == 1 {
		return nil, fmt.Errorf("every row has the class %q, so there is nothing to tell apart", classes[0])
	}
	indices, err := ClassIndices(data, classes)
	if err != nil {
		return nil, err
	}
	needed, err := loss.Outputs(len(classes))
	if err != nil {
		return nil, err
	}
	if outputs != needed {
		return nil, fmt.Errorf("the model has %d outputs, but the loss needs %d for %d classes", outputs, needed, len(classes))
	}
	targets := make([]float64, len(indices)*outputs)
	for i, class := range indices {
		if outputs == 1 {
			targets[i] = float64(class)
		} else {
			targets[i*outputs+class] = 1
		}
	}
	return targets, nil
}

// ClassIndices returns the place of each row's label among the classes.
func ClassIndices(data *dataset.Data, classes []string) ([]int, error) {
	labels := data.ClassLabels()
	places := make(map[string]int, len(classes))
	for place, class := range classes {
		places[class] = place
	}
	indices := make([]int, len(labels))
	for i, label := range labels {
		place, known := places[label]
		if !known {
			return nil, fmt.Errorf("row %d has the unknown label %q: the model was trained on %s", i+1, label, ListClasses(classes))
		}
		indices[i] = place
	}
	return indices, nil
}

// PredictsTargets reports whether a model's outputs are its predictions under a loss, with no link between.
func PredictsTargets(loss losses.Loss) bool {
	_, classifies := loss.(losses.Classifier)
	_, linked := loss.(losses.Linked)
	return !classifies && !linked
}

func defaultLoss(model *graph.Model, data *dataset.Data) losses.Loss {
	switch {
	case len(data.Labels) == 0:
		return losses.Squared{}
	case model.Outputs() == 1:
		return losses.Logistic{}
	}
	return losses.Softmax{}
}

// checkTargetRange refuses targets whose squares, and so the objective and its tolerance, would leave float64.
func checkTargetRange(loss losses.Loss, targets []float64, team *ranks.Team) error {
	const least, most = 1e-140, 1e150
	_, isSquared := ValueOf[losses.Squared](loss)
	if !dependsOnResidual(loss) {
		return nil
	}
	size := team.Max(max(slices.Max(targets), -slices.Min(targets)))
	switch {
	case size > 0 && size < least:
		return fmt.Errorf("the targets are too small: the squares of numbers like %.2g vanish in float64, so give them in smaller units", size)
	case size > most && isSquared:
		return fmt.Errorf("the targets are too large: the squares of numbers like %.2g overflow float64, so give them in larger units", size)
	}
	return nil
}
