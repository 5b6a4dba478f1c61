package workbook

import (
	"fmt"
	"testing"
)

func TestStyleOfCode(t *testing.T) {
	for want, codes := range map[style][]string{
		numberStyle:   {"General", "0.00 USD", "#,##0 DM", `#,##0 "days"`, "0.0E+00", "[Red]0.0;[Blue]-0.0", "@", `General\ "h"`, "[$-409]0 h"},
		dateStyle:     {"yyyy-mm-dd", "DD.MM.YYYY HH:MM:SS.000", `[$-409]mmm\-yy;@`, "mmmm", "d/m/bb", "ว/ด/ปปปป"},
		clockStyle:    {"hh:mm", "h:mm:ss AM/PM", "mm:ss.0", "[$-F400]h:mm:ss", "ช:นน"},
		durationStyle: {"[h]:mm", "[MM]:SS"},
	} {
		for _, code := range codes {
			if got := styleOfCode(code); got != want {
				t.Errorf("%s has the style %d, want %d", code, got, want)
			}
		}
	}
}

func TestSerialNumbers(t *testing.T) {
	const unixEpoch = 25569
	for _, test := range []struct {
		serial float64
		style  style
		want   string
	}{
		{unixEpoch + 0.5/86400, dateStyle, "1970-01-01 00:00:00.5"},
		{unixEpoch + 0.5, clockStyle, "1970-01-01 12:00:00"},
		{1, dateStyle, "1900-01-01"},
		{61, dateStyle, "1900-03-01"},
		{-1, dateStyle, "1899-12-29"},
		{25.0 / 24, clockStyle, "25:00:00"},
		{-0.25, clockStyle, "-06:00:00"},
	} {
		if got := new(Book).numberText(fmt.Sprint(test.serial), test.style); got != test.want {
			t.Errorf("%v is %s, want %s", test.serial, got, test.want)
		}
	}
}
