package shopfile

import (
	"bytes"
	"encoding/json/jsontext"
	"errors"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"

	"github.com/lionet-opt/lionet/internal/table"
)

// jsonValue is a part of a valid document. Unlike a decoded value, it keeps its line, the order of keys, and every digit.
type jsonValue struct {
	jsontext.Value
	line int
}

var decoders = sync.Pool{New: func() any { return new(jsontext.Decoder) }}

// listItems yields the members of an object, or the elements of an array with an empty key.
func (v jsonValue) listItems() iter.Seq2[string, jsonValue] {
	return func(yield func(string, jsonValue) bool) {
		decoder, line, offset := decoders.Get().(*jsontext.Decoder), v.line, 0
		defer decoders.Put(decoder)
		decoder.Reset(bytes.NewBuffer(v.Value), jsontext.AllowDuplicateNames(true)) // readJSON has checked the names
		readValue := func() jsonValue {
			value, _ := decoder.ReadValue() // the document is valid
			start := int(decoder.InputOffset()) - len(value)
			line, offset = line+bytes.Count(v.Value[offset:start], []byte("\n")), start
			return jsonValue{v.Value[start : start+len(value) : start+len(value)], line}
		}
		_, _ = decoder.ReadToken()
		for (v.Kind() == '{' || v.Kind() == '[') && decoder.PeekKind() != '}' && decoder.PeekKind() != ']' {
			key := ""
			if v.Kind() == '{' {
				key = readValue().formatCell()
			}
			if !yield(key, readValue()) {
				return
			}
		}
	}
}

func (v jsonValue) getFirstItem() jsonValue {
	for _, item := range v.listItems() {
		return item
	}
	return jsonValue{}
}

// formatCell returns the value as a table would have it. A flat array becomes "a|b".
func (v jsonValue) formatCell() string {
	switch {
	case v.Kind() == 'n':
		return ""
	case v.Kind() == '[' && !bytes.Contains(v.Value[1:], []byte("[")):
		return strings.Join(v.toRow().Cells, "|")
	case v.Kind() == '"':
		text, _ := jsontext.AppendUnquote(nil, v.Value) // it is valid
		return strings.TrimSpace(norm.NFC.String(strings.ReplaceAll(strings.ReplaceAll(string(text), "\r\n", "\n"), "\r", "\n")))
	}
	return string(v.Value)
}

func (v jsonValue) toRow() table.Row {
	row := table.Row{Line: v.line}
	for _, item := range v.listItems() {
		row.Cells = append(row.Cells, item.formatCell())
	}
	return row
}

func (v jsonValue) toRows() (rows []table.Row) {
	for _, item := range v.listItems() {
		rows = append(rows, item.toRow())
	}
	return rows
}

// jsonReader reads a document with one instance, or a list or an object of them.
type jsonReader struct {
	*reader
	source *table.Grid
}

var errNoInstance = errors.New("the JSON here is no job-shop instance; write a list of records with job, machine and duration, or duration_matrix and machines_matrix")

func (r *reader) readJSON(source *table.Grid, text string) ([]Entry, error) {
	getLine := func(offset int64) int { return 1 + strings.Count(text[:offset], "\n") }
	decoder := jsontext.NewDecoder(bytes.NewBufferString(text))
	value, err := decoder.ReadValue()
	if syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err); isSyntax {
		return nil, source.Errorf(getLine(syntax.ByteOffset), "the JSON is corrupt or truncated: %w", syntax.Err)
	} else if errors.Is(err, io.EOF) {
		return nil, source.Errorf(0, "the file is empty")
	} else if end := decoder.InputOffset(); strings.TrimSpace(text[end:]) != "" {
		return nil, source.Errorf(getLine(end), "more text follows the JSON document; put several instances or records in one list")
	}
	j, root := jsonReader{r, source}, jsonValue{value, getLine(decoder.InputOffset() - int64(len(value)))}
	entries, rootErr := j.readInstance(root)
	if !errors.Is(rootErr, errNoInstance) {
		return entries, rootErr
	}
	for key, item := range root.listItems() {
		if isNamed(key, r.Exclude...) {
			continue
		}
		itemEntries, err := j.readInstance(item)
		if !errors.Is(err, errNoInstance) {
			rootErr = nil
		}
		if err != nil {
			itemEntries = []Entry{{Err: err}}
		}
		if len(itemEntries) == 1 && key != "" {
			itemEntries[0].Name = key
		}
		entries = append(entries, itemEntries...)
	}
	return entries, rootErr
}

var (
	operationListKeys = []string{"data", "operations", "tasks", "jobs", "jobs_data"}
	// citationKeys say where a published instance is from, and what is known about it.
	citationKeys = strings.Fields("family family_long year reference optimum upper_bound lower_bound")
	emptyValue   = regexp.MustCompile(`^([\s\[\]{},]|null|"")*$`)
	zeroValue    = regexp.MustCompile(`^([\s\[\],0.]|null)*$`)
)

