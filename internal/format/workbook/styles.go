package workbook

import (
	"encoding/xml"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/proxscore/proxscore/internal/cell"
)

// A style is what the format of a cell says that its number means.
type style uint8

const (
	numberStyle style = iota
	dateStyle
	clockStyle
	durationStyle
)

func (b *Book) readStyles(part string) error {
	if part == "" {
		return nil
	}
	codes, section := map[int]string{}, ""
	var formats []int
	err := b.parts.decode(part, func(_ *xml.Decoder, e xml.StartElement) error {
		id, _ := strconv.Atoi(attribute(e, "numFmtId")) // With none, it is General.
		switch name := e.Name.Local; {
		case name == "numFmts" || name == "cellXfs" || name == "cellStyleXfs" || name == "dxfs":
			section = name
		case name == "numFmt" && section == "numFmts":
			codes[id] = attribute(e, "formatCode")
		case name == "xf" && section == "cellXfs":
			formats = append(formats, id)
		}
		return nil
	})
	custom := map[int]style{}
	for id, code := range codes {
		custom[id] = styleOfCode(code)
	}
	for _, id := range formats {
		s, isCustom := custom[id]
		if !isCustom {
			s = builtInStyle(id)
		}
		b.styles = append(b.styles, s)
	}
	return err
}

// builtInStyle follows the numbers of ECMA-376. Those from 27 are East Asian, and from 71 Thai.
func builtInStyle(id int) style {
	switch {
	case id == 46 || id == 79:
		return durationStyle
	case slices.Contains([]int{18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80}, id):
		return clockStyle
	case 14 <= id && id <= 22 || 27 <= id && id <= 36 || 50 <= id && id <= 58 || 71 <= id && id <= 81:
		return dateStyle
	}
	return numberStyle
}

var (
	literals = regexp.MustCompile(`"[^"]*"|[\\_*].`)
	elapsed  = regexp.MustCompile(`\[(h+|m+|s+|ช+)\]`)
	// What looks like a part of a date or of a number, and is neither.
	distractions     = regexp.MustCompile(`\[[^\]]*\]|am/pm|a/p`)
	fractionOfSecond = regexp.MustCompile(`([sท])[.,]0+`)
)

// styleOfCode takes a format with a place for a digit for a number's, whatever letters it has, as in 0.00 USD.
func styleOfCode(code string) style {
	code, _, _ = strings.Cut(literals.ReplaceAllString(strings.ToLower(code), ""), ";")
	if elapsed.MatchString(code) {
		return durationStyle
	}
	code = fractionOfSecond.ReplaceAllString(distractions.ReplaceAllString(code, ""), "$1")
	hasTime := strings.ContainsAny(code, "hsชท")
	switch {
	case strings.ContainsAny(code, "0#?@") || strings.Contains(code, "general") || strings.Contains(code, "standard"):
		return numberStyle
	case strings.ContainsAny(code, "ydวดป") || strings.Contains(code, "m") && !hasTime:
		return dateStyle
	case hasTime:
		return clockStyle
	}
	return numberStyle
}

// numberText writes a number as its style means it.
func (b *Book) numberText(stored string, s style) string {
	const day, year, lastSerial = 24 * time.Hour, 366, 2958465 // That is 9999-12-31.
	serial, isNumber := cell.Number(stored)
	switch {
	case !isNumber:
		return stored
	case s == numberStyle || math.Abs(serial) > lastSerial:
		return cell.Stored(stored)
	case s == durationStyle:
		return cell.StoredDuration(stored, "D")
	case s == clockStyle && math.Abs(serial) < year, 0 <= serial && serial < 1: // Only the display wraps at 24 hours.
		return cell.FormatClock(time.Duration(serial * float64(day)).Round(time.Millisecond))
	}
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if b.from1904 {
		epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	} else if 0 < serial && serial < 60 { // Excel counts a 29 February 1900.
		serial++
	}
	days, part := math.Modf(serial)
	moment := epoch.AddDate(0, 0, int(days)).Add(time.Duration(part * float64(day)).Round(time.Millisecond))
	return strings.TrimSuffix(moment.Format("2006-01-02 15:04:05.999"), " 00:00:00")
}
