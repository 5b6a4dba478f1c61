package csvtext_test

import (
	"testing"

	"github.com/proxscore/proxscore/internal/format/csvtext"
)

func TestInertStopsFormulasAndKeepsNumbers(t *testing.T) {
	for _, cell := range []string{"", "-1", "+1", "-1.5e-07", "-0,5", "+5%", "-", "++", "a=b", "A+", "me@example.com", "1-2", "x;-1"} {
		if got := csvtext.Inert(cell); got != cell {
			t.Errorf("%q became %q", cell, got)
		}
	}
	for want, cell := range map[string]string{
		"'=1+1": "=1+1", "'@x": "@x", "'-1-2": "-1-2", "'+A1": "+A1", "' =1": " =1", "'＝1": "＝1", "'-e1": "-e1",
		"\t'=1": "\t=1", "a;'=1": "a;=1", "a\r'@b": "a\r@b",
	} {
		if got := csvtext.Inert(cell); got != want {
			t.Errorf("%q became %q, want %q", cell, got, want)
		}
	}
}
