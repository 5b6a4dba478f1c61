package workbook

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// openArchive refuses a zip archive that is no workbook or is too large, by its directory alone.
func openArchive(content []byte) (*zip.Reader, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // Nothing is unpacked to a disk.
		return nil, fmt.Errorf("the workbook or zip archive is damaged or cut short: %w", err)
	}
	size := 0.0
	for _, part := range archive.File {
		size += float64(part.UncompressedSize64)
	}
	has := func(suffix string) bool {
		return slices.ContainsFunc(archive.File, func(part *zip.File) bool { return strings.HasSuffix(strings.ToLower(part.Name), suffix) })
	}
	switch {
	case size > float64(limit.Expanded(int64(len(content)))):
		return nil, fmt.Errorf("the file expands to more than the limit of %d times its size, or of %d GiB", limit.Expansion, limit.Bytes>>30)
	case has("workbook.bin") || has("mimetype"):
		return nil, errors.New("the file is an xlsb or OpenDocument file, and not an xlsx workbook: save it as xlsx or CSV")
	case !has("[content_types].xml"):
		return nil, errors.New("the file is a zip or npz archive, and not a workbook: unpack it first")
	}
	return archive, limit.CheckMemory("the workbook", size)
}

// parts finds those of an archive by their names, in any letter case and with either slash.
type parts map[string]*zip.File

func partName(name string) string {
	return strings.ToLower(strings.TrimPrefix(path.Clean(strings.ReplaceAll(name, `\`, "/")), "/"))
}

// decode reads a part to its end, where its checksum is compared. It visits each element, and
// goes into those that visit does not consume.
func (p parts) decode(name string, visit func(*xml.Decoder, xml.StartElement) error) error {
	part := p[partName(name)]
	if part == nil {
		return fmt.Errorf("the workbook is damaged: it lacks its part %s", cell.Quote(name))
	}
	content, err := part.Open()
	if err == nil {
		defer func() { _ = content.Close() }() // It is in memory.
		err = visitElements(content, visit)
	}
	if err != nil && !errors.Is(err, errTooManyCells) {
		return fmt.Errorf("the workbook is damaged in its part %s: %w", cell.Quote(part.Name), err)
	}
	return err
}

func visitElements(content io.Reader, visit func(*xml.Decoder, xml.StartElement) error) error {
	decoder := xml.NewDecoder(transform.NewReader(content, unicode.BOMOverride(transform.Nop)))
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		if strings.HasPrefix(strings.ToLower(label), "utf-16") { // Its mark has told.
			return input, nil
		}
		encoding, err := htmlindex.Get(label)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(input), nil
	}
	for {
		token, err := decoder.Token()
		if element, ok := token.(xml.StartElement); ok {
			err = visit(decoder, element)
		} else if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// attribute goes by the local name, as the strict and the transitional formats differ in their namespaces.
func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func isTrue(value string) bool { return value == "1" || value == "true" }

// readContent consumes a cell or a shared string, and returns the text of its values. That of a
// formula, and a guide to pronunciation, are no part of it.
func readContent(decoder *xml.Decoder) (text string, hasFormula bool, err error) {
	var content []byte
	for depth, isText := 1, false; depth > 0; {
		token, err := decoder.Token()
		switch t := token.(type) {
		case xml.StartElement:
			if name := t.Name.Local; name == "f" || name == "rPh" || name == "extLst" {
				hasFormula, err = hasFormula || name == "f", decoder.Skip()
			} else {
				depth, isText = depth+1, name == "v" || name == "t"
			}
		case xml.EndElement:
			depth, isText = depth-1, false
		case xml.CharData:
			if isText {
				content = append(content, t...)
			}
		}
		if err != nil {
			return "", false, err
		}
	}
	return unescape(string(content)), hasFormula, nil
}

var escape = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescape restores the characters that XML cannot hold, such as _x000D_ for a carriage return.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escape.ReplaceAllStringFunc(text, func(code string) string {
		r, _ := strconv.ParseUint(code[2:6], 16, 16) // The pattern has four digits.
		return string(rune(r))
	})
}
