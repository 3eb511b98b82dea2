package shopfile

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/columnar"
	"github.com/lionet-opt/lionet/internal/table"
)

// stepNumber is a cell such as 20, 1.5, 1.10.2 or "Op 20". "Bake 220" is a name, not a step number.
type stepNumber struct {
	prefix  string
	decimal float64 // NaN if the number is no decimal
	outline []int   // nil if it is no list of integers
	key     string  // equal for the spellings of one number, and empty for a name
}

var stepPattern = regexp.MustCompile(`^(?:((?:.*[^\pL])?(\pL+))[ .#_:-]*)?(\d{1,15}(?:[.,-]\d{1,15})*)$`)

// isStepWord reports whether word marks the number after it as a step number, as "Op" does.
func isStepWord(word string) bool {
	key, _ := getColumnKey(word)
	return roleStep.getRank(key) >= 0 || slices.Contains([]string{"O", "S", "T"}, strings.ToUpper(word))
}

func parseStep(notation table.Notation, cell string) stepNumber {
	step, number := stepNumber{decimal: math.NaN()}, cell
	if parts := stepPattern.FindStringSubmatch(cell); parts != nil {
		if parts[2] != "" && !isStepWord(parts[2]) {
			return step
		}
		step.prefix, number = strings.ToLower(parts[1]), parts[3]
		for _, part := range strings.FieldsFunc(strings.TrimSuffix(number, ".0"), func(r rune) bool { return r < '0' }) {
			level, _ := strconv.Atoi(part) // at most 15 digits
			step.outline, step.key = append(step.outline, level), step.key+"."+strconv.Itoa(level)
		}
	}
	if decimal, err := notation.Plain(number); err == nil {
		step.decimal, _ = strconv.ParseFloat(decimal, 64)
		step.key = cmp.Or(step.key, decimal)
	} else if !errors.Is(err, table.ErrNotNumber) { // 1,000 may be a thousand
		return stepNumber{decimal: math.NaN()}
	}
	return step
}

// stepColumn is a column that numbers the operations.
type stepColumn struct {
	name    string
	numbers []stepNumber // for each label
	keys    []string
	// mayBeCustomerOrder is set for a column "Order", which is not a step if it is constant within a job.
	mayBeCustomerOrder bool
}

// newStepColumn returns nil unless a label is a plain number, or most are step numbers.
func newStepColumn(column *columnar.FrameColumn, notation table.Notation) *stepColumn {
	key, _ := getColumnKey(column.Name)
	c, numberedCount := &stepColumn{name: column.Name, mayBeCustomerOrder: key == "order"}, 0
	for _, label := range column.Labels {
		step := parseStep(notation, label)
		if c.numbers, c.keys = append(c.numbers, step), append(c.keys, step.key); step.key != "" {
			numberedCount++
		}
	}
	if 2*numberedCount <= len(column.Labels) && !slices.ContainsFunc(column.Labels, table.IsNumber) {
		return nil
	}
	return c
}

// orderRows sorts the rows of one job into its route.
func (b *instanceBuilder) orderRows(rows []int32) error {
	codes := b.values[roleStep]
	if b.stepColumn == nil || b.stepColumn.mayBeCustomerOrder && findDifferentRow(rows, codes) < 0 {
		return b.checkOperationNames(rows)
	}
	getStep := func(row int32) *stepNumber { return &b.stepColumn.numbers[codes[row]] }
	areDecimals, areOutlines, isAscending := true, true, true
	for i, row := range rows {
		if codes[row] == columnar.Null || getStep(row).key == "" || getStep(row).prefix != getStep(rows[0]).prefix {
			return b.errorf(row, "column %s numbers the operations, but has %s here; write a plain number, or keep the order of the rows with --columns %s",
				quote(b.stepColumn.name), quote(b.getCell(roleStep, row)), quote("note="+b.stepColumn.name))
		}
		step := getStep(row)
		areDecimals, areOutlines = areDecimals && !math.IsNaN(step.decimal), areOutlines && step.outline != nil
		isAscending = isAscending && (i == 0 || step.decimal > getStep(rows[i-1]).decimal)
	}
	if isAscending {
		return nil
	}
	byDecimal := func(x, y int32) int { return cmp.Compare(getStep(x).decimal, getStep(y).decimal) }
	byOutline := func(x, y int32) int { return slices.Compare(getStep(x).outline, getStep(y).outline) }
	if areOutlines && findUnorderedRow(rows, byOutline) < 0 {
		return nil
	}
	compare := byDecimal
	slices.SortStableFunc(rows, byDecimal)
	if areOutlines && (!areDecimals || findUnorderedRow(rows, byDecimal) >= 0) { // 1.1 and 1.10 differ only in an outline
		compare = byOutline
		slices.SortStableFunc(rows, byOutline)
	}
	if i := findUnorderedRow(rows, compare); i >= 0 {
		return b.newDuplicateError(rows[i], rows[i-1], b.stepColumn.name, b.getCell(roleStep, rows[i]))
	}
	if i := findUnorderedRow(rows, byOutline); areOutlines && i >= 0 {
		return b.errorf(rows[i], "step %s follows %s as a decimal, but not as an outline number; sort the rows of job %s, or number them with integers",
			b.getCell(roleStep, rows[i]), b.getCell(roleStep, rows[i-1]), quote(b.getCell(roleJob, rows[i])))
	}
	return nil
}

