package file

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestArraysAndNumbersAreStoredOnce(t *testing.T) {
	w, given := newArrayWriter(), [][]float64{{1.5, 0, math.Inf(-1)}, {0, 0}, {2, 1.5}, {1.5, 0, math.Inf(-1)}, {}}
	var numbers []int
	for _, values := range given {
		numbers = append(numbers, w.putDense(values...))
	}
	if !slices.Equal(numbers, []int{1, 2, 3, 1, 4}) || len(w.numbers) != 3 {
		t.Errorf("the arrays are %v, of the numbers %v", numbers, w.numbers)
	}
	r, err := newArrayReader(w.arrays, w.numbers)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range given {
		if got := r.getDense(numbers[i], len(want)); !slices.Equal(got, want) || r.err != nil {
			t.Errorf("got %v (%v), want %v", got, r.err, want)
		}
	}
}

func TestAHugeArrayOfZerosIsRefusedBeforeItIsMade(t *testing.T) {
	r, err := newArrayReader([]array{{Size: math.MaxInt}}, nil)
	if err != nil || r.getDense(1, anySize) != nil || r.err == nil || !strings.Contains(r.err.Error(), "the limit is") {
		t.Errorf("the errors are %v and %v", err, r.err)
	}
}

func TestWhatCompressesTooWellCanStillBeRead(t *testing.T) {
	if testing.Short() {
		t.Skip("it compresses 70 MB")
	}
	var got string
	want := strings.Repeat("a", 70_000_000)
	compressed, err := deflate(want)
	if err == nil {
		err = inflate(compressed, &got)
	}
	if err != nil || got != want {
		t.Errorf("%d bytes came back, with the error %v", len(got), err)
	}
}

func TestTheProbeEndsAtTheLastOutput(t *testing.T) {
	outputs := []float64{0, 1, 2, 3, 4, 5}
	if !slices.Equal(Probe(outputs, 6), outputs) || !slices.Equal(Probe(outputs, 2), []float64{2, 5}) {
		t.Errorf("the probes are %v and %v", Probe(outputs, 6), Probe(outputs, 2))
	}
}
