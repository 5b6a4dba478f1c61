package aligned

import (
	"strings"
	"testing"
)

func TestCellsByPositionAndByWord(t *testing.T) {
	for text, want := range map[string]string{
		"town name  when                 y\nNew York   2024-01-31 06:00:00  1\nUlm                            22\n": "town name|when|y/New York|2024-01-31 06:00:00|1/Ulm||22/",
		"\"a\" \"y\"\n\"1\" \"5\\\" disk\" 2\n": `|a|y/1|5" disk|2/`,
	} {
		records, ok := NewRecords(text)
		got := ""
		for ok {
			cells, err := records.Row()
			if ok = err == nil; ok {
				got += strings.Join(cells, "|") + "/"
			}
		}
		if got != want {
			t.Errorf("%q gave %s", text, got)
		}
	}
}
