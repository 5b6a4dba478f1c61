package file

import (
	"fmt"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/dataset/prep"
)

func TestRoomIsCheckedAsTheFileWouldBe(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes names of 100 MB")
	}
	// A quote takes two bytes in JSON.
	for megabytes, fits := range map[int]bool{2: true, 101: false} {
		p := &prep.Preparation{Columns: []prep.Column{{Name: strings.Repeat(`"`, megabytes*1e6/2), Kind: prep.Number}}}
		if err := CheckRoom(p); (err == nil) != fits || !fits && !strings.Contains(err.Error(), fmt.Sprint(megabytes, " MB")) {
			t.Errorf("a name of %d MB gave the error %v", megabytes, err)
		}
	}
}