func (j jsonReader) readInstance(v jsonValue) ([]Entry, error) {
	if v.Kind() != '{' {
		return j.readOperationList(v)
	}
	var keys []string
	members := map[string]jsonValue{}
	for key, value := range v.listItems() {
		if keys, members[key] = append(keys, key), value; key == "metadata" && value.Kind() == '{' {
			keys = keys[:len(keys)-1]
			for key, value := range value.listItems() {
				keys, members["metadata."+key] = append(keys, "metadata."+key), value
			}
		}
	}
	entries, usedKeys, err := j.readMembers(v, members)
	if errors.Is(err, errNoInstance) {
		return nil, err
	}
	var unknownKeys []string
	for _, key := range keys {
		value, name := members[key], strings.TrimPrefix(key, "metadata.")
		count, isInteger := parseInteger(strings.Trim(string(value.Value), `"`))
		switch {
		case slices.Contains(usedKeys, key) || slices.Contains(citationKeys, name) || isNamed(key, j.Exclude...) || emptyValue.Match(value.Value):
		case key == "release_dates_matrix" && zeroValue.Match(value.Value): // job_shop_lib's default
		case (key == "name" || key == "instance") && value.Kind() != '{':
			if len(entries) == 1 {
				entries[0].Name = value.formatCell()
			}
		case isInteger && jobCountKey.MatchString(key):
			if len(entries) == 1 && entries[0].Err == nil && count != entries[0].Problem.Instance.Jobs() {
				err = j.source.Errorf(value.line, "%s is %d, but there are operations for %d jobs", key, count, entries[0].Problem.Instance.Jobs())
			}
		case isInteger && machineCountKey.MatchString(key):
		case !j.addConstantDescription(entries, name, value.formatCell()):
			unknownKeys = append(unknownKeys, key)
		}
	}
	if len(entries) == 1 && err == nil {
		err = entries[0].Err
	}
	return entries, errors.Join(err, newUnusedError(j.source, v.line, "keys", unknownKeys))
}

// addConstantDescription carries a text to each problem's schedule, if its key is descriptive.
func (r *reader) addConstantDescription(entries []Entry, name, text string) (isDescriptive bool) {
	if key, _ := getColumnKey(name); !descriptiveKey.MatchString(key) && !isNamed(name, r.roles.notes...) {
		return false
	}
	for _, entry := range entries {
		if entry.Err == nil {
			entry.Problem.appendDescription(operationLabels{name, []string{text}, make([]int32, entry.Problem.Instance.Operations())})
		}
	}
	return true
}

// readMembers reads the members of an object that hold the operations.
func (j jsonReader) readMembers(object jsonValue, members map[string]jsonValue) (entries []Entry, usedKeys []string, err error) {
	if durations, found := members["duration_matrix"]; found {
		machines := members["machines_matrix"]
		usedKeys = []string{"duration_matrix", "machines_matrix"}
		if err := checkOperationCount(j.source, durations.line, max(bytes.Count(durations.Value, []byte(",")), bytes.Count(machines.Value, []byte(","))/2)); err != nil {
			return nil, usedKeys, err
		}
		return []Entry{j.newEntry(parseMatrices(j.source, machines.toRows(), durations.toRows()))}, usedKeys, nil
	}
	for _, key := range operationListKeys {
		if entries, err = j.readOperationList(members[key]); !errors.Is(err, errNoInstance) {
			return entries, []string{key}, err
		}
	}
	return nil, nil, j.source.Errorf(object.line, "%w", errNoInstance)
}

// parseMatrices is for the formats that programs write, with a decimal point and without a count of machines.
func parseMatrices(source *table.Grid, machines, durations []table.Row) (*parsedInstance, error) {
	routes, err := joinMatrices(source, machines, durations)
	if err != nil {
		return nil, err
	}
	return parseRoutes(timeParser{source: source, notation: table.PointNotation}, routes, nil, 0)
}

// readOperationList reads a list of records, or of jobs that are lists of [machine, duration] as in the examples of OR-Tools.
func (j jsonReader) readOperationList(list jsonValue) ([]Entry, error) {
	first := list.getFirstItem()
	if list.Kind() == '[' && first.Kind() == '{' {
		return j.readRecords(list)
	} else if list.Kind() != '[' || first.Kind() != '[' || first.getFirstItem().Kind() != '[' {
		return nil, j.source.Errorf(list.line, "%w", errNoInstance)
	}
	var routes []route
	operationCount := 0
	for _, job := range list.listItems() {
		operationCount += bytes.Count(job.Value, []byte("[")) - 1
		if err := checkOperationCount(j.source, job.line, operationCount); err != nil {
			return nil, err
		}
		r := route{line: job.line}
		for _, pair := range job.toRows() {
			if r.pairs = append(r.pairs, pair.Cells...); len(pair.Cells) != 2 {
				return nil, j.source.Errorf(pair.Line, "an operation of job %d is not one pair [machine, duration]", len(routes))
			}
		}
		routes = append(routes, r)
	}
	return []Entry{j.newEntry(parseRoutes(timeParser{source: j.source, notation: table.PointNotation}, routes, nil, 0))}, nil
}

func (j jsonReader) readRecords(list jsonValue) ([]Entry, error) {
	const maxKeys = 500
	var keys idSet
	var rows []table.Row
	for _, record := range list.listItems() {
		row := table.Row{Line: record.line, Cells: make([]string, len(keys.ids))}
		for key, value := range record.listItems() {
			if keys.add(key) == len(row.Cells) {
				row.Cells = append(row.Cells, "")
			}
			if row.Cells[keys.indexes[key]] = value.formatCell(); len(keys.ids) > maxKeys {
				return nil, j.source.Errorf(row.Line, "the key %s exceeds the limit of %d keys", quote(key), maxKeys)
			}
		}
		if rows = append(rows, row); len(rows) == 1 && len(j.listRequiredRoles(keys.ids)) < 2 {
			return nil, j.source.Errorf(list.line, "%w", errNoInstance)
		}
		if err := checkOperationCount(j.source, row.Line, len(rows)); err != nil {
			return nil, err
		}
	}
	source := &table.Grid{File: j.source.File, Separator: ','}
	bound, err := j.roles.bind(table.NewTable(source, table.Row{Line: list.line, Cells: keys.ids}, rows), j.Exclude)
	if err != nil {
		return nil, err
	}
	return j.readOperations(bound)
}
