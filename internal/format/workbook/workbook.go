// Package workbook reads the sheets of an xlsx file (ECMA-376) as rows of text that has only one reading.
//
// It reads the XML itself. A table needs what libraries for editing workbooks hide or pass over:
// which cells are formulas, a date's serial number beside its format, and any damage.
package workbook

import (
	"cmp"
	"encoding/xml"
	"path"
	"strings"
)

// A Book is an open workbook.
type Book struct {
	Sheets []Sheet

	parts    parts
	texts    []string
	styles   []style
	from1904 bool
	// isStale says that the writer has left it to a spreadsheet program to calculate the formulas.
	isStale bool
}

// A Sheet is one that holds cells.
type Sheet struct {
	Name      string
	IsVisible bool
	part      string
}

// Open reads all but the sheets.
func Open(content []byte) (*Book, error) {
	archive, err := openArchive(content)
	if err != nil {
		return nil, err
	}
	b := &Book{parts: parts{}}
	for _, part := range archive.File {
		b.parts[partName(part.Name)] = part
	}
	root, err := b.relations("")
	if err != nil {
		return nil, err
	}
	main := root.ofKind("officeDocument")
	related, err := b.relations(main)
	if err != nil {
		return nil, err
	}
	err = b.parts.decode(main, func(_ *xml.Decoder, e xml.StartElement) error {
		switch e.Name.Local {
		case "workbookPr":
			b.from1904 = b.from1904 || isTrue(attribute(e, "date1904"))
		case "calcPr":
			b.isStale = isTrue(attribute(e, "fullCalcOnLoad"))
		case "sheet":
			if r, state := related[attribute(e, "id")], attribute(e, "state"); r.kind == "worksheet" {
				b.Sheets = append(b.Sheets, Sheet{unescape(attribute(e, "name")), state == "" || state == "visible", r.part})
			}
		}
		return nil
	})
	return b, cmp.Or(err, b.readTexts(related.ofKind("sharedStrings")), b.readStyles(related.ofKind("styles")))
}

type relation struct{ kind, part string }

// relations are those of one part, by their identifiers.
type relations map[string]relation

func (r relations) ofKind(kind string) (part string) {
	for _, other := range r {
		if other.kind == kind {
			part = max(part, other.part)
		}
	}
	return part
}

// relations takes "" for the archive itself.
func (b *Book) relations(part string) (relations, error) {
	folder, name := path.Split(part)
	found := relations{}
	return found, b.parts.decode(folder+"_rels/"+name+".rels", func(_ *xml.Decoder, e xml.StartElement) error {
		target := attribute(e, "Target")
		if !strings.HasPrefix(target, "/") {
			target = folder + target
		}
		found[attribute(e, "Id")] = relation{path.Base(attribute(e, "Type")), partName(target)}
		return nil
	})
}

// readTexts leaves it to the cells to tell if a part that they need is absent.
func (b *Book) readTexts(part string) error {
	if b.parts[part] == nil {
		return nil
	}
	return b.parts.decode(part, func(decoder *xml.Decoder, e xml.StartElement) error {
		if e.Name.Local != "si" {
			return nil
		}
		text, _, err := readContent(decoder)
		b.texts = append(b.texts, text)
		return err
	})
}
