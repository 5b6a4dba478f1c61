package onnx

import "encoding/binary"

// message is a protocol buffer. The numbers that are given with it are the fields of onnx.proto.
type message []byte

func (m message) number(field, value int) message {
	return binary.AppendUvarint(binary.AppendUvarint(m, uint64(field)<<3), uint64(value))
}

func (m message) nested(field int, value message) message {
	m = binary.AppendUvarint(m, uint64(field)<<3|2)
	return append(binary.AppendUvarint(m, uint64(len(value))), value...)
}

func (m message) text(field int, value string) message { return m.nested(field, message(value)) }
