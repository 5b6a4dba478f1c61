package jsonl

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/proxscore/proxscore/internal/cell"
)

// FuzzObject compares the members of a flat object with what encoding/json makes of them.
func FuzzObject(f *testing.F) {
	f.Add(`{"a\u00e9": "x\"\n\ud83d\ude00", "b": -1.5e3, "c": null, "d": true, "e": [1, {"f": "}"}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		var want map[string]any
		if json.Unmarshal([]byte(text), &want) != nil || !Detect(text) || !utf8.ValidString(text) || strings.Contains(text, "\r") {
			return
		}
		s, got := newScanner(text), map[string]string{}
		if err := s.object(func(name, value string, _ bool) error { got[name] = value; return nil }); err != nil || len(got) != len(want) {
			t.Fatalf("got %q and the error %v", got, err)
		}
		for name, value := range want {
			number, _ := cell.Number(got[name])
			if text, isText := value.(string); isText && got[name] != cell.Trim(text) {
				t.Errorf("%q is %q, want %q", name, got[name], text)
			} else if v, isNumber := value.(float64); isNumber && number != v {
				t.Errorf("%q is %q, want %v", name, got[name], v)
			}
		}
	})
}
