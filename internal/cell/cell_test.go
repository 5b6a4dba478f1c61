package cell

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// FuzzNumber compares every bit with the standard library's result.
func FuzzNumber(f *testing.F) {
	for seed := range strings.FieldsSeq("0 -0 .5 5. 0.1 9007199254740993 0.30000000000000004 18446744073709551617 1e309 1e 1_0 0x1 . 1,5") {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := strconv.ParseFloat(text, 64)
		got, ok := Number(text)
		if ok != (err == nil && decimal.MatchString(text)) || ok && math.Float64bits(got) != math.Float64bits(want) {
			t.Errorf("Number(%q) = %v, %v, want %v, %v", text, got, ok, want, err)
		}
		if withComma, valid := Formatted(strings.Replace(text, ".", ",", 1), ','); ok && len(text) < 100 && (!valid || withComma != want) {
			t.Errorf("%q with a comma gave %v, %v", text, withComma, valid)
		}
	})
}

func TestLongNumbersRoundCorrectly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200_000 {
		// Near a multiple of 512, a 64-bit number is near a tie.
		digits := strconv.FormatUint(random.Uint64N(1e19)>>random.IntN(12)&^511+random.Uint64N(2), 10)
		cut := random.IntN(len(digits) + 1)
		text := digits[:cut] + "." + digits[cut:]
		want, _ := strconv.ParseFloat(text, 64)
		if got, _ := Number(text); got != want {
			t.Fatalf("Number(%s) = %v, want %v", text, got, want)
		}
	}
}

func TestNotFormattedNumbers(t *testing.T) {
	for _, text := range []string{"1,23", "1,2345", "0,123", "1234,567", "1,,234", "1 23", "1,234 567", "--1", "-+1", "1-2", "$", "5 kg", "(1", "1.2.3"} {
		if value, ok := Formatted(text, '.'); ok {
			t.Errorf("%q was read as %v", text, value)
		}
	}
}

// FuzzDate has the time package write a moment in many layouts, and reads it back.
func FuzzDate(f *testing.F) {
	for _, seconds := range []uint32{0, 951782400, 1709208000, 1695000000} {
		f.Add(seconds, "31 Sept 2024 25:00")
	}
	f.Fuzz(func(t *testing.T, seconds uint32, junk string) {
		Calendar{}.Moment(junk)
		Duration(junk)
		CutUnit(junk)
		moment := time.Unix(int64(seconds%3e9), 0).UTC()
		for layout, precision := range map[string]time.Duration{
			time.DateTime: time.Second, "2006/1/2 15:04": time.Minute, "1/2/06 3:04:05 PM": time.Second, "02.01.2006": 24 * time.Hour,
			"2-Jan-06": 24 * time.Hour, "January 2, 2006": 24 * time.Hour, "Mon, 02 Jan 2006 15:04:05 GMT": time.Second, "2 Jan 2006 15:04:05.000 MST": time.Second,
		} {
			if got, ok := (Calendar{Order: MonthFirst}).Date(moment.Format(layout)); !ok || got != Days(moment.Truncate(precision)) {
				t.Errorf("%s gave %v, %v", moment.Format(layout), got, ok)
			}
		}
		zoned := moment.In(time.FixedZone("", -(3*60+30)*60)).Format(time.RFC3339)
		if got, ok := (Calendar{}).Date(zoned); !ok || got != float64(moment.Unix())/86400 {
			t.Errorf("%s gave %v, %v", zoned, got, ok)
		}
	})
}

func TestNotDates(t *testing.T) {
	for _, text := range []string{"2023-02-29", "2024-13-01", "2024-01-00", "1.2.10", "1 2 2024", "2024-01-01x", "2024-01-01 24:00", "May", "12-345-2024", "1:5", "60:40", "1234-05", "2012-13", "2023-1", "2023Q5"} {
		if days, ok, _ := (Calendar{}).Moment(text); ok {
			t.Errorf("%q was read as day %v", text, days)
		}
	}
}

func TestNumbersOfEveryShapeMatchTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	digits := func(most int) string {
		text := make([]byte, random.IntN(most+1))
		for i := range text {
			text[i] = "01234567890999"[random.IntN(14)]
		}
		return string(text)
	}
	oneOf := func(texts ...string) string { return texts[random.IntN(len(texts))] }
	for range 200_000 {
		text := oneOf("", "-", "+") + digits(4) + oneOf("", "."+digits(20)) + oneOf("", "", "e-"+digits(2), "E+"+digits(1))
		if at := random.IntN(200); at < len(text) {
			text = text[:at] + oneOf("/", ":", "\xb5", ".", " ") + text[at+1:]
		}
		want, err := strconv.ParseFloat(text, 64)
		if got, ok := Number(text); ok != (err == nil) || ok && math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("Number(%q) = %v, %v, want %v, %v", text, got, ok, want, err)
		}
	}
}

func TestDurations(t *testing.T) {
	for text, hours := range map[string]float64{
		"1 days 02:00:00": 26, "0 days 00:30:00.000000": 0.5, "-1 days +23:00:00": -1, "-1 day, 23:00:00": -1, "3 days": 72,
		"P1DT2H0M0S": 26, "PT93600S": 26, "P0D": 0, "-PT1.5H": -1.5,
	} {
		if days, ok := Duration(text); !ok || days != hours/24 {
			t.Errorf("%s is %v hours, %v", text, 24*days, ok)
		}
	}
	for _, text := range []string{"P5", "PT", "PTSD", "3 days ago", "days", "1 days 25:00:00", "PT1e308H"} {
		if _, ok := Duration(text); ok {
			t.Errorf("%q was read as a duration", text)
		}
	}
}

func TestMonthsAndLongClocks(t *testing.T) {
	for text, want := range map[string]float64{
		"1970-02": 31, "1970/02": 31, "02/1970": 31, "Feb 1970": 31, "1970-Feb": 31, "1970M02": 31, "1970Q2": 90, "1970-Q2": 90,
		"February 1st, 1970": 31, "36:00": 1.5, "240:00:00": 10, "-12:00:00": -0.5,
	} {
		if days, ok, ambiguous := (Calendar{}).Moment(text); !ok || ambiguous || days != want {
			t.Errorf("%s is day %v, %v", text, days, ok)
		}
	}
}

func TestUnits(t *testing.T) {
	for text, want := range map[string]string{"74 bhp": "74|bhp", "3.5m²": "3.5|m²", "-4 °C": "-4|°C", "1e3 km/h": "1e3|km/h", "2eV": "2|eV", "1e3": "|", "kg": "|", "12AB47": "|", "74 sq ft": "74|sq ft", "3 rooms and more": "|"} {
		if amount, unit, _ := CutUnit(text); amount+"|"+unit != want {
			t.Errorf("%q is %q of %q", text, amount, unit)
		}
	}
}

func TestShortest(t *testing.T) {
	for value, want := range map[float64]float64{float64(float32(0.1)): 0.1, 0.1000000014901161: 0.1, 0.1000001: 0.1000001, 131072.125: 131072.125, 1 << 40: 1 << 40} {
		if got := Shortest(value); got != want {
			t.Errorf("Shortest(%v) = %v", value, got)
		}
	}
}
