package shopfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/table"
)

// idSet numbers ids in the order of their first appearance.
type idSet struct {
	ids     []string
	indexes map[string]int
}

func (s *idSet) add(id string) int {
	index, found := s.indexes[id]
	if !found {
		if s.indexes == nil {
			s.indexes = map[string]int{}
		}
		index, id = len(s.ids), strings.Clone(id) // id may be a substring of the whole file
		s.ids, s.indexes[id] = append(s.ids, id), index
	}
	return index
}

// indexIDs returns the set of a problem's job or machine ids.
func indexIDs(ids []string, count int) *idSet {
	set := &idSet{}
	for i := range count {
		set.add(getID(ids, i))
	}
	return set
}

// find looks up a cell, which lionet may have written with [table.Text].
func (s *idSet) find(cell string) (int, bool) {
	if index, found := s.indexes[table.Untext(cell)]; found {
		return index, true
	}
	index, found := s.indexes[cell]
	return index, found
}

// formatSuggestion ends a message about an id that is not in the set.
func (s *idSet) formatSuggestion(id string) string {
	if nearest := hint.Nearest(id[:min(len(id), 100)], s.ids); nearest != "" && !parseID(id).isNumbered {
		return "; did you mean " + quote(nearest) + "?"
	}
	return fmt.Sprintf("; the first is %s and the last %s", quote(s.ids[0]), quote(s.ids[len(s.ids)-1]))
}

// numberedID is an id split before its final digits: "Op 20" has "Op" and 20.
type numberedID struct {
	prefix     string
	number     float64
	isNumbered bool
}

func parseID(id string) numberedID {
	prefix := strings.TrimRight(id, "0123456789")
	if prefix == id {
		return numberedID{prefix: id}
	}
	number, _ := strconv.ParseFloat(id[len(prefix):], 64) // only digits
	return numberedID{strings.TrimSpace(prefix), number, true}
}

func (id numberedID) isInSeriesOf(other numberedID) bool {
	return id.isNumbered && other.isNumbered && strings.EqualFold(id.prefix, other.prefix)
}

// labelSet has the distinct jobs or machines of a file.
type labelSet struct {
	kind      role
	labels    []string
	parsed    []numberedID
	areUnique bool // they are integers, so none needs validation
}

func newLabelSet(kind role, labels []string, areIntegers bool) *labelSet {
	s := &labelSet{kind, labels, make([]numberedID, len(labels)), areIntegers}
	for i, label := range labels {
		s.parsed[i] = parseID(label)
	}
	return s
}

// idAssigner numbers the jobs or machines of one instance after another, and reuses its buffers.
type idAssigner struct {
	*labelSet
	ids     []string // valid, shared by the instances that have the same ones, and never modified
	indexes []int32  // into ids, for each row

	codes  []int64 // the distinct codes of the rows
	byCode []int32 // for each label of the file, its index into ids + 1, or 0
}

// assign numbers the labels in rowCodes by first appearance, or a series such as M1, M2, M10 by number,
// so that the order of the rows does not matter. On error it also returns the row at fault.
func (a *idAssigner) assign(rowCodes []int64) (row int, err error) {
	if a.byCode == nil {
		a.byCode = make([]int32, len(a.labels))
	}
	for _, code := range a.codes {
		a.byCode[code] = 0
	}
	a.codes = a.codes[:0]
	isSeries := true
	for _, code := range rowCodes {
		if a.byCode[code] == 0 {
			a.byCode[code], a.codes = 1, append(a.codes, code)
			isSeries = isSeries && a.parsed[code].isInSeriesOf(a.parsed[rowCodes[0]])
		}
	}
	if isSeries {
		slices.SortStableFunc(a.codes, func(x, y int64) int { return cmp.Compare(a.parsed[x].number, a.parsed[y].number) })
	}
	if !slices.EqualFunc(a.ids, a.codes, func(id string, code int64) bool { return id == a.labels[code] }) {
		ids := make([]string, len(a.codes))
		for index, code := range a.codes {
			ids[index] = a.labels[code]
		}
		if index, err := a.validate(ids); err != nil {
			return slices.Index(rowCodes, a.codes[index]), err
		}
		a.ids = ids
	}
	for index, code := range a.codes {
		a.byCode[code] = int32(index) + 1
	}
	a.indexes = a.indexes[:0]
	for _, code := range rowCodes {
		a.indexes = append(a.indexes, a.byCode[code]-1)
	}
	return 0, nil
}

