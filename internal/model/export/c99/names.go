package c99

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

// A name gets an underscore and more behind it, and C and C++ reserve names with two in a row or one in front.
var (
	validName  = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*$`)
	separators = regexp.MustCompile(`[^A-Za-z0-9]+`)
)

// NameOf makes a model's name out of any text, such as a file's name.
func NameOf(text string) string {
	name := identifier(text)
	if !validName.MatchString(name) {
		name = identifier("model_" + name)
	}
	return name
}

func identifier(text string) string { return strings.Trim(separators.ReplaceAllString(text, "_"), "_") }

// macros gives each a name of its own.
type macros map[string]bool

// name keeps what it can of the user's words. A minus sign stays as a word, since −1 and 1 are often both classes.
func (m macros) name(prefix string, words ...string) string {
	const longest = 40
	name := prefix
	for _, word := range words {
		if rest, isNegative := strings.CutPrefix(word, "-"); isNegative {
			word = "minus " + rest
		}
		word = identifier(word)
		name = identifier(name + "_" + word[:min(len(word), longest)])
	}
	free := name
	for k := 2; m[free] || free == prefix; k++ {
		free = fmt.Sprint(name, "_", k)
	}
	m[free] = true
	return free
}

// quote returns a string literal that is harmless in a comment too. It can form no trigraph, and cannot
// open or close a comment.
func quote(text string) string {
	var literal strings.Builder
	previous := ' '
	for _, r := range text {
		switch {
		case r == '"' || r == '\\' || r == '?' && previous == '?':
			literal.WriteString(`\` + string(r))
		case !unicode.IsPrint(r) || r == '/' && previous == '*' || r == '*' && previous == '/':
			for _, b := range []byte(string(r)) {
				fmt.Fprintf(&literal, `\%03o`, b)
			}
		default:
			literal.WriteRune(r)
		}
		previous = r
	}
	return `"` + literal.String() + `"`
}
