package array

import (
	"math"
	"strconv"
	"time"

	"github.com/proxscore/proxscore/internal/cell"
)

// NumPy's datetime64 counts units since 1970, and its timedelta64 just counts them.
var (
	unitsPerSecond = map[string]int64{"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
	secondsPerUnit = map[string]int64{"m": 60, "h": 3600, "D": 86400, "W": 7 * 86400}
	monthsPerUnit  = map[string]int64{"M": 1, "Y": 12}
)

const notATime = math.MinInt64

func isTimeUnit(unit string) bool {
	return unitsPerSecond[unit]+secondsPerUnit[unit]+monthsPerUnit[unit] > 0
}

// dateText writes a datetime64 as a cell of a table has it.
func dateText(count int64, unit string) string {
	const farthest = 1 << 36 // Far past the year 9999, which is no date to a table, and short of overflow.
	bounded := min(max(count, -farthest), farthest)
	var moment time.Time
	switch per := unitsPerSecond[unit]; {
	case count == notATime:
		return ""
	case per > 0:
		moment = time.Unix(count/per, count%per*(1e9/per))
	case monthsPerUnit[unit] > 0:
		moment = time.Date(1970, time.January+time.Month(bounded*monthsPerUnit[unit]), 1, 0, 0, 0, 0, time.UTC)
	default:
		moment = time.Unix(bounded*secondsPerUnit[unit], 0)
	}
	return moment.UTC().Format(time.RFC3339Nano)
}

func durationText(count int64, unit string) string {
	if count == notATime {
		return ""
	}
	return cell.StoredDuration(strconv.FormatInt(count, 10), unit)
}
