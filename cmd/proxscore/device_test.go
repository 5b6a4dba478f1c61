package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func TestFromAFitInBytesToAHeader(t *testing.T) {
	folder := t.TempDir()
	model, header, page := filepath.Join(folder, "model"), filepath.Join(folder, "my-net.h"), filepath.Join(folder, "page.html")
	var fit, inspected struct {
		Int8   bool
		Device map[string]int
		Test   struct{ Accuracy float64 }
		Before struct{ Accuracy float64 } `json:"test_before_int8"`
	}
	stdout, _ := succeed(t, "", append([]string{"fit", blobs(t, "x", "y", "z"), "--out", model, "--report", page},
		strings.Fields("--model mlp:8 --activation relu --int8 --keep-bytes 100 --holdout 0.25 --json")...)...)
	again, _ := succeed(t, "", "inspect", model, "--json")
	if json.Unmarshal([]byte(stdout), &fit) != nil || json.Unmarshal([]byte(again), &inspected) != nil {
		t.Fatal(stdout, again)
	}
	flash := fit.Device["flash_bytes"]
	if !fit.Int8 || !inspected.Int8 || flash > 100 || inspected.Device["flash_bytes"] != flash || min(fit.Test.Accuracy, fit.Before.Accuracy) < 0.9 {
		t.Errorf("fit gives %+v, and inspect %+v", fit, inspected)
	}
	stdout, _ = succeed(t, "", "export", model, "--c", header)
	for text, want := range map[string]string{
		stdout: fmt.Sprintf(" %d bytes of constant data", flash), read(t, page): "as 8-bit integers",
		read(t, header): "void my_net_predict(const float *input, float *output) {",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("there is no %q in:\n%.2000s", want, text)
		}
	}
}

func TestTheExportWarnsOfATimeStamp(t *testing.T) {
	model := saved(t, "stamp,y\n1700000000,1.5\n1700000100,2.5\n1700000250,4.1\n1700000300,4.5\n", "--lambda 0")
	if _, stderr := succeed(t, "", "export", model, "--c", filepath.Join(t.TempDir(), "m.h")); !strings.Contains(stderr, `float32 holds the column "stamp"`) {
		t.Errorf("the notes are %q", stderr)
	}
}
