package jsonl

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/limit"
)

type scanner struct {
	rest       string
	line, next int // Where the latest object starts, and where rest does.
	inArray    bool
	isNumber   bool // Of the latest value.
}

func newScanner(text string) scanner {
	s := scanner{rest: text, next: 1}
	s.inArray = s.take('[')
	return s
}

// skipSpace also passes over comments, and the marks that joined files and RFC 7464 put between texts.
func (s *scanner) skipSpace() {
	for s.rest != "" {
		switch s.rest[0] {
		case '\n':
			s.next++
		case ' ', '\t', '\x1e':
		case '#', '/':
			if s.rest[0] == '/' && !strings.HasPrefix(s.rest, "//") {
				return
			}
			comment, _, _ := strings.Cut(s.rest, "\n")
			s.rest = s.rest[len(comment)-1:]
		default:
			rest, found := strings.CutPrefix(s.rest, "\ufeff")
			if s.rest = rest; !found {
				return
			}
			continue
		}
		s.rest = s.rest[1:]
	}
}

func (s *scanner) take(mark byte) bool {
	if s.skipSpace(); s.rest == "" || s.rest[0] != mark {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *scanner) unexpected(wanted string) error {
	if s.skipSpace(); s.rest == "" {
		return fmt.Errorf("the JSON is cut short where %s must be", wanted)
	}
	found, _, _ := strings.Cut(s.rest, "\n")
	return fmt.Errorf("the JSON has %s where %s must be", cell.Quote(found), wanted)
}

// object visits the members of the next one, or returns io.EOF.
func (s *scanner) object(visit func(name, value string, isNested bool) error) error {
	if s.take(','); s.inArray && s.take(']') {
		s.inArray = false
	}
	if s.skipSpace(); s.rest == "" && !s.inArray {
		return io.EOF
	}
	size := len(s.rest)
	s.line = s.next
	if err := s.members(visit); err != nil {
		return fmt.Errorf("line %d: %w", s.line, err)
	}
	if size-len(s.rest) > limit.Line {
		return csvtext.LongLine(s.line)
	}
	return nil
}

func (s *scanner) members(visit func(name, value string, isNested bool) error) error {
	if !s.take('{') {
		return s.unexpected("an object")
	}
	for more := true; !s.take('}'); more = s.take(',') {
		if !more {
			return s.unexpected("a comma or a }")
		}
		name, err := s.text()
		if err != nil {
			return err
		}
		if !s.take(':') {
			return s.unexpected("a colon")
		}
		value, isNested, err := s.value()
		if err == nil {
			err = visit(name, value, isNested)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) value() (value string, isNested bool, err error) {
	s.skipSpace()
	s.isNumber = false
	switch {
	case strings.HasPrefix(s.rest, `"`):
		value, err = s.text()
		return cell.Trim(value), false, err
	case strings.HasPrefix(s.rest, "{") || strings.HasPrefix(s.rest, "["):
		return "", true, s.skipNested()
	}
	end := strings.IndexAny(s.rest, ",} \t\n")
	if end < 0 {
		end = len(s.rest)
	}
	word := s.rest[:end]
	switch _, s.isNumber = cell.Number(word); {
	case word == "null" || word == "NaN":
	case s.isNumber || word == "true" || word == "false" || word == "Infinity" || word == "-Infinity":
		value = word
	default:
		return "", false, s.unexpected("a value")
	}
	s.rest = s.rest[end:]
	return value, false, nil
}

func (s *scanner) text() (text string, err error) {
	s.skipSpace()
	isEscaped := false
	for at := 1; at < len(s.rest) && s.rest[0] == '"' && s.rest[at] != '\n'; at++ {
		switch s.rest[at] {
		case '\\':
			isEscaped, at = true, at+1
		case '"':
			if text = s.rest[1:at]; isEscaped {
				var decoded string
				if json.Unmarshal([]byte(s.rest[:at+1]), &decoded) != nil {
					return "", s.unexpected("a text with valid escapes")
				}
				text = decoded
			}
			s.rest = s.rest[at+1:]
			return text, nil
		}
	}
	return "", s.unexpected("a text in quotes")
}

// skipNested finds the end of an array or an object, whose content is not used.
func (s *scanner) skipNested() error {
	for depth := 0; ; {
		switch s.skipSpace(); {
		case s.rest == "":
			return s.unexpected("a closing bracket")
		case s.rest[0] == '"':
			if _, err := s.text(); err != nil {
				return err
			}
			continue
		case s.rest[0] == '{' || s.rest[0] == '[':
			depth++
		case s.rest[0] == '}' || s.rest[0] == ']':
			depth--
		}
		if s.rest = s.rest[1:]; depth == 0 {
			return nil
		}
	}
}
