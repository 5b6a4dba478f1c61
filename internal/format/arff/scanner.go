package arff

import (
	"errors"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
)

// A scanner takes the values of one line, and keeps the first fault.
type scanner struct {
	rest string
	err  error
}

func (s *scanner) take(mark string) (found bool) {
	s.rest, found = strings.CutPrefix(strings.TrimLeft(s.rest, " \t"), mark)
	return found
}

func (s *scanner) atEnd() bool {
	rest := strings.TrimLeft(s.rest, " \t")
	return rest == "" || rest[0] == '%'
}

var escapes = strings.NewReplacer(`\n`, "\n", `\r`, "\r", `\t`, "\t", `\\`, `\`, `\'`, "'", `\"`, `"`, `\%`, "%")

// value reads one in quotes, or else up to a comment or one of some bytes. A missing one is "".
func (s *scanner) value(ends string) string {
	if s.take(""); s.rest != "" && (s.rest[0] == '\'' || s.rest[0] == '"') {
		return s.quoted()
	}
	end := 0
	for end < len(s.rest) && strings.IndexByte(ends, s.rest[end]) < 0 && !strings.HasPrefix(s.rest[end:], " %") {
		end++
	}
	value := cell.Trim(s.rest[:end])
	if s.rest = s.rest[end:]; value == "?" {
		return ""
	}
	return value
}

func (s *scanner) quoted() string {
	for at := 1; at < len(s.rest); at++ {
		switch s.rest[at] {
		case '\\':
			at++
		case s.rest[0]:
			value := s.rest[1:at]
			if s.rest = s.rest[at+1:]; strings.Contains(value, `\`) {
				value = escapes.Replace(value)
			}
			return cell.Trim(value)
		}
	}
	s.rest, s.err = "", errors.New("a quote is never closed")
	return ""
}
