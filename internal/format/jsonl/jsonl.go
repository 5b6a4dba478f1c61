// Package jsonl reads JSON Lines, in which each row is an object, and also one array of such objects.
//
// It does not use a json.Decoder, which refuses the NaN that Python writes for a missing number.
package jsonl

import (
	"errors"
	"fmt"
	"io"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// Records gives the rows as text. A key that a row lacks is an empty cell.
type Records struct {
	// Names are the keys that hold single values. Nested are those that somewhere hold more.
	Names, Nested []string
	// Rows counts the objects.
	Rows int

	objects scanner
	places  map[string]int
	cells   []string
}

// Detect reports whether a text starts with an object, or with an array of them.
func Detect(text string) bool {
	s := newScanner(text)
	return s.take('{') && (s.take('"') || s.take('}'))
}

// NewRecords finds the keys of a text that [csvtext.Decode] gave. A key that first turns up in
// a later row comes after the one before it there, so that the last stays the last.
func NewRecords(text string) (*Records, error) {
	type key struct {
		name     string
		next     *key
		lastRow  int
		isNested bool
	}
	r := &Records{objects: newScanner(text), places: map[string]int{}}
	first, keys := &key{}, map[string]*key{}
	for s := r.objects; ; r.Rows++ {
		previous := first
		err := s.object(func(name, _ string, isNested bool) error {
			k := keys[name]
			if k == nil {
				k = &key{name: name, next: previous.next, lastRow: -1}
				keys[name], previous.next = k, k
			}
			if k.lastRow == r.Rows {
				return fmt.Errorf("the key %s appears twice", cell.Quote(name))
			}
			k.lastRow, k.isNested, previous = r.Rows, k.isNested || isNested, k
			return limit.CheckTable(r.Rows+1, len(keys))
		})
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	for k := first.next; k != nil; k = k.next {
		if k.isNested {
			r.Nested = append(r.Nested, k.name)
		} else {
			r.places[k.name], r.Names = len(r.Names), append(r.Names, k.name)
		}
	}
	if r.cells = make([]string, len(r.Names)); len(r.Names) == 0 {
		return nil, errors.New("no key of the JSON file holds a single value: save it as JSON Lines, with an object for each row")
	}
	return r, nil
}

// Line returns that on which the latest row starts.
func (r *Records) Line() int { return r.objects.line }

// Row returns the next one, or io.EOF. The slice is valid until the next call.
func (r *Records) Row() ([]string, error) {
	clear(r.cells)
	err := r.objects.object(func(name, value string, _ bool) error {
		if j, ok := r.places[name]; ok {
			if r.cells[j] = value; r.objects.isNumber {
				r.cells[j] = cell.Stored(value)
			}
		}
		return nil
	})
	return r.cells, err
}
