package prepare

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
)

func (l learner) learnText(s *table.Series) (prep.Column, error) {
	s, _ = asText(l.Table, s, l.warn)
	all := l.tally(s)
	s, values := all.Series, all.Values
	present, single, words := 0, 0, 0
	for _, v := range values {
		present += v.Count
		words += 1 + strings.Count(v.Text, " ")
		if v.Count == 1 {
			single++
		}
	}
	distinct := len(values)
	var c prep.Column
	var err error
	switch {
	case distinct >= 5 && words >= 4*distinct && 3*single >= distinct:
		c = omitted("free text")
	case distinct >= 5 && distinct == present || distinct > 10 && 2*distinct > present:
		c = omitted("identifier")
	default:
		c, err = categories(all)
	}
	switch {
	case err != nil:
	case c.Kind == prep.Category:
		warnOfDoubtfulText(all, "categories", l.warn)
	case distinct > 1 && mostlyQuantities(s, values):
		c.Reason = "numbers mixed with text, such as " + cell.Quote(firstText(s, values).Text)
	}
	return c, err
}

func (l learner) tally(s *table.Series) table.Tally {
	return l.Tally(s.WithMark(l.decimal, table.Silent).Canonical())
}

// learnListed takes a column that the user listed among the categories.
func (l learner) learnListed(s *table.Series, hasText bool) (prep.Column, error) {
	if hasText {
		s, _ = asText(l.Table, s, l.warn)
	}
	all, spellings := l.tally(s), map[float64]string{}
	for _, v := range all.Values {
		value, spelling, ok := cell.Decimal(v.Text)
		if other := spellings[value]; ok && other != "" && !cell.IsLongInteger(value, spelling) {
			l.warn("in column %s, %s and %s are the same number, but were read as two categories", cell.Quote(s.Name), cell.Quote(other), cell.Quote(v.Text))
			break
		} else if ok {
			spellings[value] = v.Text
		}
	}
	return categories(all)
}

// categories gives each value a column, and a missing cell too. Of just two, the commoner
// has none, since it would only mirror the other's.
func categories(t table.Tally) (prep.Column, error) {
	c, values := prep.Column{Kind: prep.Category, Missing: t.Total}, t.Values
	for _, v := range values {
		c.Missing -= v.Count
	}
	if t.Distinct > limit.Categories {
		return c, fmt.Errorf("column %s has %d categories, above the limit of %d: ignore it, or group its values", cell.Quote(t.Series.Name), t.Distinct, limit.Categories)
	}
	values = slices.Clone(values)
	if c.Missing > 0 {
		values = append(values, table.Sighting{Count: c.Missing})
	}
	if len(values) == 1 {
		return omitted("the same in every row"), nil
	}
	slices.SortFunc(values, func(a, b table.Sighting) int { return strings.Compare(a.Text, b.Text) })
	for _, v := range values {
		c.Categories = append(c.Categories, v.Text)
	}
	if len(values) == 2 {
		common := 0
		if values[1].Count > values[0].Count {
			common = 1
		}
		c.Categories, c.Others = []string{values[1-common].Text}, []string{values[common].Text}
	}
	return c, nil
}

var numberWithUnit = regexp.MustCompile(`^([A-Z]{1,3}[\pZ\p{Sc}])?[-+]?[\d.,]*\d\pZ*[\pL°/²³.]{1,12}$|^[A-Z]{1,3}[\pZ\p{Sc}]+[\d.,]*\d$`)

func mostlyQuantities(s *table.Series, values []table.Sighting) bool {
	n := 0
	for _, v := range values {
		if s.Kind(v.Row) == table.Number || numberWithUnit.MatchString(v.Text) {
			n++
		}
	}
	return 2*n > len(values)
}

func firstText(s *table.Series, values []table.Sighting) table.Sighting {
	return values[max(0, slices.IndexFunc(values, func(v table.Sighting) bool { return s.Kind(v.Row) == table.Text }))]
}

// warnOfDoubtfulText points out values that may not be the categories or classes intended.
func warnOfDoubtfulText(t table.Tally, what string, warn table.Warner) {
	s, values := t.Series, t.Values
	isQuantity := func(v table.Sighting) bool { return s.Kind(v.Row) == table.Number || s.Kind(v.Row) == table.Date }
	if mostlyQuantities(s, values) || slices.ContainsFunc(values, isQuantity) {
		v := firstText(s, values)
		warn("column %s was read as %d %s, although it holds numbers or dates, because of text such as %s on %s", cell.Quote(s.Name), len(values), what, cell.Quote(v.Text), t.Place(v.Row))
	}
	spellings := make(map[string]string)
	for _, v := range values {
		folded := strings.ToLower(strings.TrimSuffix(norm.NFKC.String(v.Text), "."))
		if other, ok := spellings[folded]; ok {
			warn("in column %s, %s and %s (%s) look alike, but were read as two %s", cell.Quote(s.Name), cell.Quote(other), cell.Quote(v.Text), t.Place(v.Row), what)
			break
		}
		spellings[folded] = v.Text
	}
}

var identifierName = regexp.MustCompile(`(?i:^(index|idx|row|row[ _.]?(names?|num(ber)?|no\.?)|no\.|nr\.?|#)$|(^|[ _.-])id$|^id[ _.-])|[a-z](Id|ID)$`)

// isNumberedIdentifier needs a name that says so: distinct whole numbers are also years and counts.
func (l learner) isNumberedIdentifier(s *table.Series, values []float64) bool {
	isFraction := func(v float64) bool { return v != math.Trunc(v) && !math.IsNaN(v) }
	if l.rows < 5 || !identifierName.MatchString(s.Name) || l.Team.Any(slices.ContainsFunc(values, isFraction)) {
		return false
	}
	if l.Team != nil {
		return 10*l.Tally(s).Distinct >= 9*l.rows
	}
	return 10*len(slice.Distinct(slices.DeleteFunc(slices.Clone(values), math.IsNaN))) >= 9*len(values)
}
