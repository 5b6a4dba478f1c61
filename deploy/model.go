// Package deploy runs, saves and exports a trained model from which everything that does
// not move a prediction has been taken out.
//
// A [Model] comes from proxscore's Fitted.Shrink, or from a file by [Load]. It takes rows
// as the training file had them, and predicts in the user's own labels or units. The
// package needs only the standard library, so a service that imports it stays small.
package deploy

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"unicode"

	"github.com/proxscore/proxscore/internal/atomicfile"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/interp"
)

// Model is a shrunken model with its preparation. It never changes, and is safe for
// concurrent use. A nil or zero Model is empty, and cannot predict.
type Model struct {
	contents     *file.Contents
	encoded      []byte
	labels       []string
	cut          float64
	standardizes bool
	reader       *rowReader
	program      *interp.Program
	workspaces   sync.Pool
}

var errEmpty = errors.New("there is no model: get one from Load, Read or Fitted.Shrink")

func (m *Model) empty() bool { return m == nil || m.contents == nil }

// Load reads the model in a file. One that is cut short, altered, or in a newer format
// gives an error that says so.
func Load(path string) (*Model, error) { return file.Load(path, Read) }

// Read is like [Load], and reads r to its end.
func Read(r io.Reader) (*Model, error) {
	contents, encoded, err := file.Read(r)
	if err != nil {
		return nil, err
	}
	if contents.Graph == nil {
		return nil, fmt.Errorf("the model cannot run without its code, since %s: use proxscore.Load", printable(contents.Obstacle))
	}
	m := &Model{contents: contents, encoded: encoded, labels: contents.Labels(), cut: contents.Cut(), program: interp.Compile(contents.Running())}
	m.standardizes = contents.Standardizes()
	if m.reader, err = newRowReader(contents); err != nil {
		return nil, err
	}
	m.workspaces.New = func() any {
		memory := m.program.NewMemory()
		return &workspace{m.reader.newBuffers(memory.Inputs[:len(contents.Inputs)]), memory}
	}
	return m, nil
}

// printable keeps a file's control characters away from a terminal.
func printable(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}

// WriteTo writes the model as safetensors.
func (m *Model) WriteTo(w io.Writer) (int64, error) {
	if m.empty() {
		return 0, errEmpty
	}
	n, err := w.Write(m.encoded)
	return int64(n), err
}

// Save writes the model to a file. If it fails or is killed, an older file stays whole.
func (m *Model) Save(path string) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := m.WriteTo(w)
		return err
	})
}
