package category

import "testing"

func TestText(t *testing.T) {
	index := NewIndex([]string{"", "true", "3.1", "3.10", "0.7", "9007199254740993", "2024-01-31", "Ab", "aB"}, []string{"red"}, "-200", "none")
	for text, want := range map[string]int{
		"NA": 0, "-200.0": 0, "NONE": 0, "TRUE": 1, "1": 1, "3.1": 2, "3.100": 2, "3.10": 3, "0.699999988079071": 4,
		"9007199254740993": 5, "9007199254740992": Unseen, "2024-01-31T00:00:00Z": 6, "ab": Unseen, "RED": Other, "0": Unseen,
	} {
		got := 0
		if allocations := testing.AllocsPerRun(1, func() { got = index.Text(text) }); got != want || allocations > 0 {
			t.Errorf("%s is at %d, want %d, after %v allocations", text, got, want, allocations)
		}
	}
}
