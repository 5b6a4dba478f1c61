package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/compare"
)

// kerasNets each give 3 classes.
const kerasNets = "../../internal/model/importer/testdata/keras-"

// tokens writes rows of whole numbers below 5, with a last column of labels if there are any.
func tokens(t *testing.T, width int, labels ...string) string {
	t.Helper()
	random, lines := rand.New(rand.NewPCG(1, 1)), make([]string, 201)
	for i := range lines {
		var cells []string
		for j := range width {
			if cells = append(cells, fmt.Sprint(random.IntN(5))); i == 0 {
				cells[j] = fmt.Sprint("x", j)
			}
		}
		if labels != nil && i == 0 {
			cells = append(cells, "y")
		} else if labels != nil {
			cells = append(cells, labels[int(cells[0][0]-'0')%len(labels)])
		}
		lines[i] = strings.Join(cells, ",")
	}
	return write(t, strings.Join(lines, "\n"))
}

func compared(t *testing.T, line string) compare.Comparison {
	t.Helper()
	var result struct{ Comparison compare.Comparison }
	stdout, _ := succeed(t, "", strings.Fields("fit --json --passes 20 "+line)...)
	if err := json.Unmarshal([]byte(stdout), &result); err != nil {
		t.Fatal(err)
	}
	return result.Comparison
}

func TestEachKindOfNetIsPrunedSavedAndPrunedAgain(t *testing.T) {
	for name, width := range map[string]int{"dense": 4, "conv": 72, "recurrent": 6, "attention": 3} {
		data, model := tokens(t, width, "ash", "elm", "oak"), filepath.Join(t.TempDir(), "small.safetensors")
		first := compared(t, data+" --keep 50% --holdout 0.2 --model "+kerasNets+name+".onnx --out "+model)
		second := compared(t, data+" --keep 50% --distill --model "+model)
		if first.On != compare.Test || 2*first.After.Weights > first.Before.Weights || first.After.MultiplyAdds >= first.Before.MultiplyAdds || !(first.After.RowSeconds > 0) {
			t.Errorf("%s: the first fit gives %+v", name, first)
		}
		if second.On != compare.Unlabelled || *second.Before.Accuracy != 1 || second.Before.Weights > first.After.Weights || 2*second.After.Weights > second.Before.Weights {
			t.Errorf("%s: after %+v, the second fit gives %+v", name, first.After, second)
		}
	}
}

func TestDistillingTakesRowsWithOrWithoutATarget(t *testing.T) {
	labelled, page := tokens(t, 4, "ash", "elm", "oak"), filepath.Join(t.TempDir(), "report.html")
	for flags, want := range map[string]string{
		tokens(t, 4):                         "agreement with the original",
		tokens(t, 4) + " --int8":             "with 3 classes: 0, 1, 2",
		tokens(t, 4) + " --test " + labelled: "with 3 classes: ash, elm, oak",
		labelled:                             "training accuracy",
	} {
		stdout, _ := succeed(t, "", strings.Fields("fit --distill --keep-units 3 --passes 2 --model "+kerasNets+"dense.onnx --report "+page+" "+flags)...)
		if !strings.Contains(stdout, want) || !strings.Contains(read(t, page), "Before and after") {
			t.Errorf("%s: the report has no comparison, or the output lacks %q:\n%s", flags, want, stdout)
		}
	}
}

func TestAMismatchWithATrainedNetIsNamed(t *testing.T) {
	net, data := " --model "+kerasNets+"dense.onnx", tokens(t, 4, "ash", "elm", "oak")
	for line, want := range map[string]string{
		tokens(t, 5, "a", "b", "c") + net: "4 numbers for a row, and the data has 5 inputs",
		tokens(t, 4, "a", "b") + net:      "3 outputs, but the loss needs 2 for 2 classes",
		data + net + " --lambda 1":        "takes no --lambda",
		data + net + " --keep 0%":         "above 0%",
		data + net + " --activation relu": "for a new model",
		data + " --distill":               "needs a trained net",
		data + " --model absent.onnx":     "cannot load",
		data + " --model " + data:         "not an ONNX model",
	} {
		if _, stderr, code := run(t.Context(), strings.Fields(line)...); code == 0 || !strings.Contains(stderr, want) {
			t.Errorf("%s gives %q, and not %q", line, stderr, want)
		}
	}
}
