package columnar

import (
	"bytes"
	"strings"
	"testing"

	pq "github.com/parquet-go/parquet-go"
)

func TestHugeRowCountIsRefused(t *testing.T) {
	var content bytes.Buffer
	if err := pq.Write(&content, []struct{ X, Y int64 }{{1, 2}}); err != nil {
		t.Fatal(err)
	}
	file, err := pq.OpenFile(bytes.NewReader(content.Bytes()), int64(content.Len()))
	if err != nil {
		t.Fatal(err)
	}
	for _, rows := range []int64{1e8, 1e12} {
		file.Metadata().NumRows = rows
		if err := checkSize(file); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%d rows: error = %v", rows, err)
		}
	}
}
