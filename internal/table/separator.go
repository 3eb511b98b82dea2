package table

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// The separator and the header are determined from the start of the file.
const (
	sampleRows  = 200
	sampleBytes = 1 << 16
)

var separatorsByName = map[string]byte{
	"": 0, "auto": 0, "comma": ',', ",": ',', "semicolon": ';', ";": ';', "tab": '\t', "\t": '\t', `\t`: '\t', "pipe": '|', "|": '|', "space": ' ', " ": ' ',
}

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([\t -!#-~])"?(\n|$)`)

// cutSeparatorLine removes Excel's "sep=;" line. It returns that separator or 0, and the number of the first line of body.
func cutSeparatorLine(text string) (separator byte, body string, firstLine int) {
	if match := separatorLine.FindStringSubmatch(text[:min(len(text), 16)]); match != nil {
		return match[1][0], text[len(match[0]):], 2
	}
	return 0, text, 1
}

// StatedSeparator returns the separator that options name or that the "sep=" line of text declares, or 0.
func StatedSeparator(text string, options Options) byte {
	declared, _, _ := cutSeparatorLine(text)
	return cmp.Or(separatorsByName[options.Separator], declared)
}

// chooseSeparator returns the separator of options, or else the declared one. Otherwise it is the one that gives the
// most rows of equal width: the earliest of tab, semicolon, pipe and comma, or white space if none splits half the rows.
func chooseSeparator(text string, declared byte, options Options) (byte, error) {
	separator, isKnown := separatorsByName[options.Separator]
	if !isKnown {
		return 0, fmt.Errorf("unknown separator %q; write comma, semicolon, tab, pipe or space", options.Separator)
	}
	if separator = cmp.Or(separator, declared); separator != 0 {
		return separator, nil
	}
	if len(text) > sampleBytes {
		text = text[:cmp.Or(strings.LastIndexByte(text[:sampleBytes], '\n')+1, sampleBytes)]
	}
	var best separatorScore
	separator = ' '
	for _, candidate := range []byte{'\t', ';', '|', ',', ' ', wideGap} {
		if candidate == ' ' && best.splitCount > 0 && 2*best.splitCount >= best.rowCount {
			break // names and titles contain spaces too
		}
		score := scoreSeparator(text, candidate, options.IsHeader)
		if score.hasHeader && score.splitCount > 1 && candidate != ' ' {
			return candidate, nil
		}
		if score.equalCount > best.equalCount {
			best, separator = score, candidate
		}
	}
	if options.MayBeOneColumn && (separator == ' ' || separator == ',') {
		if isSingle, err := isSingleColumn(text, separator, options.Decimal); isSingle || err != nil {
			return '\t', err // which no cell contains
		}
	}
	return separator, nil
}

// separatorScore counts rows of a sample, other than empty lines and comments.
type separatorScore struct {
	rowCount   int
	splitCount int // rows with several cells
	equalCount int // the most such rows of one width
	hasHeader  bool
}

// decimalCommaRow matches a line such as "a;0,66;0,34", which has another separator, and commas only inside numbers.
var decimalCommaRow = regexp.MustCompile(`^(([^,\t;| ]*|-?[\d.]+,\d+)[\t;| ])+([^,\t;| ]*|-?[\d.]+,\d+)$`)

func scoreSeparator(text string, separator byte, isHeader func([]string) bool) (score separatorScore) {
	countByWidth, previousWidth := map[int]int{}, 0
	for r, err := range scanRecords(text, 1, separator) {
		source, width := strings.TrimSpace(r.source), len(r.Cells)
		score.hasHeader = score.hasHeader || isHeader != nil && width > 1 && isHeader(r.Cells)
		if source == "" || source == "#" || strings.HasPrefix(source, "# ") {
			continue
		}
		// "3 Mar 2025,339" has no decimal comma if it is below "day,visits".
		continues := width == previousWidth && !strings.ContainsAny(source, "\t;|")
		hasDecimalCommas := separator == ',' && width > 1 && !score.hasHeader && !continues && decimalCommaRow.MatchString(source)
		if previousWidth = 0; err == nil && width > 1 && !hasDecimalCommas && (separator != wideGap || !slices.ContainsFunc(r.Cells, hasSeveralNumbers)) {
			countByWidth[width]++
			previousWidth, score.splitCount, score.equalCount = width, score.splitCount+1, max(score.equalCount, countByWidth[width])
		}
		if score.rowCount++; score.rowCount == sampleRows {
			break
		}
	}
	return score
}

func hasSeveralNumbers(text string) bool {
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == '\t' })
	return len(slices.DeleteFunc(words, func(word string) bool { return !IsNumber(word) })) > 1 && !IsDate(text)
}

var errDecimalCommas = errors.New("the commas may be decimal marks or separators; set --decimal comma or --separator comma")

// isSingleColumn reports whether the spaces or commas in text are inside the cells of one column.
func isSingleColumn(text string, separator byte, decimal string) (bool, error) {
	var lines []string
	for line := range strings.Lines(text) {
		if line = trimCell(line); line != "" && line[0] != '#' && len(lines) < sampleRows && !isHorizontalRule(strings.Fields(line)) {
			lines = append(lines, line)
		}
	}
	if len(lines) == 0 || slices.ContainsFunc(lines, wideGapPattern.MatchString) {
		return false, nil
	}
	first := slices.IndexFunc(lines, IsValue)
	values := slices.DeleteFunc(slices.Clone(lines[max(first, 0):]), func(line string) bool { return !IsValue(line) && !IsMissing(line) })
	hasValues := first >= 0 && 5*len(values) >= 4*(len(lines)-first)
	if separator == ' ' { // values, or labels below a name of one word
		hasLabels := len(lines) > 1 && !strings.Contains(lines[0], " ") && !strings.Contains(text, `"`)
		return (hasValues || hasLabels) && !slices.ContainsFunc(lines[1:], hasSeveralNumbers) && (first != 0 || !hasSeveralNumbers(lines[0])), nil
	}
	if !hasValues || decimal == "point" || first > 0 && strings.Contains(lines[first-1], ",") {
		return false, nil
	}
	isNoPair := func(line string) bool { // 7, 1,05 or "March 3, 2025"
		_, fraction, found := strings.Cut(line, ",")
		return !found || len(fraction) > 1 && fraction[0] == '0' && allDigits(fraction) || IsDate(line)
	}
	switch {
	case decimal == "comma" || slices.ContainsFunc(values[1:], isNoPair) || first > 0 && isNoPair(values[0]):
		return true, nil
	case first > 0:
		return false, errDecimalCommas
	}
	return false, nil
}
