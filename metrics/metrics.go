// Package metrics holds how well a model predicts some rows, beside a model that reads no input. An
// [Evaluation] comes from proxscore.Evaluate or Fitted.Evaluate.
//
// The scores are defined as in scikit-learn, with the rows' weights.
package metrics

import "slices"

// Name names a score, as the command's JSON does.
type Name string

// The scores of a regression. With several targets, RMSE is taken over all of them, and the others are averaged.
const (
	RMSE Name = "rmse"
	MAE  Name = "mae"
	R2   Name = "r2"
	// Deviance is the mean deviance of the squared, Poisson, gamma or Tweedie loss, which is twice that loss.
	Deviance Name = "deviance"
	// PinballLoss is that of a model of a quantile, and Coverage the share of the targets that are not above its predictions.
	PinballLoss Name = "pinball_loss"
	Coverage    Name = "coverage"
)

// The scores of a classifier.
const (
	Accuracy Name = "accuracy"
	// BalancedAccuracy is the mean of the classes' recalls.
	BalancedAccuracy Name = "balanced_accuracy"
	LogLoss          Name = "log_loss"
	// With two classes, these are of the positive one. With more, they are the mean over
	// the classes that the rows have, each against the rest.
	AUC              Name = "auc"
	AveragePrecision Name = "average_precision"
	Precision        Name = "precision"
	Recall           Name = "recall"
	F1               Name = "f1"
)

type entry struct {
	name  Name
	title string
}

var titles = []entry{
	{PinballLoss, "pinball loss"}, {Coverage, "coverage"}, {RMSE, "RMSE"}, {MAE, "MAE"}, {R2, "R²"}, {Deviance, "deviance"},
	{Accuracy, "accuracy"}, {BalancedAccuracy, "balanced accuracy"}, {LogLoss, "log loss"}, {AUC, "AUC"},
	{AveragePrecision, "average precision"}, {Precision, "precision"}, {Recall, "recall"}, {F1, "F1"},
}

// Title is the name for people.
func (n Name) Title() string {
	if i := slices.IndexFunc(titles, func(e entry) bool { return e.name == n }); i >= 0 {
		return titles[i].title
	}
	return string(n)
}

// IsShare reports whether the score is a share of rows, which reads best as a percentage.
func (n Name) IsShare() bool {
	return slices.Contains([]Name{Coverage, Accuracy, BalancedAccuracy, Precision, Recall}, n)
}

// HasUnits reports whether the score depends on the target's units.
func (n Name) HasUnits() bool { return slices.Contains([]Name{RMSE, MAE, Deviance, PinballLoss}, n) }

// Scores holds those that suit the model and that the rows define. There is no AUC of rows of
// one class, for instance, and no R² of a target that never changes.
type Scores map[Name]float64

// Names returns those of the scores, in the order of a table.
func (s Scores) Names() (names []Name) {
	for _, e := range titles {
		if _, ok := s[e.name]; ok {
			names = append(names, e.name)
		}
	}
	return names
}

// Evaluation is how well a model predicts some rows.
type Evaluation struct {
	// Rows counts those with a weight above 0.
	Rows int
	// Constant has the scores of the best constant for these same rows: their mean or quantile, or their
	// classes' shares and the commonest class. If the model has an offset, so has the constant.
	Model, Constant Scores
	// Parts has one for each class, against the rest, or for each of several targets.
	Parts []Part
	// Curve is what each threshold would give, for a model of two classes and rows that have both.
	Curve Curve
	// Calibration cuts a classifier's rows into about ten equal parts, by the probability of the positive
	// class, or with more than two classes by that of the likeliest.
	Calibration []Bin
}

// Part is a class or a target.
type Part struct {
	Name string
	// Share is a class's in the weight of the rows.
	Share  float64
	Scores Scores
}

// Bin is some rows: the mean probability that the model gave them, and how often it came true.
type Bin struct{ Predicted, Observed float64 }
