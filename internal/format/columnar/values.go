package columnar

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/proxscore/proxscore/internal/cell"
)

// An appender adds a value, which may be null, to a column.
type appender func(*Column, pq.Value)

// appenderFor follows LogicalTypes.md of the Parquet format. It returns nil for a column
// that a table cannot hold.
func appenderFor(column *pq.Column, isHalf bool, durationUnit string) appender {
	if !column.Leaf() || column.Repeated() {
		return nil
	}
	var logical format.LogicalTypeValue
	if t := column.Type().LogicalType(); t != nil {
		logical = t.Value
	}
	switch t := logical.(type) {
	case *format.NullType:
		return numbers(func(pq.Value) float64 { return math.NaN() })
	case *format.IntType:
		if !t.IsSigned {
			return integers(unsigned, func(v pq.Value) string { return strconv.FormatUint(v.Uint64(), 10) })
		}
	case *format.DecimalType:
		value := func(v pq.Value) float64 { return decimal(v, t.Scale) }
		if t.Scale == 0 {
			return integers(value, func(v pq.Value) string { return unscaled(v).String() })
		}
		return numbers(value)
	case *format.DateType:
		return times(func(v pq.Value) time.Time { return time.Unix(signed(v)*secondsPerDay, 0) })
	case *format.TimestampType:
		return times(func(v pq.Value) time.Time {
			if v.Int64() == notATime {
				return time.Time{}
			}
			return moment(v, t.Unit)
		})
	case *format.TimeType:
		if durationUnit == "s" { // fastparquet calls these microseconds, and leaves them as they are.
			return durations(durationUnit)
		}
		if durationUnit != "" {
			return durations(unitName(t.Unit))
		}
		return texts(func(v pq.Value) string { return cell.FormatClock(moment(v, t.Unit).Sub(time.Unix(0, 0))) })
	case *format.UUIDType:
		return texts(func(v pq.Value) string { return hex.EncodeToString(v.ByteArray()) })
	}
	switch column.Type().Kind() {
	case pq.Boolean:
		return texts(func(v pq.Value) string { return strconv.FormatBool(v.Boolean()) })
	case pq.Int32, pq.Int64:
		if durationUnit != "" {
			return durations(durationUnit)
		}
		return integers(func(v pq.Value) float64 { return float64(signed(v)) }, signedText)
	case pq.Int96:
		return times(julian)
	case pq.Float:
		return numbers(func(v pq.Value) float64 { return float64(v.Float()) })
	case pq.Double:
		return numbers(pq.Value.Double)
	case pq.FixedLenByteArray:
		if isHalf {
			return numbers(func(v pq.Value) float64 { return cell.Half(binary.LittleEndian.Uint16(v.ByteArray())) })
		}
	case pq.ByteArray: // Older writers do not mark their text as such.
		return texts(sharedStrings())
	}
	return nil
}

func numbers(convert func(pq.Value) float64) appender {
	return func(c *Column, v pq.Value) { c.Numbers = append(c.Numbers, orElse(v, convert, math.NaN())) }
}

// integers turns to text once a column has one that a float64 would not tell from the next.
func integers(convert func(pq.Value) float64, write func(pq.Value) string) appender {
	return func(c *Column, v pq.Value) {
		value := orElse(v, convert, math.NaN())
		isLong := math.Abs(value) >= 1<<53
		if c.Numbers = append(c.Numbers, value); !isLong && c.Text == nil {
			return
		}
		for _, value := range c.Numbers {
			c.Text = append(c.Text, strings.TrimSuffix(cell.Format(value), "NaN"))
		}
		if c.Numbers = nil; isLong {
			c.Text[len(c.Text)-1] = write(v)
		}
	}
}

func durations(unit string) appender {
	return texts(func(v pq.Value) string {
		if signed(v) == notATime {
			return ""
		}
		return cell.StoredDuration(signedText(v), unit)
	})
}

// notATime is the NaT of pandas, in a column that allows no nulls.
const notATime = math.MinInt64

func signedText(v pq.Value) string { return strconv.FormatInt(signed(v), 10) }

func texts(convert func(pq.Value) string) appender {
	return func(c *Column, v pq.Value) { c.Text = append(c.Text, orElse(v, convert, "")) }
}

func times(convert func(pq.Value) time.Time) appender {
	return func(c *Column, v pq.Value) { c.Times = append(c.Times, orElse(v, convert, time.Time{})) }
}

func orElse[T any](v pq.Value, convert func(pq.Value) T, null T) T {
	if v.IsNull() {
		return null
	}
	return convert(v)
}

// sharedStrings keeps one copy of each text, as the file's dictionary does.
func sharedStrings() func(pq.Value) string {
	known := map[string]string{}
	return func(v pq.Value) string {
		text, ok := known[string(v.ByteArray())]
		if !ok {
			raw := string(v.ByteArray())
			text = strings.ToValidUTF8(raw, "\ufffd")
			known[raw] = text
		}
		return text
	}
}

func signed(v pq.Value) int64 {
	if v.Kind() == pq.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unsigned(v pq.Value) float64 {
	if v.Kind() == pq.Int32 {
		return float64(v.Uint32())
	}
	return float64(v.Uint64())
}

// decimal returns the nearest float to unscaled × 10^−scale.
func decimal(v pq.Value, scale int32) float64 {
	value, _ := strconv.ParseFloat(unscaled(v).String()+"e"+strconv.Itoa(-int(scale)), 64) // Out of range, it is infinite.
	return value
}

// unscaled reads bytes as big-endian two's complement.
func unscaled(v pq.Value) *big.Int {
	if v.Kind() == pq.Int32 || v.Kind() == pq.Int64 {
		return big.NewInt(signed(v))
	}
	b := v.ByteArray()
	value := new(big.Int).SetBytes(b)
	if len(b) > 0 && value.BitLen() == 8*len(b) {
		value.Sub(value, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return value
}

const secondsPerDay = 24 * 60 * 60

func unitName(unit format.TimeUnit) string {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return "ms"
	case *format.MicroSeconds:
		return "us"
	}
	return "ns"
}

func moment(v pq.Value, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(signed(v))
	case *format.MicroSeconds:
		return time.UnixMicro(signed(v))
	}
	return time.Unix(0, signed(v))
}

// julian reads the timestamp of Spark and Impala: nanoseconds of the day, then the Julian day.
func julian(v pq.Value) time.Time {
	const unixEpoch = 2440588
	words := v.Int96()
	moment := time.Unix((int64(words[2])-unixEpoch)*secondsPerDay, int64(words[1])<<32|int64(words[0]))
	if moment.Equal(time.Unix(0, notATime)) {
		return time.Time{}
	}
	return moment
}
