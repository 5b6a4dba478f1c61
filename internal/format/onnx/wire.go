package onnx

import "google.golang.org/protobuf/encoding/protowire"

// message is a protocol buffer. The numbers that are given with it are the fields of onnx.proto.
//
// Generated types would enter protobuf's global registry, where they clash with a user's own ONNX
// package, and would give a reader no chance to refuse a file before it has taken the memory.
type message []byte

func (m message) number(field protowire.Number, value int) message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(value))
}

func (m message) nested(field protowire.Number, value message) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), value)
}

func (m message) text(field protowire.Number, value string) message {
	return m.nested(field, message(value))
}
