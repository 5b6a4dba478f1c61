package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestModelAutoFromTheFileToAPrediction(t *testing.T) {
	text := "day,stock,sold\n"
	for i := range 280 { // 10 more are sold on Sundays, and 5 fewer where the stock is unknown.
		day, stock, sold := time.Date(2024, 1, 1+i, 0, 0, 0, 0, time.UTC), strconv.Itoa(i*i%17), 20.0
		if day.Weekday() == time.Sunday {
			sold += 10
		}
		if i%5 == 0 {
			stock, sold = "", sold-5
		}
		text += fmt.Sprintf("%s,%s,%.3f\n", day.Format(time.DateOnly), stock, sold+math.Sin(float64(i*i))/10)
	}
	data, model, page := write(t, text), filepath.Join(t.TempDir(), "model"), filepath.Join(t.TempDir(), "page")
	stdout, stderr, code := run(t.Context(), data, "--model", "auto", "--keep", "3", "--time", "day", "--out", model, "--report", page)
	if code != 0 || !strings.Contains(stdout, "day:weekday, stock:missing") || !strings.Contains(stdout, "3, with 1 knot among them") || !strings.Contains(read(t, page), "a flag for a missing value") {
		t.Fatalf("exit code %d\n%s%s", code, stdout, stderr)
	}
	stdout, stderr, _ = command(t.Context(), "day,stock\n2031-06-01,3\n2031-06-02,\n", "predict", model, "-")
	for i, want := range []float64{30, 15} {
		if got, err := strconv.ParseFloat(strings.Fields(stdout + " ? ?")[i+1], 64); err != nil || math.Abs(got-want) > 0.3 {
			t.Errorf("row %d should be %v:\n%s%s", i, want, stdout, stderr)
		}
	}
	for _, flag := range []string{"--lambda=1", "--keep-inputs=1", "--penalty=l2", "--int8", "--l1-ratio=0.3"} {
		name, _, _ := strings.Cut(flag, "=")
		if _, stderr, code := run(t.Context(), data, "--model", "auto", flag); code != 1 || !strings.Contains(stderr, name) {
			t.Errorf("%s: exit code %d and %s", flag, code, stderr)
		}
	}
}