// findUnorderedRow returns the first index at which rows is not strictly ascending, or -1.
func findUnorderedRow(rows []int32, compare func(x, y int32) int) int {
	for i := 1; i < len(rows); i++ {
		if compare(rows[i-1], rows[i]) >= 0 {
			return i
		}
	}
	return -1
}

func findDifferentRow(rows []int32, codes []int64) int {
	return slices.IndexFunc(rows, func(row int32) bool { return codes[row] != codes[rows[0]] })
}

func (b *instanceBuilder) newDuplicateError(row, earlierRow int32, columnName, cell string) error {
	advice := errors.New("remove one row")
	if b.machines.indexes[row] != b.machines.indexes[earlierRow] {
		advice = errFlexible
	}
	return b.errorf(row, "job %s has %s %s twice, here and on line %d: %w; if both rows are steps of the route, give them distinct step numbers",
		quote(b.getCell(roleJob, row)), quote(columnName), quote(cell), b.getLine(earlierRow), advice)
}

var (
	// numberInName matches a number with the word before it, or a number that no word precedes.
	numberInName = regexp.MustCompile(`(?i)(?:^[^\pL\d]*(?:n[or°º]\.? *)?|(\pL+)(?:[ ._-]+(?:n[or°º]|number))?[ .#_:(-]*)(\d{1,15}(?:\.\d{1,15})*)`)
	wordsOnly    = regexp.MustCompile(`^\pL{3}[\pL ]*$`)
)

// findStepInName returns the levels of the step number in a name such as "20 - Mill", "Step 2: Mill" or "Mill (Op 20)", or nil.
func findStepInName(name string) []int {
	if !strings.ContainsAny(name, "0123456789") {
		return nil
	}
	for _, parts := range numberInName.FindAllStringSubmatch(name, -1) {
		// After the start of name, a single letter is more likely a grade or a tool, as in "Cut S355".
		if word := parts[1]; word == "" || isStepWord(word) && (len(word) > 1 || strings.HasPrefix(name, parts[0])) {
			return parseStep(table.PointNotation, parts[2]).outline
		}
	}
	return nil
}

// checkOperationNames returns an error if the names of a job's rows suggest alternative machines, or an order other than the rows'.
func (b *instanceBuilder) checkOperationNames(rows []int32) error {
	if b.nameColumn == nil {
		return nil
	}
	var previous numberedID
	var previousStep []int
	firstRows := map[int64]int32{}
	for _, row := range rows {
		code := b.nameValues[row]
		name := b.nameColumn.Format(code)
		if earlier, found := firstRows[code]; found && name != "" && b.machines.indexes[earlier] != b.machines.indexes[row] {
			return b.newDuplicateError(row, earlier, b.nameColumn.Name, name)
		}
		firstRows[code] = row
		id, step := parseID(name), findStepInName(name)
		isCode := !wordsOnly.MatchString(id.prefix) || id.prefix == b.getCell(roleJob, row)
		if step != nil && slices.Compare(step, previousStep) < 0 || isCode && id.isInSeriesOf(previous) && id.number < previous.number {
			return b.errorf(row, "%s may be a name, or a step number that is out of order; write plain numbers, or keep the order of the rows with --columns %s",
				quote(name), quote("note="+b.nameColumn.Name))
		}
		if previous = id; step != nil {
			previousStep = step
		}
	}
	return nil
}
