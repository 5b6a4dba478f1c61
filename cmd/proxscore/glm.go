package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/internal/model/file"
)

// glmFlags are the flags of "fit" that users of generalised linear models expect.
type glmFlags struct {
	decisionFlags
	targets, classWeights []string
	offset, exposure      string
	power, quantile       float64

	weightOf map[string]float64 // the labels in --class-weights
}

func (f *glmFlags) declareGLM(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.targets, "targets", nil, "predict several `columns` of numbers, as in price,rent")
	flags.StringVar(&f.offset, "offset", "", "add this `column` to the model's output, before the link, with no weight to learn")
	flags.StringVar(&f.exposure, "exposure", "", "multiply the mean by this `column`, such as years insured; the default loss is then poisson")
	flags.Float64Var(&f.power, "power", 1.5, "the tweedie loss's, between 1 and 2")
	flags.Float64Var(&f.quantile, "quantile", 0.5, "the `share` of the targets that the quantile loss predicts above")
	flags.StringSliceVar(&f.classWeights, "class-weights", nil, "how much the rows of each class count: balanced, or `weights` as in bad=5,good=1")
	f.declareDecision(flags)
}

func hasLogLink(loss string) bool { return loss == "poisson" || loss == "gamma" || loss == "tweedie" }

// checkGLM also settles the loss, if one of these flags implies it.
func (f *fitFlags) checkGLM() error {
	for _, implied := range [][2]string{{"quantile", "quantile"}, {"power", "tweedie"}, {"exposure", "poisson"}, {"targets", "squared"}} {
		if f.given(implied[0]) && f.loss == "" {
			f.loss = implied[1]
		}
	}
	switch {
	case f.given("target") && f.given("targets"):
		return errors.New("give --target or --targets, not both")
	case f.given("offset") && f.given("exposure"):
		return errors.New("give --offset or --exposure, not both")
	case f.given("offset") && f.offset == "", f.given("exposure") && f.exposure == "", f.given("targets") && (len(f.targets) == 0 || f.targets[0] == ""):
		return errors.New("--targets, --offset and --exposure need the name of a column")
	case f.given("targets") && isClassifier(f.namedLoss()):
		return fmt.Errorf("--targets needs a loss for numbers, and %s is for classes", f.loss)
	case f.given("exposure") && !hasLogLink(f.loss):
		return errors.New("--exposure needs --loss poisson, gamma or tweedie: for another loss, give --offset")
	case f.given("power") && f.loss != "tweedie":
		return errors.New("--power needs --loss tweedie")
	case f.given("quantile") && f.loss != "quantile":
		return errors.New("--quantile needs --loss quantile")
	case !(f.power > 1 && f.power < 2):
		return fmt.Errorf("--power is %v, and must be above 1 and below 2: --loss poisson is for 1, and gamma for 2", f.power)
	case !(f.quantile > 0 && f.quantile < 1):
		return fmt.Errorf("--quantile is %v, and must be above 0 and below 1", f.quantile)
	}
	if f.given("targets") {
		f.target = f.targets[0]
	}
	return cmp.Or(f.parseClassWeights(), f.parseThreshold(f.given))
}

func (f *glmFlags) moreTargets() []string { return f.targets[min(1, len(f.targets)):] }

func (f *glmFlags) balances() bool { return slices.Equal(f.classWeights, []string{"balanced"}) }

func (f *glmFlags) parseClassWeights() error {
	if f.balances() {
		return nil
	}
	f.weightOf = map[string]float64{}
	for _, entry := range f.classWeights {
		at := strings.LastIndex(entry, "=") // A label may be <=50K.
		weight, err := strconv.ParseFloat(entry[at+1:], 64)
		if at < 1 || err != nil || !(weight > 0) || math.IsInf(weight, 1) {
			return fmt.Errorf("--class-weights has %q: give balanced, or each class with a weight above 0, as in bad=5", entry)
		}
		if _, isSet := f.weightOf[entry[:at]]; isSet {
			return fmt.Errorf("--class-weights names %q twice", entry[:at])
		}
		f.weightOf[entry[:at]] = weight
	}
	return nil
}

func (f *glmFlags) addGLM(options *proxscore.Options) {
	options.Offset, options.Exposure, options.ClassWeights, options.BalanceClasses = f.offset, f.exposure, maps.Clone(f.weightOf), f.balances()
}

// checkDecision finds before the fit what [job.withDecision] would find after it.
func (j *job) checkDecision(classifies bool) error {
	if !j.decides() {
		return nil
	}
	var classes []string
	if classifies {
		classes = j.train.Classes()
	}
	if len(classes) != 2 {
		return errNotTwoClasses(len(classes))
	}
	if _, err := (file.Decision{Positive: j.positive}).Resolve(classes, j.train.Preparation); err != nil {
		return fmt.Errorf("--positive: %w", err)
	}
	return nil
}

// withDecision applies a rule to the training rows, so that the test rows still score the threshold honestly.
// A rule that cannot be met must not cost the model.
func (j *job) withDecision(fitted *proxscore.Fitted) (*proxscore.Fitted, error) {
	if !j.decides() {
		return fitted, nil
	}
	small, err := fitted.Shrink()
	if err != nil {
		return nil, err
	}
	d, err := j.decide(small, j.train)
	if err != nil {
		j.warn(fmt.Sprintf("%v, so the threshold stays 0.5: proxscore evaluate shows what others give, and can save one", err))
	}
	return fitted.WithDecision(d)
}

// judge scores the test rows, or for want of them the training rows.
func (j *job) judge(r *result) error {
	switch {
	case j.test != nil:
		e, err := proxscore.Evaluate(r.small, j.test)
		if err != nil {
			return err
		}
		r.Test, r.judgement = newScores(e.Model), newJudgement(r.small, e, "test row")
	case j.trained != nil && (j.distill || !j.trained.Linear()):
		// The comparison scores a sample of the rows, which may have no targets.
	default:
		if e, err := proxscore.Evaluate(r.small, j.train); err != nil {
			j.warn("the training rows cannot be scored: " + err.Error())
		} else {
			r.Training, r.judgement = finiteScores(e.Model), newJudgement(r.small, e, "training row")
		}
	}
	const common = 0.75
	if parts := r.ByClass; len(parts) == 2 && !j.given("positive") && *parts[1].Share > common && !j.json {
		fmt.Fprintf(j.stderr, "note: precision and recall are of %q, which most rows have; --positive names the other class\n", parts[1].Name)
	}
	return nil
}
