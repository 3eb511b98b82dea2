package table

import (
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"
)

// Only known units count, so that codes such as 4WD stay text. A unit that could end a
// code, as in 12A, 5M or 3d, needs a space before it.
const (
	currencies = `EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|BRL|R\$|US\$|kr\.?|zł|Kč`
	wordUnit   = `(?:[kcdmµμn]?(?:m|g|l|mol)[23²³]?|[mµμn]s|[hkMG]?Pa|m?bar|[kMG]?(?:Wh|Hz)|[kMGm](?:W|N|J|V|A|L|Ω)|[mµμn]M|[µμd]L|[kKMGT]B|°[CF]?|[℃℉]|` +
		`secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?|weeks?|months?|years?|rpm|ppm|ppb|psi|lbs?|oz|ft|mi|miles?|mph|dB|kcal|pcs|Nm|` + currencies + `)`
	letterUnit = `[sdtKLMNJWVAΩ]`
	perUnit    = `(?:/(?:` + wordUnit + `|` + letterUnit + `)[23²³]?)?`
)

var (
	unitSuffix  = regexp.MustCompile(`^(.*\d)(?:\pZ?(` + wordUnit + perUnit + `)|\pZ(` + letterUnit + perUnit + `))$`)
	unitPrefix  = regexp.MustCompile(`^(` + currencies + `)\pZ?(.*\d)$`)
	unitPattern = regexp.MustCompile(`^(` + wordUnit + `|` + letterUnit + `|[` + Signs + `])` + perUnit + `$`)
)

// ErrMixedUnits is the remedy in every error about values in different units.
var ErrMixedUnits = errors.New("convert it to one unit")

func isUnit(text string) bool {
	return unitPattern.MatchString(text) || TimeUnit(strings.ToLower(text)) != 0
}

// CutUnit splits a cell such as "20 °C", "CHF 5", "5%" or "($5)" into a number, in any notation, and
// its unit or sign. For a cell that is not a number it returns the cell and "".
func CutUnit(cell string) (number, unit string) {
	const maxLength = 50
	if len(cell) > maxLength || !strings.ContainsAny(cell, "0123456789-") {
		return cell, ""
	}
	if number = Unadorned(cell); IsNumber(number) {
		if offset := strings.IndexAny(cell, Signs); offset >= 0 {
			sign, _ := utf8.DecodeRuneInString(cell[offset:])
			unit = string(sign)
		}
		return number, unit
	}
	if allDigits(cell[len(cell)-1:]) {
		if parts := unitPrefix.FindStringSubmatch(cell); parts != nil && IsNumber(parts[2]) {
			return parts[2], parts[1]
		}
	}
	if first, _ := utf8.DecodeRuneInString(cell); !strings.ContainsRune("0123456789+-−.,", first) {
		return cell, ""
	}
	if parts := unitSuffix.FindStringSubmatch(cell); parts != nil && IsNumber(parts[1]) {
		return parts[1], parts[2] + parts[3]
	}
	if number, word, _ := strings.Cut(cell, " "); TimeUnit(strings.ToLower(word)) != 0 && IsNumber(number) {
		return number, strings.ToLower(word)
	}
	return cell, ""
}

var canonicalUnits = strings.NewReplacer("€", "EUR", "£", "GBP", "₹", "INR", "US$", "USD", "$", "USD", "℃", "°C", "℉", "°F", "μ", "µ", "²", "2", "³", "3", "L", "l")

// IsSameUnit accepts plurals and alternative spellings, but distinguishes metres from milliseconds and minutes.
func IsSameUnit(a, b string) bool {
	if a == b || a == "m" || b == "m" {
		return a == b
	}
	if length := TimeUnit(a); length != 0 {
		return length == TimeUnit(b)
	}
	a, b = canonicalUnits.Replace(a), canonicalUnits.Replace(b)
	return a == b || min(len(a), len(b)) > 1 && strings.TrimSuffix(a, "s") == strings.TrimSuffix(b, "s")
}

// IsValue reports whether a cell is a number, with or without a unit, a date or a time.
func IsValue(cell string) bool {
	number, _ := CutUnit(cell)
	_, isClock := ClockHours(cell)
	return IsNumber(number) || isClock || IsDate(cell)
}

var bracketedSuffix = regexp.MustCompile(`[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]$`)

// cutHeaderUnit splits a column name such as "Time (min)", "time_min" or "Time in h" into the name and the unit.
// Text in brackets is returned as the unit even if it is not a known one.
func cutHeaderUnit(columnName string) (name, unit string) {
	if match := bracketedSuffix.FindStringSubmatchIndex(columnName); match != nil && match[0] > 0 {
		return columnName[:match[0]], columnName[match[2]:match[3]]
	}
	if words := HeadingWords(columnName); len(words) > 1 && isUnit(words[len(words)-1]) {
		return strings.TrimSuffix(strings.Join(words[:len(words)-1], " "), " in"), words[len(words)-1]
	}
	return columnName, ""
}
