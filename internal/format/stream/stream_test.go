package stream_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"testing"

	"github.com/proxscore/proxscore/internal/format/stream"
)

func whole(file []byte) ([]byte, error) {
	s, err := stream.Open(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	return s.Whole()
}

func TestGzipIsUndoneAndACutIsNoticed(t *testing.T) {
	text := bytes.Repeat([]byte("x,y\n1,2\n"), 1000)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	if _, err := w.Write(text); errors.Join(err, w.Close()) != nil {
		t.Fatal(err)
	}
	for _, file := range [][]byte{text, zipped.Bytes()} {
		if got, err := whole(file); !bytes.Equal(got, text) {
			t.Errorf("%d bytes gave %d (%v)", len(file), len(got), err)
		}
	}
	if _, err := whole(zipped.Bytes()[:zipped.Len()-10]); err == nil {
		t.Error("a file that is cut short was read")
	}
}
