package file

import (
	"bytes"
	"compress/zlib"
	"encoding/json"
	"fmt"
	"io"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/limit"
)

// maxText bounds the body's JSON.
const maxText = 1 << 30

// maxPreparation leaves most of that to the graph.
const maxPreparation = 100_000_000

// CheckRoom tells before a fit whether the file of its model could hold the preparation.
func CheckRoom(p *prep.Preparation) error {
	text, err := json.Marshal(p)
	if err == nil && len(text) > maxPreparation {
		err = fmt.Errorf("the columns' names and categories would take %d MB of a saved model, and the limit is %d MB: shorten them, or ignore some columns",
			len(text)/1e6, maxPreparation/1_000_000)
	}
	return err
}

// checkCount keeps a few bytes from each becoming a column or a node, of a hundred times the size.
func checkCount(text []byte) error {
	containers, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case (c == '{' || c == '[' && i > 0 && text[i-1] != ':') && !quoted:
			containers++
		}
	}
	if most := 2 * limit.Columns; containers > most {
		return fmt.Errorf("it describes %d columns, nodes or parameters, and the limit is %d", containers, most)
	}
	return nil
}

func unmarshal(text []byte, object any) error {
	if err := checkCount(text); err != nil {
		return err
	}
	return json.Unmarshal(text, object)
}

func textLimit(compressed int) int { return int(min(maxText, limit.Expanded(int64(compressed)))) }

// deflate returns an object's JSON in the zlib format, such that inflate accepts it.
func deflate(object any) (compressed []byte, err error) {
	text, err := json.Marshal(object)
	if err == nil {
		err = checkCount(text)
	}
	if err != nil {
		return nil, err
	}
	// Huffman codes alone shorten a text at most eightfold, which is within the limit on expansion.
	for _, level := range []int{zlib.DefaultCompression, zlib.HuffmanOnly} {
		var buffer bytes.Buffer
		w, _ := zlib.NewWriterLevel(&buffer, level) // The level is valid, and a buffer does not fail.
		_, _ = w.Write(text)
		if _ = w.Close(); len(text) <= textLimit(buffer.Len()) {
			return buffer.Bytes(), nil
		}
	}
	return nil, fmt.Errorf("its structure takes %d bytes, and the limit is %d", len(text), maxText)
}

func inflate(compressed []byte, object any) error {
	const bytesPerCharacter = 24 // two of them can make an index, in a list that grows by copying
	most := textLimit(len(compressed))
	r, err := zlib.NewReader(bytes.NewReader(compressed))
	var text []byte
	if err == nil {
		text, err = io.ReadAll(io.LimitReader(r, int64(most)+1))
	}
	switch {
	case err != nil:
		return fmt.Errorf("its structure cannot be decompressed: %w", err)
	case len(text) > most:
		return fmt.Errorf("its structure expands from %d bytes to more than the limit of %d", len(compressed), most)
	}
	if err := limit.CheckMemory("reading its structure", bytesPerCharacter*float64(len(text))); err != nil {
		return err
	}
	return unmarshal(text, object)
}

// differences is a list of indices, each but the first stored less the one before, so that
// a regular pattern compresses to almost nothing.
type differences []int

func differencesOf(indices []int) differences {
	d, last := make(differences, len(indices)), 0
	for i, index := range indices {
		d[i], last = index-last, index
	}
	return d
}

func (d differences) indices() []int {
	indices, last := make([]int, len(d)), 0
	for i, difference := range d {
		last += difference
		indices[i] = last
	}
	return indices
}
