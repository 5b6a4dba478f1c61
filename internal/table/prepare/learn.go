package prepare

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/moments"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/table"
)

// A learner decides how each column of the training rows is read.
type learner struct {
	*table.Table
	weights []float64 // Normalized.
	values  []float64 // Those of the column in hand.
	rows    int       // Of all ranks.
	decimal string
	warn    table.Warner
}

func learnColumns(t *table.Table, decimal string, roles []role, weights []float64, warn table.Warner) ([]prep.Column, error) {
	l := learner{Table: t, decimal: decimal, values: make([]float64, t.Rows()), rows: t.AllRows(), warn: warn}
	if t.Team == nil {
		l.weights = moments.NormalizedWeights(weights, t.Rows())
	} else {
		l.weights = t.Team.Shares(weights, t.Rows())
	}
	columns := make([]prep.Column, 0, len(t.Columns))
	var reasons []string
	leftOut := map[string][]string{}
	for j := range t.Columns {
		if j == t.Target || roles[j] == targetRole {
			continue
		}
		c, err := l.learn(&t.Columns[j], roles[j])
		if err != nil {
			return nil, err
		}
		c.Name = t.Columns[j].Name
		if c.Kind != prep.Omitted {
			c.MissingCodes = slices.Clone(t.Given.MissingCodes)
		}
		columns = append(columns, c)
		if c.Kind == prep.Omitted && roles[j] != recordRole && roles[j] != groupRole && roles[j] != ignoredRole && roles[j] != weightRole {
			if leftOut[c.Reason] == nil {
				reasons = append(reasons, c.Reason)
			}
			leftOut[c.Reason] = append(leftOut[c.Reason], c.Name)
		}
	}
	for _, reason := range reasons {
		warn("left out %s: %s", phrase.List(leftOut[reason]), reason)
	}
	return columns, nil
}

func omitted(reason string) prep.Column { return prep.Column{Kind: prep.Omitted, Reason: reason} }

func (l learner) learn(s *table.Series, r role) (prep.Column, error) {
	counts := l.Census(s)
	switch {
	case r == recordRole:
		return omitted("names the records"), nil
	case r == groupRole:
		return omitted("groups the rows"), nil
	case r == ignoredRole:
		return omitted("ignored"), nil
	case r == weightRole:
		return omitted("row weights"), nil
	case counts[table.Missing] == l.rows:
		return omitted("no values"), nil
	case r == categoryRole:
		return l.learnListed(s, counts[table.Text] > 0)
	}
	c, kind := prep.Column{Kind: prep.Number}, table.Number
	if counts[table.Text] > 0 {
		if s, c.Unit = findUnit(l.Table, s, l.warn); c.Unit != "" {
			counts = l.Census(s)
		}
	}
	if counts[table.Date] > counts[table.Number] {
		c.Kind, kind = prep.Date, table.Date
	}
	if odd := counts[table.Number] + counts[table.Date] + counts[table.Text] - counts[kind]; counts[kind] == 0 || odd > 0 && l.isMixed(s, kind, counts[kind], odd) {
		return l.learnText(s)
	}
	if kind == table.Date {
		c.DateOrder, c.FirstYear = s.DateOrder, cmp.Or(l.Given.FirstYear, l.Century(s))
		s = s.WithCentury(c.FirstYear)
	} else {
		s = s.WithMark("", l.warn)
	}
	values, err := l.QuantitiesInto(l.values, s, kind)
	if err != nil {
		return prep.Column{}, err
	}
	if kind == table.Number && l.isNumberedIdentifier(s, values) {
		return omitted("identifier"), nil
	}
	if counts[table.Placeholder] > 0 {
		if i, own := l.FirstOf(s, table.Placeholder); own {
			l.warn("%s was read as a missing value", l.Cell(i, s.Name, s.Text(i)))
		}
	}
	if c.Fill, c.Missing = l.mean(values), l.rows-counts[kind]; kind == table.Date {
		c.Periods = periods(l.Team, values)
		l.warnOfShortYears(s, values)
	}
	return c, nil
}

func (l learner) warnOfShortYears(s *table.Series, days []float64) {
	if i, found := s.FirstShortYear(); l.Team.First(found) == l.Team.Rank() && l.Given.FirstYear == 0 {
		year := time.Unix(int64(days[i]*24*60*60), 0).UTC().Year()
		l.warn("%s was read with the year last, as %d: for another century %s, and if the year comes first write all its digits", l.Cell(i, s.Name, s.Text(i)), year, phrase.SetFirstYear)
	}
}

// isMixed tells a column of codes, of which some are numbers or dates, from a column of
// quantities that has odd cells.
func (l learner) isMixed(s *table.Series, kind table.Kind, alike, odd int) bool {
	const few = 20
	if odd > alike || kind == table.Date && l.HasMonths(s) {
		return true
	}
	if odd < 3 || 20*odd < alike {
		return false
	}
	var distinct [2]int
	all := l.Tally(s)
	for _, e := range all.Values {
		if all.Series.Kind(e.Row) == kind {
			distinct[0]++
		} else {
			distinct[1]++
		}
	}
	return distinct[0] <= few || distinct[1] > few
}

// periods returns the cycles that the dates show. They must span a cycle twice, or it could
// not be told from a trend, and be spread around it, as dates at midnight are not around a day.
func periods(team *ranks.Team, days []float64) (found []float64) {
	const year, week, day = 365.2425, 7, 1
	for _, period := range []float64{year, week, day} {
		first, last := math.Inf(1), math.Inf(-1)
		var sines, cosines, n float64
		for _, d := range days {
			if !math.IsNaN(d) {
				sin, cos := cell.Phase(d, period)
				first, last, sines, cosines, n = min(first, d), max(last, d), sines+sin, cosines+cos, n+1
			}
		}
		first, last, sines, cosines, n = team.Min(first), team.Max(last), team.Total(sines), team.Total(cosines), team.Total(n)
		// A mean resultant length of 0.95 is a spread of about 5% of the cycle.
		if last-first >= 1.95*period && math.Hypot(sines, cosines) < 0.95*n {
			found = append(found, period)
		}
	}
	return found
}

// mean is weightedMean. Across ranks, the weights must be on one scale.
func (l learner) mean(values []float64) float64 {
	mean := moments.Mean(values, l.weights)
	if l.Team == nil {
		return mean
	}
	own := 0.0
	for i, v := range values {
		if !math.IsNaN(v) {
			own += l.weights[i]
		}
	}
	if total := l.Team.Total(own); total > 0 {
		return l.Team.Mean([]float64{mean}, own/total)[0]
	}
	return 0
}
