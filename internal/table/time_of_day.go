package table

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

var timeOfDay = regexp.MustCompile(`^(\d{1,4})(?:[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? ?(am|pm|h|uhr)?$`)

// clockNormalizer undoes the narrow space and the points of "8:30 a.m.".
var clockNormalizer = strings.NewReplacer("\u202f", " ", "\u00a0", " ", ".m.", "m")

// ClockHours reads a time of day or a duration, such as 8:30, 08:30:15, 8h30 or 1 PM. A bare number is none.
func ClockHours(cell string) (hours float64, ok bool) {
	const maxLength = 30
	if len(cell) > maxLength {
		return 0, false
	}
	parts := timeOfDay.FindStringSubmatch(clockNormalizer.Replace(strings.ToLower(cell)))
	if parts == nil || parts[2] == "" && parts[4] == "" {
		return 0, false
	}
	hour, _ := strconv.Atoi(parts[1])
	minutes, _ := strconv.Atoi(parts[2])
	seconds, _ := strconv.ParseFloat(cmp.Or(parts[3], "0"), 64)
	switch half := parts[4]; {
	case (half == "am" || half == "pm") && hour > 12:
		return 0, false
	case half == "am":
		hour %= 12
	case half == "pm":
		hour = hour%12 + 12
	}
	return float64(hour) + float64(minutes)/60 + seconds/3600, true
}
