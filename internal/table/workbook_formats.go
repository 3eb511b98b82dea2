package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"
)

// numberFormat is what a cell's format adds to the meaning of its number.
type numberFormat struct {
	isDate, isClock         bool
	hasSeconds, hasFraction bool   // of a clock; the fraction is that of a second
	unit                    string // literal text, or a currency sign
}

var (
	// formatLiteral matches the parts of a format that are no placeholders. Its groups are the text that is displayed.
	formatLiteral = regexp.MustCompile(`(?i)"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$€£¥₹₩₽])|[_*].|\[[^\]hms][^\]]*\]|\[magenta\]|general`)
	// scaledNumber matches a format that displays thousands or millions, whose literal text is not the unit of the stored value.
	scaledNumber = regexp.MustCompile(`[0#],+([^0#?,]|$)`)
)

func readNumberFormats(file *excelize.File) (formats []numberFormat) {
	for index := 0; ; index++ {
		style, err := file.GetStyle(index)
		if err != nil { // the end of the styles
			return formats
		}
		formats = append(formats, parseNumberFormat(style))
	}
}

// parseNumberFormat knows the built-in formats of ECMA-376, part 1, §18.8.30.
func parseNumberFormat(style *excelize.Style) (format numberFormat) {
	if style.CustomNumFmt == nil {
		id := style.NumFmt
		format.isClock = id >= 18 && id <= 21 || id >= 32 && id <= 35 || id >= 45 && id <= 47
		format.isDate = !format.isClock && (id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 50 && id <= 58)
		format.hasSeconds, format.hasFraction = id == 19 || id == 21 || id >= 45, id == 47
		return format
	}
	section, _, _ := strings.Cut(*style.CustomNumFmt, ";") // that of positive numbers
	code := strings.ToLower(formatLiteral.ReplaceAllString(section, ""))
	format.isClock = !strings.ContainsAny(code, "yd") && (strings.ContainsAny(code, "hs") || strings.Contains(code, "[m"))
	format.isDate = !format.isClock && strings.ContainsAny(code, "ymd")
	format.hasSeconds, format.hasFraction = strings.Contains(code, "s"), strings.Contains(code, "s.0")
	if !format.isClock && !format.isDate && !scaledNumber.MatchString(code) {
		for _, groups := range formatLiteral.FindAllStringSubmatch(section, -1) {
			format.unit += cmp.Or(groups[1:]...)
		}
		format.unit = strings.Trim(format.unit, " \u00a0+-()")
	}
	return format
}

func (b *workbook) getFormat(cell cellMetadata) numberFormat {
	if cell.isText || cell.style < 0 || int(cell.style) >= len(b.formats) {
		return numberFormat{}
	}
	return b.formats[cell.style]
}

// formatCell writes a time as h:mm or h:mm:ss, and a date as in ISO 8601. It rounds other numbers to Excel's 15 digits,
// so that 0.1+0.2 is 0.3, and appends the format's unit if that is a known one, or if the column has several.
func (b *workbook) formatCell(stored string, cell cellMetadata, hasMixedUnits bool) string {
	const excelDigits = 15
	value, err := strconv.ParseFloat(stored, 64)
	if cell.isText || err != nil {
		return norm.NFC.String(stored)
	}
	format := b.getFormat(cell)
	if format.isClock && math.Abs(value) < 1e9 {
		return format.formatClock(value)
	}
	if format.isDate {
		if day, err := excelize.ExcelDateToTime(math.Floor(value), b.date1904); err == nil {
			date := day.Add(time.Duration(format.toMilliseconds(value-math.Floor(value))) * time.Millisecond)
			return strings.TrimSuffix(date.Format("2006-01-02 15:04:05.999"), " 00:00:00")
		}
	}
	if len(stored) > excelDigits && strings.Contains(stored, ".") {
		stored = strconv.FormatFloat(value, 'g', excelDigits, 64)
	}
	if format.unit != "" && (hasMixedUnits || !strings.Contains(Signs, format.unit) && isUnit(format.unit)) {
		return stored + " " + format.unit
	}
	return stored
}

// toMilliseconds rounds to whole seconds, unless the format shows their fractions.
func (f numberFormat) toMilliseconds(days float64) int64 {
	const secondsPerDay = 24 * 3600
	if f.hasFraction {
		return int64(math.Round(days * secondsPerDay * 1000))
	}
	return 1000 * int64(math.Round(days*secondsPerDay))
}

func (f numberFormat) formatClock(days float64) string {
	total := f.toMilliseconds(math.Abs(days))
	text := fmt.Sprintf("%d:%02d", total/3_600_000, total/60_000%60)
	if rest := total % 60_000; rest%1000 != 0 {
		text += strings.TrimRight(fmt.Sprintf(":%02d.%03d", rest/1000, rest%1000), "0")
	} else if rest != 0 || f.hasSeconds {
		text += fmt.Sprintf(":%02d", rest/1000)
	}
	if days < 0 {
		return "-" + text
	}
	return text
}
