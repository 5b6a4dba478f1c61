package table

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
)

// describeOn reads a text on so many threads, and writes out all that came of it.
func describeOn(threads int, text string) string {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	var told []string
	t, err := FromCSV(text, Options{Warn: NewWarner("", func(message string) { told = append(told, message) })})
	if err != nil {
		return fmt.Sprint(told, err)
	}
	for _, s := range t.Columns {
		told = append(told, fmt.Sprint(s.Name, s.Slots, s.Words, s.DateOrder, s.fault, s.spellings, s.Labels(), s.guess))
	}
	return fmt.Sprint(told, t.Places)
}

func TestPiecesGiveWhatOneThreadDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	oneOf := func(texts ...string) string { return texts[random.IntN(len(texts))] }
	lines := []string{"size;town;day;;note;class"}
	for i, size := 0, 0; size < 3*leastPieceBytes+leastPieceBytes/2; i++ {
		line := fmt.Sprint(oneOf("1,234", "1,230", "-7", "NA", "007", ""), ";", oneOf("Köln", "Ko\u0308ln", fmt.Sprint("t", i/100)),
			";01/02/2024;;", strings.Repeat("n", 100), ";", oneOf("-1", fmt.Sprint("+", i/2000)))
		lines, size = append(lines, line), size+len(line)
	}
	for name, late := range map[string]string{
		"nothing":            "5;Ulm;01/02/2024;;n;1",
		"empty rows":         "\n;;;;;\n",
		"the proof of marks": "1,5;Ulm;13/02/2024;;n;1",
		"both marks":         "1,5;Ulm;;;n;1\n2,5;Ulm;;;n;1\n2.5;Ulm;;;n;1",
		"a side note":        "5;Ulm;;see me;n;01",
		"a short row":        "5;Ulm",
		"the header again":   lines[0],
		"an open quote":      `5;"Ulm;;;n;1`,
		"rows inside quotes": `5;Ulm;;;"` + strings.Repeat("1;a;;;n;1\n", leastPieceBytes/4) + `";1`,
	} {
		text := strings.Join(lines[:len(lines)/2], "\n") + "\n" + late + "\n" + strings.Join(lines[len(lines)/2:], "\n")
		if got, want := describeOn(3, text), describeOn(1, text); got != want {
			t.Errorf("with %s, three threads gave %.200s, and one gave %.200s", name, got, want)
		}
	}
}
