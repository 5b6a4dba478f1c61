package cell

import (
	"slices"
)

// Marks returns the texts that [IsMissing] and [IsPlaceholder] accept, in any letter case.
func Marks() (missing, placeholder []string) {
	return slices.Clone(missingMarks), slices.Clone(placeholders)
}

// Codes are further marks for a missing value, which the user gave. A number or a date
// among them is matched by its value, and any text in any letter case.
type Codes struct {
	texts          []string
	numbers, dates []float64
}

// NewCodes takes numbers as [Number] does.
func NewCodes(texts []string) Codes {
	c := Codes{texts: texts}
	for _, text := range texts {
		if value, ok := Number(text); ok {
			c.numbers = append(c.numbers, value)
			if single := float64(float32(value)); single != value && Shortest(single) == value {
				c.numbers = append(c.numbers, single) // As a column of float32 holds it.
			}
		} else if days, ok, ambiguous := (Calendar{}).Moment(text); ok && !ambiguous {
			c.dates = append(c.dates, days)
		}
	}
	return c
}

// HasText reports whether text is one of the codes.
func (c *Codes) HasText(text string) bool { return isAmong(text, c.texts) }

// Numbers returns the codes that are numbers. The caller must not change them.
func (c *Codes) Numbers() []float64 { return c.numbers }

// Dates returns the codes that are dates, as [Days]. The caller must not change them.
func (c *Codes) Dates() []float64 { return c.dates }

// HasNumber reports whether value is one of the codes.
func (c *Codes) HasNumber(value float64) bool { return slices.Contains(c.numbers, value) }
