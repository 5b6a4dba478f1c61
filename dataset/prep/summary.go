package prep

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/proxscore/proxscore/internal/cell"
)

// Describe says in a few words how the column is read.
func (c *Column) Describe() string {
	text := string(c.Kind)
	switch c.Kind {
	case Omitted:
		return "left out: " + printable(c.Reason)
	case Number:
		if c.Unit != "" {
			text += ", in " + printable(c.Unit)
		}
	case Category:
		const most = 5
		all := slices.Sorted(slices.Values(slices.Concat(c.Categories, c.Others)))
		if len(all) > 0 && all[0] == "" {
			all = all[1:]
		}
		var shown []string
		for _, category := range all[:min(most, len(all))] {
			shown = append(shown, printable(category))
		}
		if len(all) > most {
			shown = append(shown, "…")
		}
		if text = fmt.Sprintf("%d categories: ", len(all)); len(all) == 1 {
			text = "1 category: "
		}
		text += strings.Join(shown, ", ")
	case Date:
		for k, period := range c.Periods {
			if k == 0 {
				text += ", with cycles: " + showPeriod(period)
			} else {
				text += ", " + showPeriod(period)
			}
		}
	}
	if c.Missing > 0 {
		text += fmt.Sprintf("; %d missing, %s", c.Missing, c.describeFill())
	}
	return text
}

func (c *Column) describeFill() string {
	switch c.Kind {
	case Number:
		return fmt.Sprintf("filled with %.6g", c.Fill)
	case Date:
		return "filled with " + time.Unix(int64(c.Fill*24*60*60), 0).UTC().Format(time.DateOnly)
	}
	return "as a category of their own"
}

// Summary says how the columns are read, in lines for a terminal. Neighbours that are
// read alike share a line, and a long list is cut short.
func (p *Preparation) Summary() string {
	if x := p.Indexed; x != nil {
		text := fmt.Sprintf("columns %d to %d  numbers", x.First, x.First+x.Count-1)
		if len(x.Used) > 0 {
			text += fmt.Sprintf(", without the %d that are always 0", x.Count-len(x.Used))
		}
		if len(x.Shape) > 0 {
			text += ", of shape " + strings.ReplaceAll(strings.Trim(fmt.Sprint(x.Shape), "[]"), " ", "×")
		}
		return text + "\n"
	}
	const maxLines, minRun = 40, 4
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	rest := p.Columns
	for line := 0; line < maxLines && len(rest) > 0; line++ {
		name, description := printable(rest[0].Name), rest[0].Describe()
		run := 1
		for run < len(rest) && rest[run].Describe() == description {
			run++
		}
		if run < minRun {
			run = 1
		} else {
			name += " … " + printable(rest[run-1].Name)
			description += fmt.Sprintf(" (%d columns)", run)
		}
		fmt.Fprintf(table, "%s\t%s\n", name, description)
		rest = rest[run:]
	}
	if len(rest) > 0 {
		fmt.Fprintf(table, "…\t%d more\n", len(rest))
	}
	_ = table.Flush() // A strings.Builder does not fail.
	return text.String()
}

// printable keeps a file's control characters away from the terminal.
func printable(text string) string {
	const maxBytes = 60
	if len(text) > maxBytes || strings.ContainsFunc(text, unicode.IsControl) {
		return cell.Quote(text)
	}
	return text
}

func (c *Column) showCategory(category string) string {
	switch {
	case category != "":
		return category
	case slices.Contains(c.Categories, "NA") || slices.Contains(c.Others, "NA"):
		return "(missing)"
	}
	return "NA"
}

func showPeriod(days float64) string {
	switch {
	case days == 1:
		return "day"
	case days == 7:
		return "week"
	case 365 <= days && days <= 366:
		return "year"
	}
	return strconv.FormatFloat(days, 'g', -1, 64) + " days"
}
