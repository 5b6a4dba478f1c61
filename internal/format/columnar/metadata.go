package columnar

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"

	flatbuffers "github.com/google/flatbuffers/go"
	pq "github.com/parquet-go/parquet-go"
)

// A frame is what pandas says of its data frame in a file's metadata.
type frame struct {
	Index   []any `json:"index_columns"`
	Columns []struct {
		Name any    `json:"field_name"`
		Type string `json:"numpy_type"`
	} `json:"columns"`
}

func pandasMetadata(file *pq.File) (f frame) {
	metadata, _ := file.Lookup("pandas")
	_ = json.Unmarshal([]byte(metadata), &f) // Other writers have none.
	return f
}

// durationUnits gives NumPy's unit for each column of durations. Parquet has no type for them, so
// writers store whole numbers or times of day, and say in their metadata what these are.
func durationUnits(file *pq.File) map[string]string {
	units := map[string]string{}
	for _, c := range pandasMetadata(file).Columns {
		if unit, found := strings.CutPrefix(c.Type, "timedelta64["); found {
			units[fmt.Sprint(c.Name)] = strings.TrimSuffix(unit, "]")
		}
	}
	encoded, _ := file.Lookup("ARROW:schema")
	if message, err := base64.StdEncoding.DecodeString(encoded); err == nil && len(message) > 8 {
		addArrowDurations(units, message)
	}
	return units
}

// addArrowDurations reads a schema in Arrow's IPC format: see Message.fbs and Schema.fbs there.
func addArrowDurations(units map[string]string, message []byte) {
	// Where a table's vtable has each field, and the member of the union of types.
	const messageHeader, schemaFields, fieldName, fieldTypeKind, fieldType, durationUnit, durationKind = 8, 6, 4, 8, 10, 4, 18
	message = bytes.TrimPrefix(message, []byte{0xff, 0xff, 0xff, 0xff})[4:] // A marker, and the length.
	offset := func(t flatbuffers.Table, field flatbuffers.VOffsetT) flatbuffers.UOffsetT {
		return flatbuffers.UOffsetT(t.Offset(field))
	}
	at := func(place flatbuffers.UOffsetT) flatbuffers.Table {
		return flatbuffers.Table{Bytes: message, Pos: place + flatbuffers.GetUOffsetT(message[place:])}
	}
	root := at(0)
	schema := at(root.Pos + offset(root, messageHeader))
	fields := offset(schema, schemaFields)
	for k := 0; fields != 0 && k < schema.VectorLen(fields); k++ {
		if field := at(schema.Vector(fields) + flatbuffers.UOffsetT(4*k)); field.GetByteSlot(fieldTypeKind, 0) == durationKind {
			duration := at(field.Pos + offset(field, fieldType))
			units[string(field.ByteVector(field.Pos+offset(field, fieldName)))] = []string{"s", "ms", "us", "ns"}[duration.GetInt16Slot(durationUnit, 1)]
		}
	}
}
