package parse

import (
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/proxscore/proxscore/internal/format/onnx"

	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func modelOf(graph message) []byte {
	return message{}.nested(7, graph).nested(8, message{}.number(2, 17))
}

func tensorOf(t onnx.Type, length int) message { return message{}.number(1, length).number(2, int(t)) }

func outside(location, offset string) []byte {
	entry := func(key, value string) message { return message{}.text(1, key).text(2, value) }
	return modelOf(message{}.nested(5, tensorOf(onnx.Float, 1).nested(13, entry("location", location)).nested(13, entry("offset", offset)).number(14, 1)))
}

func TestNumbersAreReadInEachEncoding(t *testing.T) {
	single := binary.LittleEndian.AppendUint32(nil, math.Float32bits(-2))
	for name, tensor := range map[string]message{
		"raw float32":    tensorOf(onnx.Float, 1).nested(9, single),
		"packed float32": tensorOf(onnx.Float, 1).nested(4, single),
		"raw float16":    tensorOf(onnx.Float16, 1).text(9, "\x00\xc0"),
		"listed float16": tensorOf(onnx.Float16, 1).number(5, 0xc000),
		"raw bfloat16":   tensorOf(onnx.BFloat16, 1).text(9, "\x00\xc0"),
		"raw int8":       tensorOf(onnx.Int8, 1).text(9, "\xfe"),
		"listed int32":   tensorOf(onnx.Int32, 1).number(5, -2),
		"packed int64":   tensorOf(onnx.Int64, 1).text(7, "\xfe\xff\xff\xff\xff\xff\xff\xff\xff\x01"),
	} {
		if m, err := Read(modelOf(message{}.nested(5, tensor)), nil); err != nil || !slices.Equal(m.Constants[0].Numbers, []float64{-2}) {
			t.Errorf("%s: got %v, %v", name, m.Constants, err)
		}
	}
}

func TestExternalDataComesOnlyFromTheFolder(t *testing.T) {
	folder := fstest.MapFS{"net.data": {Data: binary.LittleEndian.AppendUint32([]byte("xx"), math.Float32bits(3))}, "sub/file": {}}
	if m, err := Read(outside("./net.data", "2"), folder); err != nil || m.Constants[0].Numbers[0] != 3 {
		t.Errorf("got %v, %v", m.Constants, err)
	}
	for _, c := range [][3]string{
		{"../net.data", "2", "own folder"}, {"/net.data", "2", "own folder"}, {"sub/../../net.data", "2", "own folder"},
		{"net.data", "3", "stated place"}, {"net.data", "-1", "stated place"}, {"sub", "0", "plain file"}, {"absent", "0", "not exist"},
	} {
		if _, err := Read(outside(c[0], c[1]), folder); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q gives %v", c, err)
		}
	}
}

func TestABadFileIsRefused(t *testing.T) {
	nested := message{}
	for range maxNesting + 1 {
		nested = message{}.nested(1, message{}.nested(5, message{}.nested(6, nested)))
	}
	good := modelOf(message{}.nested(5, tensorOf(onnx.Int8, 1).text(9, "a")))
	for want, content := range map[string][]byte{
		"not an ONNX model": []byte("a,b\n1,2\n"), "cut short": good[:len(good)-1], "nested": modelOf(nested),
		"too large":     modelOf(message{}.nested(5, tensorOf(onnx.Float, 1<<20).number(1, 1<<20))),
		"does not fill": modelOf(message{}.nested(5, tensorOf(onnx.Float, 1<<27))),
		"the type 14":   modelOf(message{}.nested(5, tensorOf(14, 1))),
	} {
		if _, err := Read(content, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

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
