package ranks

import (
	"bytes"
	"encoding/gob"
)

// Gather returns the value of each rank. T is a type that package gob can encode.
func Gather[T any](t *Team, own T) []T {
	if t == nil {
		return []T{own}
	}
	type box struct{ Value T } // gob refuses a nil pointer by itself
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(box{own}); err != nil {
		panic(err)
	}
	all := make([]T, t.Size())
	for rank, message := range gatherBytes(t, encoded.Bytes(), t.Add) {
		var b box
		if err := gob.NewDecoder(bytes.NewReader(message)).Decode(&b); err != nil {
			panic(err)
		}
		all[rank] = b.Value
	}
	return all
}

// From returns one rank's value. Only that is sent.
func From[T any](t *Team, rank int, own T) T {
	if t.Rank() != rank {
		own = *new(T)
	}
	return Gather(t, own)[rank]
}