// validate returns the index of the first id that is missing, rounded, a list of machines, or a variant spelling of another.
func (s *labelSet) validate(ids []string) (int, error) {
	if s.areUnique {
		return 0, nil
	}
	byKey := make(map[string]int, len(ids))
	for index, id := range ids {
		key := normalizeID(id)
		if other, found := byKey[key]; found {
			return index, fmt.Errorf("%s %s may or may not be %s; spell them alike, or give them distinct names", s.kind, quote(id), quote(ids[other]))
		}
		if byKey[key] = index; table.IsMissing(id) || isDitto(id) {
			return index, fmt.Errorf("the row has %s in place of a %s", quote(id), s.kind)
		}
		if err := table.CheckName(id); err != nil {
			return index, fmt.Errorf("%s %w", s.kind, err)
		}
	}
	for index, id := range ids {
		if s.kind == roleMachine && listsSeveralMachines(id, byKey) {
			return index, fmt.Errorf("%s names several machines: %w", quote(id), errFlexible)
		}
	}
	return 0, nil
}

// normalizeID removes case, spacing, a final "." or ".0", and the "#" of a row that may be commented out.
func normalizeID(id string) string {
	key := strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(id)), ""))
	return strings.TrimSuffix(strings.TrimSuffix(strings.TrimPrefix(key, "#"), "."), ".0")
}

var (
	alternativeSeparator = regexp.MustCompile(`[|;]|\s(?i:or|oder|ou)\s|^[\[{].*,`)
	listSeparator        = regexp.MustCompile(`\s*(?:[/,+&]|\s(?i:and)\s)\s*`)
	// machineSuffix tells like machines apart, as in "Mill 2" and "Mill B".
	machineSuffix = regexp.MustCompile(`\d+\pL?$|[\s_-]\pL$`)
)

// listsSeveralMachines accepts "M1|M2", "Saw or Laser" and "M1/M2", and "Wash/Dry" if one of the two is in knownKeys.
func listsSeveralMachines(id string, knownKeys map[string]int) bool {
	parts := listSeparator.Split(strings.Trim(id, "[](){}"), -1)
	return alternativeSeparator.MatchString(id) || len(parts) > 1 && (parseID(parts[1]).isInSeriesOf(parseID(parts[0])) ||
		slices.ContainsFunc(parts, func(part string) bool {
			_, isKnown := knownKeys[normalizeID(part)]
			return isKnown
		}))
}

// mayBeMisspelling reports whether two machines differ only by case, spacing, leading zeros or one typing error in the stem.
// A bare number may also stand for a numbered machine.
func mayBeMisspelling(a, b string) bool {
	split := func(id string) (stem, suffix string) {
		suffix = machineSuffix.FindString(id)
		return strings.Trim(normalizeID(strings.TrimSuffix(id, suffix)), "_-"), strings.ToLower(strings.TrimLeft(suffix, "0 _-"))
	}
	stemA, suffixA := split(a)
	stemB, suffixB := split(b)
	return normalizeID(a) == normalizeID(b) || stemA == stemB && (suffixA == "" || suffixB == "") ||
		suffixA == suffixB && (stemA == "" || stemB == "" || stemA == stemB || max(len(stemA), len(stemB)) > 3 && hint.CountEdits(stemA, stemB) <= 1)
}
