package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// loans has three grades, in which 1 of 10, 2 of 5 and 3 of 5 go bad. A model of the grade predicts those shares.
var loans = "id,grade,status\n" + strings.Repeat("007,a,good\n", 9) + "=1,a,bad\n" +
	strings.Repeat("NA,b,good\n", 3) + strings.Repeat("NA,b,bad\n", 2) + strings.Repeat("x,c,good\n", 2) + strings.Repeat("x,c,bad\n", 3)

const exactLoans = "--ignore id --lambda 1e-9 "

type scored struct {
	Positive, Exposure       string
	Threshold, Intercept     float64
	Test, Training, Constant map[string]float64
	Coefficients, Intercepts map[string]float64
	ByOutput                 map[string]map[string]float64 `json:"coefficients_by_output"`
}

func scoredBy(t *testing.T, stdin, line string) (s scored) {
	t.Helper()
	stdout, _ := succeed(t, stdin, strings.Fields(line+" --json")...)
	if err := json.Unmarshal([]byte(stdout), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

func wantValues(t *testing.T, got, want map[string]float64) {
	t.Helper()
	for key, value := range want {
		if own, ok := got[key]; !ok || !(math.Abs(own-value) < 1e-4) {
			t.Errorf("%s is not %v in %v", key, value, got)
		}
	}
}

func TestEvaluateAndFitGiveTheSameScoresBesideTheConstant(t *testing.T) {
	model, report := saved(t, loans, exactLoans+"--positive bad"), filepath.Join(t.TempDir(), "page.html")
	entropy := func(p float64) float64 { return -p*math.Log(p) - (1-p)*math.Log(1-p) }
	// Of the 6·14 pairs, a bad loan ranks above a good one in 3·12 + 2·9, and beside it in 3·2 + 2·3 + 9.
	want := map[string]float64{
		"accuracy": 0.75, "balanced_accuracy": (0.5 + 12.0/14) / 2, "log_loss": (entropy(0.1) + entropy(0.4)) / 2,
		"auc": (54 + 21.0/2) / 84, "average_precision": (3*0.6 + 2*0.5 + 0.3) / 6, "precision": 0.6, "recall": 0.5, "f1": 6.0 / 11,
	}
	alone, tested := scoredBy(t, loans, "evaluate "+model+" - --report "+report), scoredBy(t, loans, "fit - --positive bad "+exactLoans+"--test "+write(t, loans))
	for _, got := range []map[string]float64{alone.Test, tested.Test, scoredBy(t, loans, "fit - --positive bad "+exactLoans).Training} {
		wantValues(t, got, want)
	}
	for _, s := range []scored{alone, tested} {
		wantValues(t, s.Constant, map[string]float64{"accuracy": 0.7, "balanced_accuracy": 0.5, "log_loss": entropy(0.3), "auc": 0.5, "average_precision": 0.3})
	}
	table, _ := succeed(t, loans, "evaluate", model, "-")
	for _, part := range []string{"accuracy 75.0% 70.0%", "recall of bad 50.0% 0.0%", " 50.0% 50.0% 83.3% 0.6250"} {
		if !strings.Contains(strings.Join(strings.Fields(table), " "), part) {
			t.Errorf("no %q in\n%s", part, table)
		}
	}
	for _, section := range []string{"scores", "confusion", "roc", "precision", "calibration", "effects"} {
		if !strings.Contains(read(t, report), `<section id="`+section+`"`) {
			t.Errorf("the page has no section %s", section)
		}
	}
}

func TestAThresholdIsSavedAndPredictCarriesColumns(t *testing.T) {
	later := filepath.Join(t.TempDir(), "later")
	succeed(t, loans, "evaluate", saved(t, loans, exactLoans), "-", "--positive", "bad", "--threshold", "precision=0.5", "--out", later)
	for _, model := range []string{later, saved(t, loans, exactLoans+"--positive bad --threshold recall=0.8"), saved(t, loans, exactLoans+"--positive good --threshold 0.7")} {
		stdout, _ := succeed(t, "grade,ID\na,007\nb,NA\nc,=1\n", "predict", model, "-", "--carry", "id,grade")
		if stdout != "ID,grade,prediction\n007,a,good\nNA,b,bad\n'=1,c,bad\n" {
			t.Errorf("got %q", stdout)
		}
		// Naming the other class changes the scores, and no prediction.
		wantValues(t, scoredBy(t, loans, "evaluate "+model+" - --positive good").Test, map[string]float64{"recall": 9.0 / 14, "accuracy": 0.7})
	}
	if s := scoredBy(t, "", "inspect "+later); s.Positive != "bad" || s.Threshold <= 0.1 || s.Threshold >= 0.4 {
		t.Errorf("the model has %+v", s)
	}
}

func TestClassWeightsMoveTheOdds(t *testing.T) {
	for weights, factor := range map[string]float64{"bad=3": 3, "balanced": 14.0 / 6} {
		stdout, _ := succeed(t, "grade\na\n", "predict", saved(t, loans, exactLoans+"--class-weights "+weights), "-", "--probabilities")
		var bad float64
		if err := json.Unmarshal([]byte(records(t, stdout)[1][1]), &bad); err != nil || math.Abs(bad-factor/(factor+9)) > 1e-4 {
			t.Errorf("%s gives %q", weights, stdout)
		}
	}
}

// Towns have 6 claims in 3 years, and farms 2 in 4.
const claims = "place,years,claims\ntown,1,1\ntown,2,5\nfarm,3,2\nfarm,1,0\n"

func TestAnExposureMultipliesTheMean(t *testing.T) {
	s := scoredBy(t, claims, "fit - --exposure years --lambda 0")
	if _, listed := s.Coefficients["years"]; listed || s.Exposure != "years" || len(s.Coefficients) != 1 {
		t.Errorf("got %+v", s)
	}
	model := saved(t, claims, "--exposure years --lambda 0 --tol 1e-14")
	wantValues(t, scoredBy(t, "place,years,claims\ntown,10,20\nfarm,10,5\nfarm,0,0\n", "evaluate "+model+" -").Test, map[string]float64{"rmse": 0, "deviance": 0, "r2": 1})
	if formula, _ := succeed(t, "", "inspect", model, "--formula", "--digits", "3"); !strings.Contains(formula, "1.39 * (place == ") || !strings.Contains(formula, " + log(years)\nclaims = exp(z)\n") {
		t.Errorf("the formula is\n%s", formula)
	}
}

func TestSeveralTargets(t *testing.T) {
	const data = "rent,area,tax\n12,1,5 EUR\n14,2,4 EUR\n,9,9 EUR\n9,9,\n18,4,2 EUR\n"
	model := saved(t, data, "--targets TAX,rent --lambda 0")
	s := scoredBy(t, "", "inspect "+model)
	wantValues(t, s.Intercepts, map[string]float64{"tax": 6, "rent": 10})
	wantValues(t, s.ByOutput["tax"], map[string]float64{"area": -1})
	wantValues(t, s.ByOutput["rent"], map[string]float64{"area": 2})
	wantValues(t, scoredBy(t, "area,rent,tax\n1,13,5 EUR\n2,15,4 EUR\n", "evaluate "+model+" -").Test, map[string]float64{"mae": 0.5})
	if stdout, _ := succeed(t, "area\n3\n", "predict", model, "-"); !slices.Equal(records(t, stdout)[0], []string{"prediction_tax", "prediction_rent"}) {
		t.Errorf("got %q", stdout)
	}
}

func TestEveryClassHasItsCoefficients(t *testing.T) {
	path := write(t, "x,y\n"+strings.Repeat("0,a\n0,b\n0,c\n1,a\n1,b\n1,b\n1,b\n1,c\n", 2))
	// The 1-norm leaves the log-odds on the one class that differs.
	s := scoredBy(t, "", "fit --lambda 1e-7 --tol 1e-12 "+path)
	if wantValues(t, s.ByOutput["b"], map[string]float64{"x": math.Log(3)}); len(s.ByOutput) != 3 || len(s.Intercepts) != 3 {
		t.Errorf("got %+v", s)
	}
}

func TestMisuseOfScoresAndGLMFlagsNamesTheCause(t *testing.T) {
	names := strings.NewReplacer("LOANS", write(t, loans), "CLAIMS", write(t, claims), "CLASSES", saved(t, loans, exactLoans), "RATES", saved(t, claims, "--exposure years"),
		"GAPS", write(t, claims+"town,,1\n"), "OUT", filepath.Join(t.TempDir(), "out"))
	for line, want := range map[string]string{
		"fit LOANS --threshold 1":                             "between 0 and 1",
		"fit LOANS --threshold recall":                        "recall=SHARE",
		"fit LOANS --positive late":                           `no class "late"`,
		"fit LOANS --class-weights bad":                       "as in bad=5",
		"fit LOANS --targets status,grade":                    "all hold numbers",
		"fit CLAIMS --loss poisson --threshold f1":            "predicts amounts",
		"fit CLAIMS --target years,claims":                    "--targets",
		"fit CLAIMS --targets years,claims --loss softmax":    "for classes",
		"fit CLAIMS --targets claims,years,years":             "listed twice",
		"fit CLAIMS --exposure years --loss squared":          "--offset",
		"fit CLAIMS --exposure place":                         "must hold numbers",
		"fit CLAIMS --loss gamma":                             "Tweedie loss also takes 0",
		"fit CLAIMS --power 2":                                "below 2",
		"fit CLAIMS --quantile 0.9 --loss huber":              "needs --loss quantile",
		"fit GAPS --exposure years":                           "1 missing value",
		"evaluate RATES LOANS":                                "cannot find the target",
		"evaluate RATES CLAIMS --threshold 0.2":               "predicts amounts",
		"evaluate CLASSES LOANS --out OUT":                    "nothing else changes",
		"evaluate CLASSES LOANS --threshold f1 --out CLASSES": "overwrite the input",
		"evaluate CLASSES LOANS --threshold precision=1":      "no threshold gives",
		"predict CLASSES LOANS --carry name":                  `no column is named "name"`,
		"predict CLASSES LOANS --carry id,id":                 "two columns",
		"export CLASSES --go OUT --text":                      "needs --onnx",
		"inspect CLASSES --digits 3":                          "needs --formula",
	} {
		if _, stderr, code := command(t.Context(), "", strings.Fields(names.Replace(line))...); code != 1 || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit code %d and %s", line, code, stderr)
		}
	}
}
