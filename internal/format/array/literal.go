package array

import (
	"regexp"
	"strconv"
	"strings"
)

// A literalParser reads the Python literals that an NPY header is made of. They become a
// string, an int, a bool, a []any for a tuple or a list, or a map[string]any. What it cannot
// read becomes nil.
type literalParser struct {
	rest  string
	depth int
}

// Python 2 wrote u'text' and 12L.
var literalAtom = regexp.MustCompile(`^(?:True|False|(\d+)L?|u?('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"))`)

func (p *literalParser) take(mark string) (found bool) {
	p.rest, found = strings.CutPrefix(strings.TrimLeft(p.rest, " \t\r\n"), mark)
	return found
}

func (p *literalParser) value() any {
	const maxDepth = 16
	defer func() { p.depth-- }()
	switch p.depth++; {
	case p.depth > maxDepth:
		return nil
	case p.take("("):
		return p.sequence(")")
	case p.take("["):
		return p.sequence("]")
	case p.take("{"):
		return p.dictionary()
	}
	match := literalAtom.FindStringSubmatch(p.rest)
	if match == nil {
		return nil
	}
	switch p.rest = p.rest[len(match[0]):]; {
	case match[1] != "":
		number, _ := strconv.Atoi(match[1]) // When out of range it is the largest int.
		return number
	case match[2] != "":
		return unescape(match[2])
	}
	return match[0] == "True"
}

// each calls item for what stands between commas, up to the closing bracket.
func (p *literalParser) each(closing string, item func() bool) bool {
	for !p.take(closing) {
		if !item() {
			return false
		}
		if !p.take(",") {
			return p.take(closing)
		}
	}
	return true
}

func (p *literalParser) sequence(closing string) any {
	items := []any{}
	if !p.each(closing, func() bool {
		items = append(items, p.value())
		return items[len(items)-1] != nil
	}) {
		return nil
	}
	return items
}

func (p *literalParser) dictionary() any {
	entries := map[string]any{}
	if !p.each("}", func() bool {
		if key, ok := p.value().(string); ok && p.take(":") {
			entries[key] = p.value()
			return entries[key] != nil
		}
		return false
	}) {
		return nil
	}
	return entries
}

// unescape reads a quoted string. Python's escapes are Go's, but \xe9 is a letter and not a byte.
func unescape(quoted string) any {
	var text strings.Builder
	for rest := quoted[1 : len(quoted)-1]; rest != ""; {
		r, _, tail, err := strconv.UnquoteChar(rest, quoted[0])
		if err != nil {
			return nil
		}
		text.WriteRune(r)
		rest = tail
	}
	return text.String()
}
