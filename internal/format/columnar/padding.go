package columnar

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// fastparquet ends each data page of version 1 with eight zero bytes. The library refuses them
// after INT96 values, and prints a warning of them after strings.
var padding = make([]byte, 8)

// withoutPadding returns a file that has such columns again after its end, and a footer that points there.
func withoutPadding(file *pq.File, content []byte) (*pq.File, error) {
	room := limit.Expanded(int64(len(content)))
	content = slices.Clip(content)
	for _, group := range file.Metadata().RowGroups {
		for k := range group.Columns {
			chunk := &group.Columns[k].MetaData
			if chunk.Type != format.Int96 && chunk.Type != format.ByteArray {
				continue
			}
			pages, err := unpad(content[chunk.DataPageOffset:], chunk, room-int64(len(content)))
			if err != nil {
				return nil, fmt.Errorf("column %s of the Parquet file is damaged: %w", cell.Quote(strings.Join(chunk.PathInSchema, ".")), err)
			}
			if pages != nil {
				chunk.DataPageOffset, chunk.TotalCompressedSize = int64(len(content)), int64(len(pages))
				content = append(content, pages...)
			}
		}
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), file.Metadata())
	if err != nil {
		return nil, err
	}
	return open(append(binary.LittleEndian.AppendUint32(append(content, footer...), uint32(len(footer))), "PAR1"...))
}

// unpad returns the pages of a chunk that starts the content, or nil if they are of another kind.
func unpad(content []byte, chunk *format.ColumnMetaData, room int64) (pages []byte, err error) {
	codec := pq.LookupCompressionCodec(chunk.Codec)
	for values := int64(0); values < chunk.NumValues && chunk.DictionaryPageOffset == 0; {
		var header format.PageHeader
		reader := new(thrift.CompactProtocol).NewReaderFromBytes(content)
		if err := thrift.NewDecoder(reader).Decode(&header); err != nil {
			return nil, err
		}
		if header.Type != format.DataPage || header.DataPageHeader.V.Encoding != format.Plain {
			return nil, nil
		}
		content = content[reader.BytesRead():]
		data, err := codec.Decode(nil, content[:header.CompressedPageSize])
		if room -= int64(len(data)); err != nil || room < 0 {
			return nil, cmp.Or(err, errors.New("it is larger than the footer says"))
		}
		content, values = content[header.CompressedPageSize:], values+int64(header.DataPageHeader.V.NumValues)
		data = bytes.TrimSuffix(data, padding)
		packed, packErr := codec.Encode(nil, data)
		header.UncompressedPageSize, header.CompressedPageSize, header.CRC = int32(len(data)), int32(len(packed)), 0
		start, err := thrift.Marshal(new(thrift.CompactProtocol), &header)
		if err = cmp.Or(packErr, err); err != nil {
			return nil, err
		}
		pages = append(append(pages, start...), packed...)
	}
	return pages, nil
}
